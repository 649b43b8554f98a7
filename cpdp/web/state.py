"""All that the user has entered in one tab: an Order, as the page's fields hold it."""

from typing import Literal

from pydantic import BaseModel, ValidationError

from cpdp.errors import InputError

_Values = dict[str, str | list[str]]


class Listed(BaseModel):
    """A drawing. `details` are its material, name, rotations and mirror; its `parts` have counts too."""

    id: str
    name: str
    count: str = "1"
    values: _Values = {}
    details: dict[str, str] = {}
    parts: dict[int, dict[str, str]] = {}  # by their numbers


class Stocked(BaseModel):
    """Stock beside that in the field `sheet`: a size, or a remnant with its drawing's id and name."""

    size: str = ""
    id: str = ""
    name: str = ""
    count: str = ""
    material: str = ""


class State(BaseModel):
    """All that the user has entered."""

    drawings: list[Listed] = []
    current: str = ""
    mode: Literal["cut", "nest"] = "cut"
    values: _Values = {}
    stock: list[Stocked] = []

    @staticmethod
    def parse(given: bytes) -> "State":
        try:
            return State.model_validate_json(given)
        except ValidationError:
            raise InputError("the page sent settings that make no sense: load it again") from None

    def ids(self) -> list[str]:
        """Those of all its files."""
        return [own.id for own in self.drawings] + [own.id for own in self.stock if own.id]
