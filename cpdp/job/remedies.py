"""The remedies that Notes and errors offer, and their spelling as flags or as a study's parameters."""

from typing import Any

from cpdp.errors import Remedy
from cpdp.job.declaring import Kind, Option
from cpdp.job.roles import role_flag

NO_GUESS = Remedy("Guess nothing", {"guess": False})
MOVE_ONTO_THE_BED = Remedy("Move it onto the bed", {"place": "5,5"})
_VERBS = {"cut": "Cut", "mark": "Mark", "fill": "Fill", "skip": "Leave out"}


def give_role(name: str, role: str) -> Remedy:
    """The remedy that gives a layer, a colour, the `text` or the `fills` a role."""
    return Remedy(f"{_VERBS[role]} {name}", {"roles": [f"{name}={role}"]})


def give_units(unit: str) -> Remedy:
    """The remedy that says what one drawing unit is."""
    return Remedy("Use inches" if unit == "in" else f"Use {unit}", {"units": unit})


def give_side(side: str, point: complex) -> Remedy:
    """The remedy that makes the region at a point `part` or `scrap`."""
    label = "Make it a part" if side == "part" else "Make it scrap"
    return Remedy(label, {f"{side}_at": [f"{point.real + 0:g},{point.imag + 0:g}"]})


def as_flag(option: Option, value: Any) -> str:
    """A value of a setting, as it is pasted into a shell."""
    if option.name == "roles":
        return " ".join(role_flag(*item.rsplit("=", 1)) for item in value)
    if option.kind is Kind.SWITCH:
        return option.flag
    return " ".join(f"{option.flag} {item}" for item in (value if isinstance(value, list) else [value]))


def as_parameter(option: Option, value: Any) -> str:
    """A value of a setting, as it is written in `params.yaml`."""
    if option.name == "roles":
        value = "{" + ", ".join(": ".join(item.rsplit("=", 1)) for item in value) + "}"
    elif option.kind is Kind.PLACES:
        value = "[" + ", ".join(f"[{item.replace(',', ', ')}]" for item in value) + "]"
    elif option.kind is Kind.SWITCH:
        value = str(value).lower()
    return f"{option.key}: {value}"
