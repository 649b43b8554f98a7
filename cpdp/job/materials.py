"""The materials of a profile: how each is cut, and what it weighs and costs. See docs/machines.md."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from cpdp.errors import InputError
from cpdp.job.units import check_number, parse_length

RATES = ("thickness", "density", "price")
DENSEST = 25.0  # g/cm3, which is above every metal


@dataclass(frozen=True)
class Material:
    """A table `[materials.NAME]` of a profile."""

    name: str
    changes: tuple[tuple[str, Any], ...] = ()  # keys of the profile, with this material's values as given
    thickness: float | None = None  # mm
    density: float | None = None  # g/cm3
    price: float | None = None  # for a square metre

    def kilograms(self, area: float) -> float | None:
        """The weight of so many mm2; None without a thickness and a density."""
        return area * self.thickness * self.density / 1e6 if self.thickness and self.density else None

    def cost(self, area: float) -> float | None:
        """The price of so many mm2; None without a price."""
        return None if self.price is None else area * self.price / 1e6


def parse_materials(tables: Any) -> tuple[Material, ...]:
    """The materials in a profile's table `materials`."""
    if not isinstance(tables, Mapping) or not all(isinstance(own, Mapping) for own in tables.values()):
        raise InputError("each material is a table of its own, such as [materials.plywood]")
    materials = tuple(_material(name.strip(), table) for name, table in tables.items())
    if len({own.name.casefold() for own in materials}) < len(materials):
        raise InputError("two materials have the same name")
    return materials


def _material(name: str, table: Mapping[str, Any]) -> Material:
    changes = {key.lower(): value for key, value in table.items()}
    rates = {key: changes.pop(key) for key in RATES if key in changes}
    if "thickness" in rates:
        rates["thickness"] = parse_length(rates["thickness"], f"the thickness of {name}")
    for key, value in rates.items():
        check_number(f"the {key} of {name}", value, zero=key == "price")
    if rates.get("density", 0) > DENSEST:
        raise InputError(
            f"the density of {name} is in g/cm3, such as 7.85, and cannot be {rates['density']:g}"
        )
    return Material(name, tuple(changes.items()), **rates)
