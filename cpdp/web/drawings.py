"""The drawings that the page has been given. A request knows one only by a random id."""

import secrets
from collections.abc import AsyncIterable
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any

from cpdp.errors import InputError
from cpdp.job import limits
from cpdp.support.files import printable

EXAMPLES = Path(__file__).parent / "examples"
# Not lists of parts, nor GDAL's formats: those can name other files.
ENDINGS = (".dxf", ".svg", ".svgz", ".pdf", ".ai", ".geojson", ".json", ".xml", ".txt", ".parquet")
MOST_DRAWINGS = 500


@dataclass(frozen=True)
class Drawing:
    """`name` is only ever shown. The rest is as the page's fields hold it."""

    path: Path
    name: str
    copies: str = "1"
    values: dict[str, Any] = field(default_factory=dict)
    id: str = ""
    details: dict[str, str] = field(default_factory=dict)
    parts: dict[int, dict[str, str]] = field(default_factory=dict)


class Drawings:
    """Copies of them, in a folder of the server's own."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.known: dict[str, Drawing] = {}

    def _new(self, name: str) -> tuple[str, Drawing]:
        name = printable(PureWindowsPath(name).name)[-200:]
        ending = next((own for own in ENDINGS if name.lower().endswith(own)), None)
        if ending is None:
            raise InputError(f"{name} is no drawing that the page reads: save it as DXF, SVG or PDF")
        limits.check("drawings on this page", len(self.known) + 1, MOST_DRAWINGS)
        key = secrets.token_hex(8)
        return key, Drawing(self.folder / f"{key}{ending}", name)

    def add_file(self, path: Path) -> dict[str, str]:
        """One from the command line, or an example. Returns its id and name."""
        key, drawing = self._new(path.name)
        try:
            limits.check("bytes", path.stat().st_size, limits.FILE_BYTES)
            drawing.path.write_bytes(path.read_bytes())
        except (OSError, InputError) as error:
            raise InputError(f"{path}: {getattr(error, 'strerror', error)}") from None
        self.known[key] = drawing
        return {"id": key, "name": drawing.name}

    def add_content(self, name: str, content: bytes) -> dict[str, str]:
        """One that came with an order. Returns its id and name."""
        key, drawing = self._new(name)
        drawing.path.write_bytes(content)
        self.known[key] = drawing
        return {"id": key, "name": drawing.name}

    async def add_upload(self, name: str, chunks: AsyncIterable[bytes]) -> dict[str, str]:
        """Likewise."""
        key, drawing = self._new(name)
        try:
            with drawing.path.open("wb") as file:
                async for chunk in chunks:
                    limits.check("bytes", file.tell() + len(chunk), limits.FILE_BYTES)
                    file.write(chunk)
        except InputError as error:
            drawing.path.unlink()
            raise InputError(f"{drawing.name}: {error}") from None
        self.known[key] = drawing
        return {"id": key, "name": drawing.name}
