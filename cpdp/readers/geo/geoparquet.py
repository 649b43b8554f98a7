"""GeoParquet. What a study stored is read exactly, with its arcs."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from cpdp.core.layout import Layout
from cpdp.core.notes import Note
from cpdp.core.segments import Segments
from cpdp.errors import InputError, Remedy
from cpdp.geometry.editing import warned
from cpdp.job.reading import ReadOptions
from cpdp.storage.geofiles import decode_clean, decode_graph, decode_layout
from cpdp.storage.parquet import kind_of


def read(path: Path, options: ReadOptions) -> Layout:
    kind = kind_of(path)
    if kind is None:
        from cpdp.readers.geo import geodata

        return geodata.read(path, options)
    layout = _stored(path, kind)
    drawn = layout.segments
    scaled = Segments(drawn.start * options.scale, drawn.end * options.scale, drawn.bulge)
    return replace(layout, segments=scaled, **options.unit_details)  # type: ignore[arg-type]


def _stored(path: Path, kind: str) -> Layout:
    if kind == "layout":
        return decode_layout(path.read_bytes())
    if kind == "clean":
        cleaned = decode_clean(path.read_bytes())
        return _loose_segments(path, cleaned.segments, cleaned.entry)
    if kind == "graph":
        graph = decode_graph(path.read_bytes())
        entry = np.zeros((len(graph.pieces), 2), bool)
        entry[graph.offsets[:-1], 0] = True
        entry[graph.offsets[1:] - 1, 1] = True
        layout = _loose_segments(path, graph.pieces, entry)
        if graph.material is None:
            return layout
        sentence = "the study's kerf, if it had one, is in these lines already"
        return warned(layout, Note("size", sentence, (), "give {0}", [Remedy("Use no kerf", {"kerf": 0})]))
    if kind == "plan":
        layout = _stored(_graph_beside(path), "graph")
        return warned(layout, Note("other", "it is a stored plan: its graph is solved anew"))
    raise InputError(f"it holds a study's {kind}, not a drawing")


def _loose_segments(path: Path, segments: Segments, entry: np.ndarray) -> Layout:
    has_marks = (path.parent / "marks" / path.name).is_file()
    warnings = (
        (Note("left_out", "the sheet's marks are stored apart, and are left out"),) if has_marks else ()
    )
    return replace(Layout.from_segments(segments, entry), warnings=warnings)


def _graph_beside(plan: Path) -> Path:
    """A plan is named INSTANCE.MODEL.parquet, or with a repeat's number after the model."""
    parts = plan.stem.split(".")
    instance = ".".join(parts[: -2 if parts[-1].isdecimal() else -1])
    graph = plan.absolute().parent.parent / "graphs" / f"{instance}.parquet"
    if kind_of(graph) != "graph":
        raise InputError(
            "it is a stored plan, which holds an order but no drawing: solve its file in data/graphs"
        )
    return graph
