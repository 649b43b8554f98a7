"""File to `Layout`. Each format is a module with `read(path, options) -> Layout`."""

import importlib
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cpdp.core.layout import Layout, nothing_to_cut
from cpdp.core.notes import Note
from cpdp.errors import InputError, unknown
from cpdp.job import limits
from cpdp.job.job import Job
from cpdp.job.machine import parse_place
from cpdp.job.options import options_of
from cpdp.job.reading import ReadOptions
from cpdp.job.remedies import give_role
from cpdp.job.roles import ASIDE, UNWANTED
from cpdp.readers.common.foreign import reader_by_content
from cpdp.readers.common.placing import placed, with_borders_handled
from cpdp.support.collector import without_collecting

READERS = {
    ".dxf": "dxf",
    ".svg": "svg",
    ".svgz": "svg",
    ".pdf": "pdf",
    ".ai": "pdf",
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


# A file's path, shapely geometries, or a GeoDataFrame.
Drawing = Any


def read(path: Drawing, **settings: Any) -> Layout:
    """Read a drawing. It is in mm if the file or `units` gives a unit.

    Args:
        path: a file in one of the [formats](formats.md), shapely geometries, or a GeoDataFrame.
        **settings: the [settings](#settings) of the section `ingest`, such as `units="in"` and
            `layers=["cut"]`. Give `roles` and `mark_layers` again in `solve`.

    Raises:
        InputError: if the drawing or a setting cannot be used.
    """
    names = [option.name for option in options_of("ingest")]
    for name in settings.keys() - names:
        raise unknown("setting for reading", name, names)
    return read_with(path, Job.of(**settings).reading)


@without_collecting()
def read_with(drawing: Drawing, options: ReadOptions) -> Layout:
    """`read`, with a job's settings."""
    if not isinstance(drawing, str | os.PathLike):
        from cpdp.readers.geo import in_memory

        return _finished(in_memory.read(drawing, options), options, has_pages=False)
    path = Path(drawing)
    try:
        _check_file(path)
        kind = reader_by_content(path) or READERS.get(path.suffix.lower(), "geo.geodata")
        layout = importlib.import_module(f"cpdp.readers.{kind}").read(path, options)
        return _finished(replace(layout, name=path.stem), options, has_pages=kind in ("svg", "pdf"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except RecursionError:
        raise InputError(f"{path}: it is nested too deeply") from None
    except InputError as error:
        raise error.reworded(f"{path}: {error}") from None


def _finished(layout: Layout, options: ReadOptions, has_pages: bool) -> Layout:
    if not len(layout):
        raise nothing_to_cut(layout.skipped, layout.warnings)
    if not has_pages and str(options.page).lower() not in ("none", "1", "all"):
        raise InputError(f"it has no page {options.page}: only an SVG or a PDF has pages")
    layout = with_borders_handled(_set_aside(_choose_layers(layout, options), options), options.skip_outline)
    return placed(layout, None if options.place is None else parse_place(options.place))


def _check_file(path: Path) -> None:
    size = path.stat().st_size
    if not path.is_file():
        raise InputError("it is a folder or a device, not a file")
    limits.check("bytes", size, limits.FILE_BYTES)
    if size < 1024 and not path.read_bytes().strip(b" \t\r\n\x00\xef\xbb\xbf\xff\xfe"):
        raise InputError("the file is empty")


def _choose_layers(layout: Layout, options: ReadOptions) -> Layout:
    if options.checks_names:
        layout.check_names(options.skip_layers)
    if options.checks_names and options.layers:
        layout.on_layers(options.layers + options.mark_layers)
    keep = np.array([options.wants(names) for names in layout.tags])[layout.tag]
    if keep.all():
        return layout
    if not keep.any():
        raise InputError("the choice of layers leaves nothing to cut")
    is_evidence = np.array([options.keeps_as_evidence(names) for names in layout.tags])[layout.tag]
    count = int((~keep & ~layout.tags_marked(UNWANTED)[layout.tag]).sum())
    skipped = layout.skipped | ({"segments on other layers": count} if count else {})
    chosen = replace(layout.subset(keep), skipped=skipped)
    unwanted = layout.subset(~keep & is_evidence)
    return chosen.followed_by(unwanted.with_names_added(ASIDE, UNWANTED)) if len(unwanted) else chosen


def _set_aside(layout: Layout, options: ReadOptions) -> Layout:
    aside = layout.tags_marked(ASIDE)[layout.tag]
    if aside.all() and options.engraves:  # a job of engraving alone
        aside = layout.tags_marked(UNWANTED)[layout.tag]
    if aside.all():
        raise nothing_to_cut(
            layout.skipped,
            [Note("left_out", "it has only text", (), "to cut that, use {0}", [give_role("text", "cut")])],
        )
    return replace(layout.subset(~aside), aside=layout.subset(aside)) if aside.any() else layout
