"""An order with its drawings as one ZIP file, to save and to open again. It names only files that it has."""

import io
import posixpath
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cpdp.errors import InputError
from cpdp.job import limits
from cpdp.job.job import Job
from cpdp.job.nesting import NEST_OPTIONS, Nesting
from cpdp.job.profile import named_profiles
from cpdp.job.supplies import Supply
from cpdp.nesting.order import Item, Order
from cpdp.nesting.order_toml import ORDER, order_files, parse_toml, plain_settings
from cpdp.support.files import decode
from cpdp.web.drawings import Drawings
from cpdp.web.fields import values_of
from cpdp.web.state import Listed, State, Stocked


def zipped(files: Mapping[str, str | bytes]) -> bytes:
    """An archive of these contents, by their names."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content.encode(errors="replace") if isinstance(content, str) else content)
    return data.getvalue()


def packed(order: Order, nesting: Nesting | None, job: Job) -> bytes:
    """The archive for an order, with the settings that it was run with."""
    return zipped(order_files(order, nesting, job, Path()))


def unpacked(data: bytes, drawings: Drawings) -> State:
    """The state for an archive with an order in it. Its files are added to the drawings."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.check("bytes", sum(own.file_size for own in archive.infolist()), limits.FILE_BYTES)
            return _Unpacker(archive, drawings).state()
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
        raise InputError("it is no saved order, or it is damaged") from None


class _Unpacker:
    def __init__(self, archive: zipfile.ZipFile, drawings: Drawings) -> None:
        self.archive, self.drawings = archive, drawings

    def state(self) -> State:
        name = min((own for own in self.archive.namelist() if Path(own).name == ORDER), key=len, default=None)
        if name is None:
            raise InputError(f"it has no {ORDER}")
        order = parse_toml(decode(self.archive.read(name)), Path(name).parent)
        settings = dict(order.settings)
        if "profile" in settings and str(settings["profile"]) not in named_profiles():
            raise InputError(f"its machine {Path(settings['profile']).name} is not saved on this computer")
        stock = list(map(self._stocked, settings.pop("sheet", ())))
        is_a_nest = bool(stock or "strip" in settings or len(order.items) > 1)
        usual = {option.name: option.default for option in NEST_OPTIONS.values()} | {
            "rotations": [0, 90, 180, 270]
        }
        values = values_of(
            {key: own for key, own in plain_settings(settings).items() if own != usual.get(key)}
        )
        if stock and stock[-1] == Stocked(size=stock[-1].size):  # a plain size has the field of its own
            values["sheet"] = stock.pop().size
        return State(
            drawings=self._listed(order), mode="nest" if is_a_nest else "cut", values=values, stock=stock
        )

    def _added(self, file: Path) -> dict[str, Any]:
        member = posixpath.normpath(file.as_posix())
        if member not in self.archive.namelist():
            raise InputError(f"its order names {file.name}, which did not come with it")
        return self.drawings.add_content(file.name, self.archive.read(member))

    def _stocked(self, supply: Supply) -> Stocked:
        what = self._added(supply.drawing) if supply.drawing else {"size": Supply(supply.size).text()}
        return Stocked(
            **what, count="" if supply.pieces is None else str(supply.pieces), material=supply.material or ""
        )

    def _listed(self, order: Order) -> list[Listed]:
        """A drawing for each item of a whole file. An item of one part joins the drawing that it is from."""
        listed: list[tuple[Item, Listed]] = []
        for item in sorted(order.items, key=lambda own: own.part is not None):
            given = {"material": item.material or None, "rotations": item.rotations, "mirror": item.mirror}
            details = values_of(plain_settings(given)) | ({"name": item.title} if item.title else {})
            alike = (
                own
                for whole, own in listed
                if (whole.drawing, whole.settings) == (item.drawing, item.settings)
            )
            drawing = (
                None
                if item.part is None
                else next((own for own in alike if item.part not in own.parts), None)
            )
            if drawing is None:
                drawing = Listed(
                    **self._added(item.drawing),
                    count="0",
                    values=values_of(plain_settings(item.settings or {})),
                )
                listed.append((item, drawing))
            if item.part is None:
                drawing.count, drawing.details = str(item.copies), details
            else:
                drawing.parts[item.part] = details | {"count": str(item.copies)}
        return [drawing for _, drawing in listed]
