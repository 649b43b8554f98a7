"""File to `Layout`. Each format is a module with `read(path, options) -> Layout`."""

import importlib
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cpdp import limits
from cpdp.errors import InputError
from cpdp.geometry.sheet import find_sheet_outline
from cpdp.layout import Layout
from cpdp.readers.options import ReadOptions

READERS = {
    ".dxf": "dxf",
    ".svg": "svg",
    ".geojson": "geojson",
    ".json": "geojson",
    ".xml": "esicup",
    ".txt": "edge_list",
    ".parquet": "geoparquet",
    ".geoparquet": "geoparquet",
    **dict.fromkeys((".gpkg", ".shp", ".fgb", ".feather", ".gml", ".kml", ".geojsonl", ".zip"), "geodata"),
}


def read(
    path: str | os.PathLike[str],
    *,
    units: str | None = None,
    layers: Sequence[str] = (),
    skip_layers: Sequence[str] = (),
    mark_layers: Sequence[str] = (),
    skip_outline: bool = False,
    solution: int = 0,
    dpi: float | None = None,
    curve_tolerance: float = 0.005,
) -> Layout:
    """Read a layout, in millimetres where the file or `units` gives a unit. See docs/formats.md.

    `mark_layers` are kept beside `layers`, for `solve` to mark.
    """
    layers = [*_listed(layers), *_listed(mark_layers)] if layers else ()
    path = Path(path)
    options = ReadOptions(units, solution, dpi, curve_tolerance)
    try:
        _check_file(path)
        reader = importlib.import_module(f"cpdp.readers.{READERS.get(path.suffix.lower(), 'geodata')}")
        layout = _choose_layers(replace(reader.read(path, options), name=path.stem), layers, skip_layers)
        return _handle_outline(layout, skip_outline)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except RecursionError:
        raise InputError(f"{path}: it is nested too deeply") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _listed(names: Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def _check_file(path: Path) -> None:
    size = path.stat().st_size
    if not path.is_file():
        raise InputError("it is a folder or a device, not a file")
    limits.check("bytes", size, limits.FILE_BYTES)
    if size < 1024 and not path.read_bytes().strip(b" \t\r\n\x00\xef\xbb\xbf\xff\xfe"):
        raise InputError("the file is empty")


def _choose_layers(layout: Layout, wanted: Sequence[str], unwanted: Sequence[str]) -> Layout:
    if not wanted and not unwanted:
        return layout
    keep = ~layout.on_layers(unwanted)
    if wanted:
        keep &= layout.on_layers(wanted)
    if not keep.any():
        raise InputError("the choice of layers leaves nothing to cut")
    return replace(
        layout.subset(keep), skipped={**layout.skipped, "segments on other layers": int((~keep).sum())}
    )


def _handle_outline(layout: Layout, skip: bool) -> Layout:
    outline = find_sheet_outline(layout)
    if outline.any() and skip:
        return replace(layout.subset(~outline), skipped={**layout.skipped, "sheet outlines": 1})
    if outline.any():
        left, bottom, right, top = layout.segments.bounds()
        note = (
            f"the {right - left:.6g} x {top - bottom:.6g} rectangle round everything will be cut; "
            "if it is the sheet's own outline, leave it out with --skip-outline"
        )
    elif skip:
        note = "no sheet outline was left out: no upright rectangle lies round everything else"
    else:
        return layout
    return replace(layout, warnings=(*layout.warnings, note))
