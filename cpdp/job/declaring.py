"""How a setting is declared, and how a value for it is read."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from numbers import Integral, Real
from typing import Any

from cpdp.errors import InputError, unknown
from cpdp.job.units import parse_length, parse_speed


class Kind(Enum):
    """What an option holds."""

    SWITCH = auto()
    WHOLE = auto()
    NUMBER = auto()
    LENGTH = auto()  # a number, or text with a unit
    WIDTH = auto()  # a length that may be zero
    SPEED = auto()
    TEXT = auto()
    NAMES = auto()  # a list; its flag is repeated
    TABLE = auto()  # settings by layer, or values by key; its flag is repeated
    PLACE = auto()  # text, or a list of lengths
    ANGLES = auto()  # text, or a list of degrees
    PLACES = auto()  # a list of points; its flag is repeated


class Step(Enum):
    """What a setting shapes first. Caches, `dvc.yaml`, the diff and a change of profile all go by it."""

    NEST = auto()  # where the parts lie
    READING = auto()  # what is drawn
    ABILITY = auto()  # what the machine can do: the program, and which roles may be guessed
    PLACE = auto()  # where the job lies on the bed; a finished path stays valid
    SHEET = auto()  # what the drawing means
    BEAM = auto()  # the lines that the beam follows, and what holds them
    ENTRIES = auto()  # where on them a cut may begin; a finished path stays valid
    RULES = auto()  # which orders are allowed
    COST = auto()  # what an order costs
    SEARCH = auto()  # how the best order is looked for
    PROGRAM = auto()  # only the moves and the text that are made from a path


# For the settings that name no step. Those of the section `machine` must.
_STEP_OF_SECTION = {
    "nest": Step.NEST,
    "ingest": Step.READING,
    "clean": Step.SHEET,
    "graph": Step.ENTRIES,
    "solve": Step.SEARCH,
}


@dataclass(frozen=True)
class Option:
    """`key` is its place in `params.yaml`. The part after the dot is its argument in Python."""

    key: str
    kind: Kind
    help: str
    default: Any = None
    metavar: str | None = None
    choices: tuple[str, ...] = ()
    other_flag: str = ""  # where the flag is not the name
    study_default: Any = None  # where a study's differs
    shapes: Step | None = None  # where that is not the step of its section
    repeatable: bool = False  # whether its flag may be repeated, though one value is no list

    @property
    def step(self) -> Step:
        return self.shapes or _STEP_OF_SECTION[self.section]

    @property
    def section(self) -> str:
        return self.key.partition(".")[0]

    @property
    def name(self) -> str:
        return self.key.partition(".")[2]

    @property
    def flag(self) -> str:
        return self.other_flag or "--" + self.name.replace("_", "-")

    def parsed(self, value: Any) -> Any:
        """A value as people give it, in the form that the code uses. Its owner checks its range."""
        what = f"the {self.name.replace('_', ' ')}"
        if self.kind in (Kind.LENGTH, Kind.WIDTH):
            return parse_length(value, what)
        if self.kind is Kind.SPEED:
            return parse_speed(value, what)
        if self.kind in (Kind.TABLE, Kind.PLACE, Kind.PLACES, Kind.ANGLES):
            return value
        if self.choices:
            if str(value).strip().lower() not in self.choices:
                raise unknown(self.name.replace("_", " "), value, self.choices)
            return str(value).strip().lower()
        convert, expected = _PLAIN[self.kind]
        if (converted := convert(value)) is None:
            raise InputError(f"{self.name} must be {expected}, not {value!r}")
        return converted


def _is_number(value: Any, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _text(value: Any) -> str | None:
    return str(value) if isinstance(value, str) or _is_number(value, Real) else None


def _names(value: Any) -> tuple[str | None, ...] | None:
    is_list = isinstance(value, Iterable) and not isinstance(value, str)
    names = tuple(map(_text, value if is_list else [value]))
    return None if None in names else names


def _switch(value: Any) -> bool | None:
    return {"True": True, "1": True, "False": False, "0": False}.get(str(value))


# Each gives None for a value that is not of its kind.
_PLAIN: dict[Kind, tuple[Any, str]] = {
    Kind.SWITCH: (_switch, "true or false"),
    Kind.WHOLE: (lambda value: int(value) if _is_number(value, Integral) else None, "a whole number"),
    Kind.NUMBER: (lambda value: float(value) if _is_number(value, Real) else None, "a number"),
    Kind.TEXT: (_text, "text"),
    Kind.NAMES: (_names, "a name or a list of names"),
}


def setting(start: Any, section: str, kind: Kind, text: str, **details: Any) -> Any:
    """A field of a data class that is also a flag, an argument, a parameter and a field of the form.

    `start` is the field's default. The `details` are those of `Option`.
    """
    declared = {"kind": kind, "help": text, "default": [] if start == () else start, **details}
    return dataclasses.field(default=start, metadata={"section": section, "option": declared})


def choice(section: str, choices: tuple[str, ...], text: str, **details: Any) -> Any:
    """A setting with a few values, of which the first is the default."""
    return setting(choices[0], section, Kind.TEXT, text, choices=choices, **details)


def profile_setting(start: Any, kind: Kind, text: str, **details: Any) -> Any:
    """A setting that is also a key of a profile. Unset, it has the profile's value."""
    return setting(start, "machine", kind, text, default=None, **details)


def declared_in(owner: Any) -> list[Option]:
    """The settings among a data class's fields."""
    return [
        Option(f"{field.metadata['section']}.{field.name}", **field.metadata["option"])
        for field in dataclasses.fields(owner)
        if field.metadata
    ]
