"""An order as a TOML file, which has every setting. See docs/orders.md."""

import hashlib
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from cpdp.core.layout import Layout
from cpdp.errors import InputError, unknown
from cpdp.job.job import Job, combined
from cpdp.job.machine import parse_places
from cpdp.job.nesting import NEST_OPTIONS, Nesting, parse_rotations
from cpdp.job.options import BY_NAME, Kind
from cpdp.job.process import operation_text, parse_operations
from cpdp.job.profile import Profile, named_profiles
from cpdp.job.roles import parse_roles
from cpdp.job.saving import profile_text
from cpdp.job.supplies import parse_supplies
from cpdp.nesting.order import OF_A_DRAWING, Item, Order, count_of
from cpdp.readers import read_with
from cpdp.support.files import read_text

FORMAT = 1
ORDER = "order.toml"
INPUTS = "inputs"  # the folder beside it, for what had no file of its own
_OF_AN_ITEM = ("file", "count", "part", "name", "material", "rotations", "mirror")
_OF_AN_ORDER = (*NEST_OPTIONS, *BY_NAME)


def read_toml(path: Path) -> Order:
    """The order in a file. The files that it names lie relative to it."""
    text = read_text(path)
    try:
        return parse_toml(text, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_toml(text: str, folder: Path) -> Order:
    """The order in a text, whose files lie relative to that folder. None of them is opened."""
    try:
        document = _table(tomllib.loads(text), "the order", ("format", "settings", "parts"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(str(error)) from None
    if (version := document.get("format", FORMAT)) != FORMAT:
        raise InputError(f"it has format {version!r}, and this release reads format {FORMAT}")
    if not isinstance(document.get("parts"), list) or not document["parts"]:
        raise InputError("it lists no parts: give each drawing a table [[parts]]")
    items = tuple(_item(table, folder) for table in document["parts"])
    return Order(items, _settings(document.get("settings", {}), folder))


def _table(given: Any, what: str, keys: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise InputError(f"{what} must be a table")
    table = {key.lower(): value for key, value in given.items()}
    for key in table.keys() - keys:
        raise unknown(f"key of {what},", key, keys)
    return table


def _settings(given: Any, folder: Path) -> dict[str, Any]:
    settings = _table(given, "[settings]", (*_OF_AN_ORDER, "machine"))
    if "machine" in settings:  # as the flag is called
        settings["profile"] = settings.pop("machine")
    if str(settings.get("profile")).lower().endswith(".toml"):
        settings["profile"] = folder / settings["profile"].replace("\\", "/")
    if "sheet" in settings:
        settings["sheet"] = parse_supplies(settings["sheet"], folder)
    return settings


def _item(given: Any, folder: Path) -> Item:
    table = _table(given, "[[parts]]", (*_OF_AN_ITEM, *OF_A_DRAWING))
    file, part, mirror = table.get("file"), table.get("part"), table.get("mirror")
    if not file or not isinstance(file, str):
        raise InputError("each of [[parts]] needs a file")
    if part is not None and type(part) is not int:
        raise InputError(f"part for {file} must be a number from cpdp inspect, not {part!r}")
    if not isinstance(mirror, bool | None):
        raise InputError(f"mirror for {file} must be true or false, not {mirror!r}")
    return Item(
        folder / file.replace("\\", "/"),
        count_of(table.get("count", 1), file),
        table.get("rotations"),
        part=part,
        title=str(table.get("name", "")),
        material=str(table.get("material", "")).strip(),
        mirror=mirror,
        settings={name: table[name] for name in OF_A_DRAWING if name in table},
    )


def single_drawing(path: Path, settings: dict[str, Any]) -> tuple[Path, dict[str, Any]]:
    """The drawing of an order that has just one, and the arguments of `cpdp.solve`. Those given here win."""
    order = read_toml(path)
    item, *others = order.items
    if others or item.copies != 1 or item.part is not None:
        raise InputError(f"{path} orders more or less than one whole drawing: use cpdp nest")
    general = {name: value for name, value in order.settings.items() if name in BY_NAME}
    own = (item.settings or {}) | {"material": item.material or None}
    return item.drawing, combined(combined(general, own), settings)


def order_files(order: Order, nesting: Nesting | None, job: Job, folder: Path) -> dict[str, str | bytes]:
    """The file that repeats a job from that folder, and those that it needs beside it, by their names."""
    return _Writer(job, folder).files_of(order, nesting)


def plain_settings(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings as text, numbers and lists, with paths from the working folder."""
    return _Writer(Job(), Path()).plain(settings)


class _Writer:
    def __init__(self, job: Job, folder: Path) -> None:
        self.job = job
        self.folder = folder.resolve()
        self.inputs: dict[str, str | bytes] = {}

    def files_of(self, order: Order, nesting: Nesting | None) -> dict[str, str | bytes]:
        settings = {name: value for name, value in self.job.given.items() if name in BY_NAME}
        if nesting:
            settings |= {name: getattr(nesting, name) for name in NEST_OPTIONS}
            settings["rotations"] = nesting.rotations or "any"
            settings["sheet"] = [
                own._replace(drawing=own.drawing and Path(self._place(own.drawing, own.name))).text()
                for own in nesting.stock
            ]
        document = {
            "format": FORMAT,
            "settings": self.plain(dict(sorted(settings.items()))),
            "parts": [self.plain(self._keys(item)) for item in order.items],
        }
        return {ORDER: tomlkit.dumps(document), **self.inputs}

    def _keys(self, item: Item) -> dict[str, Any]:
        rotations = None if item.rotations is None else parse_rotations(item.rotations) or "any"
        values = (self._file(item), item.copies, item.part, item.title, item.material, rotations, item.mirror)
        return dict(zip(_OF_AN_ITEM, values, strict=True)) | (item.settings or {})

    def _file(self, item: Item) -> str:
        from cpdp.storage.geofiles import encode_layout

        if isinstance(item.drawing, Path):
            return self._place(item.drawing, item.name)
        layout = (
            item.drawing if isinstance(item.drawing, Layout) else read_with(item.drawing, self.job.reading)
        )
        return self._kept(encode_layout(layout), f"{layout.name}.parquet")

    def _place(self, file: Path, name: str) -> str:
        """A file that goes by another name is an upload, and has no place of its own."""
        return self._kept(file.read_bytes(), name) if name else self._path(file)

    def _kept(self, content: bytes, name: str) -> str:
        """Where it will lie. Other content has another place, so that nothing there is ever replaced."""
        safe_name = re.sub(r'[<>:"/\\|?*=]', "_", name)
        place = f"{INPUTS}/{hashlib.sha256(content).hexdigest()[:8]}/{safe_name}"
        self.inputs[place] = content
        return place

    def _path(self, path: str | os.PathLike[str]) -> str:
        whole = Path(path).parent.resolve() / Path(path).name
        try:
            return Path(os.path.relpath(whole, self.folder)).as_posix()
        except ValueError:  # it is on another drive
            return whole.as_posix()

    def plain(self, settings: dict[str, Any]) -> dict[str, Any]:
        values = {name: self._value(name, value) for name, value in settings.items() if value is not None}
        return {name: value for name, value in values.items() if value not in ("", [])}

    def _value(self, name: str, value: Any) -> Any:
        if name == "profile" and isinstance(value, Profile):
            return self._kept(profile_text(value).encode(), "machine.toml")
        if name == "profile":
            return str(value) if str(value).lower() in named_profiles() else self._path(value)
        if name == "roles":
            return list(map("=".join, parse_roles(value)))
        if name == "operations":
            return list(map(operation_text, parse_operations(value)))
        if name in BY_NAME and BY_NAME[name].kind is Kind.PLACES:
            value = parse_places(value, name)
        return _as_toml(value)


def _as_toml(value: Any) -> Any:
    if isinstance(value, complex):
        return f"{value.real:.12g},{value.imag:.12g}"
    if isinstance(value, Mapping):
        return {str(key): _as_toml(own) for key, own in value.items()}
    if isinstance(value, list | tuple | set):
        return list(map(_as_toml, value))
    return value.item() if hasattr(value, "item") else value  # NumPy's numbers
