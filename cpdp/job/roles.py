"""What can be done with a line, and the names by which people ask for it."""

import re
import shlex
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from cpdp.errors import InputError, unknown
from cpdp.job.colours import PLAIN_NAMES, colour_in, is_colour_code

ROLES = ("cut", "mark", "fill", "skip")
Roles = tuple[tuple[str, str], ...]  # each a name and its role; a later one wins

# A reader puts these among a shape's names. No layer can be called so, as a name holds no control character.
FILLED = "\x00fills"  # it has a fill and no stroke
TEXT = "\x00text"
AS_PAINTED = "\x00as painted"  # a fill whose contours are as drawn: what shows of it is yet to be outlined
NONZERO = "\x00nonzero"  # and which fills by the nonzero rule
SEE_THROUGH = "\x00see-through"  # and which hides nothing
PAINT = (AS_PAINTED, NONZERO, SEE_THROUGH)
ASIDE = "\x00aside"  # it counts only where roles are guessed
UNWANTED = "\x00unwanted"  # the user left it out, and it is kept only as evidence for those guesses
# And these among a nested line's, so that its role stays as it was decided in its own drawing.
NESTED_AS = {role: f"\x00nested to {role}" for role in ("cut", "mark", "fill")}
RIM = "\x00rim"  # a nested line that has its part on its left
# These begin a nested line's name for its part, and a fill's for the dose that it has in its own drawing.
OF_PART = "\x00of the part "
WITH_DOSE = "\x00with the dose "


class Role(NamedTuple):
    """What is done with the shapes of one tag."""

    role: str = "cut"
    name: str = ""  # by which it was given or guessed
    why: str = ""  # empty where nothing speaks for or against it
    guessed: bool = False


def _words(starts: str, whole: str = "", anywhere: str = "") -> re.Pattern[str]:
    forms = [rf"\b{word}" for word in starts.split()] + [rf"\b{word}\b" for word in whole.split()]
    return re.compile("|".join([*forms, *anywhere.split()]))


# In English, German, French, Spanish, Italian, Portuguese, Dutch, the Nordic languages, Polish, Czech,
# Russian, Chinese, Japanese and Korean, without their accents.
_ENGRAVING = _words(
    "etch scor(e|ing) scrib raster hatch ritz anriss markier marqu(age|er) marca[djcrz] marcatur markeer "
    "grabad grabar gravad gravac gravar gravag graver gravyr gravir incis grawer kaiverr atzen гравир маркир",
    "marks? marking marked gravee?s?",
    "engrav gravur gravier 雕刻 彫刻 刻印 打标 划线 각인",
)
_CUTTING = _words(
    "cut schnitt schneid decoup coup cort[ea] tagli snij skar cieci rez рез", anywhere="切 カット 절단"
)
_NO_CUTTING = _words(
    "(no|not|non|dont|don.t).?cut", "notes? dimensions? dims? guides? construction annotations?"
)
# The layers and blocks of Inventor, SolidWorks, Fusion, Onshape and Solid Edge.
_DRAFTING = _words(
    "cent(er|re).?(mark|line) title.?block border.(frame|zone) schriftfeld "
    "sw.(note|table|datum) bounding.?box",
    "tangents? extents? (arc|tool).cent(er|re)s? feature.profiles altrep unconsumed cbore csink",
)
_BENDING = _words("biege pliage piega plegad doblez", "bends? bendlines? folds? iv.roll")
_PROFILE = _words("kontur contour outline", "profiles? holes? loops visible")
_TEMPLATE = _words("template vorlage gabarit plantilla")
_STOCK = _words("", "sheet stock border container bin material remnant workpiece")


@lru_cache(4096)
def _plain(name: str) -> str:
    """Its words in small letters, with spaces between them and without accents."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\d_]", " ", name).casefold()
    bare = "".join(
        letter for letter in unicodedata.normalize("NFD", spaced) if not "\u0300" <= letter <= "\u036f"
    )
    return unicodedata.normalize("NFC", bare)


def named_purpose(names: Iterable[str]) -> tuple[str, str]:
    """`engrave`, `cut`, `note` or `template` where a name says so, and that name. The innermost wins."""
    for name in reversed(list(names)):
        plain = _plain(name)
        engraves, cuts = _ENGRAVING.search(plain), _CUTTING.search(plain)
        if _DRAFTING.search(plain) and not cuts:
            return "note", name
        if _NO_CUTTING.search(plain) and not engraves and (not cuts or re.search(r"\b(no|don)", plain)):
            return "note", name
        if engraves and cuts:  # "cut and engrave" holds both
            return "", ""
        if engraves or cuts:
            return "engrave" if engraves else "cut", name
        if _BENDING.search(plain):
            return "engrave", name
        if _TEMPLATE.search(plain):
            return "template", name
    return "", ""


def names_a_profile(names: Iterable[str]) -> bool:
    """Whether one of them is a usual name for a part's outline or its holes."""
    return any(_PROFILE.search(_plain(name)) for name in names)


