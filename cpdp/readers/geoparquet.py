"""GeoParquet. What ingest wrote is read exactly, with its arcs, parts and layers."""

from dataclasses import replace
from pathlib import Path

from cpdp.layout import Layout
from cpdp.readers.options import ReadOptions
from cpdp.segments import Segments
from cpdp.storage.geofiles import decode_layout
from cpdp.storage.parquet import kind_of


def read(path: Path, options: ReadOptions) -> Layout:
    if kind_of(path) != "layout":
        from cpdp.readers import geodata

        return geodata.read(path, options)
    layout = decode_layout(path.read_bytes())
    drawn = layout.segments
    scaled = Segments(drawn.start * options.scale, drawn.end * options.scale, drawn.bulge)
    return replace(layout, segments=scaled, **options.unit_details)  # type: ignore[arg-type]
