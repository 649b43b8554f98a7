"""Input beyond these limits is refused. All lie well above real sheets."""

from cpdp.errors import InputError

FILE_BYTES = 256 * 2**20
ENTITIES = 2_000_000  # after blocks and `use` are expanded
SEGMENTS = 5_000_000
CROSSINGS = 1_000_000
CROSSINGS_IN_A_FILL = 50_000
OVERLAPS = 2_000_000  # pairs of shapes
NEAR_PAIRS = 40_000_000  # of lines whose bounding boxes overlap
DASHES = 500_000
LETTERS = 50_000  # of text that is turned into outlines
SCAN_CROSSINGS = 20_000_000  # of a fill's scan lines with its outlines
NESTED_PARTS = 10_000
PASSES = 100
TABS = 100  # on one part
NESTING = 100  # blocks in blocks, groups in groups, forms in forms
COORDINATE = 1e12


def check(what: str, count: int, limit: int) -> None:
    if count > limit:
        raise InputError(f"it has more than the limit of {limit:,} {what}")
