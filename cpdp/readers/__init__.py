"""File to `Layout`. Each format is a module with `read(path, options) -> Layout`."""

import importlib
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cpdp.core.layout import Layout, nothing_to_cut
from cpdp.errors import InputError
from cpdp.job import limits
from cpdp.job.reading import ReadOptions
from cpdp.readers.common.foreign import reader_by_content
from cpdp.readers.common.placing import Place, parse_place, placed, with_borders_handled
from cpdp.support.collector import without_collecting

READERS = {
    ".dxf": "dxf",
    ".svg": "svg",
    ".svgz": "svg",
    ".geojson": "geo.geojson",
    ".json": "geo.geojson",
    ".xml": "research.esicup",
    ".txt": "research.edge_list",
    ".parquet": "geo.geoparquet",
    ".geoparquet": "geo.geoparquet",
    **dict.fromkeys(
        (".gpkg", ".shp", ".fgb", ".feather", ".gml", ".kml", ".geojsonl", ".zip"), "geo.geodata"
    ),
}


@without_collecting()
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
    dashed: str | None = None,
    page: int | str | None = None,
    place: Place | None = None,
) -> Layout:
    """Read a layout, in millimetres where the file or `units` gives a unit. See docs/formats.md.

    `mark_layers` are kept beside `layers`, for `solve` to mark.
    """
    path = Path(path)
    names = _listed(layers), _listed(skip_layers), _listed(mark_layers)
    options = ReadOptions(units, solution, dpi, curve_tolerance, dashed, page, *names)
    corner = None if place is None else parse_place(place)
    try:
        _check_file(path)
        kind = reader_by_content(path) or READERS.get(path.suffix.lower(), "geo.geodata")
        layout = importlib.import_module(f"cpdp.readers.{kind}").read(path, options)
        if not len(layout):
            raise nothing_to_cut(layout.skipped, layout.warnings)
        if kind != "svg" and str(page).lower() not in ("none", "1", "all"):
            raise InputError(f"it has no page {page}: only an SVG has pages")
        layout = _choose_layers(replace(layout, name=path.stem), options)
        return placed(with_borders_handled(layout, skip_outline), corner)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except RecursionError:
        raise InputError(f"{path}: it is nested too deeply") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _listed(names: Sequence[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names or ())


def _check_file(path: Path) -> None:
    size = path.stat().st_size
    if not path.is_file():
        raise InputError("it is a folder or a device, not a file")
    limits.check("bytes", size, limits.FILE_BYTES)
    if size < 1024 and not path.read_bytes().strip(b" \t\r\n\x00\xef\xbb\xbf\xff\xfe"):
        raise InputError("the file is empty")


def _choose_layers(layout: Layout, options: ReadOptions) -> Layout:
    if not options.layers and not options.skip_layers:
        return layout
    # A layer that is left out anyway may be named all the same.
    layout.on_layers(name for name in options.skip_layers if not layout.tags_named([name]).any())
    keep = ~layout.tags_named(options.skip_layers)[layout.tag]
    if options.layers:
        keep &= layout.on_layers(options.layers + options.mark_layers)
    if not keep.any():
        raise InputError("the choice of layers leaves nothing to cut")
    return replace(
        layout.subset(keep), skipped={**layout.skipped, "segments on other layers": int((~keep).sum())}
    )
