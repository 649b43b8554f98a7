"""Input beyond these limits is refused. All lie well above real sheets."""

from cpdp.errors import InputError

FILE_BYTES = 256 * 2**20
ENTITIES = 2_000_000  # after blocks and `use` are expanded
SEGMENTS = 5_000_000
NESTING = 100  # blocks in blocks, groups in groups
COORDINATE = 1e12


def check(what: str, count: int, limit: int) -> None:
    if count > limit:
        raise InputError(f"it has more than the limit of {limit:,} {what}")