def names_drafting(name: str) -> bool:
    """Whether CAD programs call a centre mark, a table or the like so."""
    return bool(_DRAFTING.search(_plain(name)))


def names_a_title_block(names: Iterable[str]) -> bool:
    """Whether one of them is a usual name for it."""
    return any(re.search("title.?block|schriftfeld", _plain(name)) for name in names)


def names_the_stock(names: Iterable[str]) -> bool:
    """Whether one of them is a usual name for the sheet's own outline."""
    return any(_STOCK.search(_plain(name)) for name in names)


def selectors(names: Iterable[str]) -> frozenset[str]:
    """All the words that select a shape with these names, in small letters."""
    return _selectors(tuple(names))


@lru_cache(4096)
def _selectors(names: tuple[str, ...]) -> frozenset[str]:
    own = (name.removeprefix("\x00") for name in names if name not in (ASIDE, UNWANTED, *PAINT))
    return frozenset(map(str.casefold, (*own, *row_names(names))))


def kind_in(names: tuple[str, ...]) -> str:
    """Whether a shape with these names is `text`, `fills` or `lines`."""
    return "text" if TEXT in names else "fills" if FILLED in names else "lines"


def row_names(names: tuple[str, ...]) -> tuple[str, str]:
    """The name of a shape's row of roles, such as `red lines on Lid`; and that with its groups."""
    layer = layer_in(names)
    row = f"{colour_in(names) or 'plain'} {kind_in(names)}" + (f" on {layer}" if layer else "")
    others = (name for name in names[1:] if name.isprintable() and not is_colour_code(name))
    groups = "/".join(name for name in others if name not in PLAIN_NAMES.values())
    return row, f"{row} in {groups or 'no group'}"


def layer_in(names: tuple[str, ...]) -> str:
    """The layer among a shape's names; empty if there is none."""
    return "" if not names or is_colour_code(names[0]) or not names[0].isprintable() else names[0]


def marked_value(names: tuple[str, ...], marker: str) -> str:
    """What follows the marker in one of a shape's names; empty if none has it."""
    return next((name.removeprefix(marker) for name in names if name.startswith(marker)), "")


def without_paint(names: tuple[str, ...]) -> tuple[str, ...]:
    """The names of a fill once it is outlined."""
    return tuple(name for name in names if name not in PAINT)


def given_role(names: tuple[str, ...], roles: Roles) -> tuple[str, str]:
    """The role that the user gave a shape, and the name that it was given by; empty if there is none.

    Text is as often a note as a label. So it is cut only if `text` is, and not with its layer or the fills.
    """
    if not roles:
        return "", ""
    own = selectors(name for name in names if not (name == FILLED and TEXT in names))
    given = [(role, name) for name, role in roles if name.casefold() in own]
    if TEXT in names:
        given = [pair for pair in given if pair[0] != "cut" or names_its_kind(pair[1], names)]
    return given[-1] if given else ("", "")


def names_its_kind(name: str, names: tuple[str, ...]) -> bool:
    """Whether a name picks out a shape as text or as a fill, and not just by its layer or its colour."""
    return name.casefold() in map(str.casefold, ("text", "fills", *row_names(names)))


def role_flag(name: str, role: str) -> str:
    """As it is pasted into a shell."""
    return f"--role {shlex.quote(f'{name}={role}')}"


def role_lines(table: Sequence[dict[str, Any]]) -> list[str]:
    """A line for each row of a sheet's table of roles; none if everything is simply cut."""
    if all(row["role"] == "cut" for row in table) and not any(row["kind"] != "lines" for row in table[1:]):
        return []
    return list(map(role_line, table))


def role_line(row: dict[str, Any]) -> str:
    """What is done with which shapes, and why."""
    shapes = " ".join(
        filter(
            None, [str(row["contours"]), row["colour"], row["kind"], row["layer"] and f"on {row['layer']}"]
        )
    )
    reason = (
        f", as {row['why']} (to change it: {row['flag']})"
        if row["guessed"]
        else row["why"] and f", {row['why']}"
    )
    return f"{row['role']}: {shapes}{reason}"


def parse_roles(given: Any) -> Roles:
    """From a table by name, or from texts such as `blue=mark`."""
    if isinstance(given, Mapping):
        given = given.items()
    elif isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    return tuple(map(_role, given))


def _role(item: Any) -> tuple[str, str]:
    name, role = item if isinstance(item, tuple) and len(item) == 2 else str(item).rpartition("=")[::2]
    name, role = str(name).strip(), str(role).strip().lower()
    if not name:
        raise InputError(f"a role is written NAME={'|'.join(ROLES)}, such as blue=mark, not {item!r}")
    if role not in ROLES:
        raise unknown(f"role for {name!r},", role, ROLES)
    return name, role
