"""A nest's report: one page for the screen and for A4."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import numpy as np
import shapely

from cpdp.core.notes import summarised
from cpdp.core.segments import as_xy
from cpdp.job.roles import NESTED_AS
from cpdp.job.units import duration_text
from cpdp.nesting.folder import REPORT
from cpdp.nesting.nest import Nest
from cpdp.nesting.parts import Part
from cpdp.nesting.quote import Offcuts, Row
from cpdp.writers.picture import as_svg

THUMBNAIL = 200  # the steps across a part's picture
_SUMMED = ("count", "cut", "pierces", "seconds", "weight", "cost")


class Chapter(NamedTuple):
    """What the report says of one material."""

    nest: Nest
    quote: dict[Part, Row]
    offcuts: Offcuts
    files: list[str]
    folder: str = ""  # that they are in, from the report


def report_of(nest: Nest, chapters: list[Chapter], files: list[str]) -> str:
    """The page. It lists the nest's other `files`, so that a later nest knows which it may replace."""
    summary = nest.summary()
    pages = jinja2.Environment(loader=jinja2.PackageLoader("cpdp.nesting", "."), autoescape=True)
    pages.filters["time"] = duration_text if summary["time_unit"] == "seconds" else "{:.6g}".format
    machine = nest.job.given.get("profile") if nest.job else None
    return pages.get_template(REPORT).render(
        nest=summary,
        nesting=nest.nesting,
        machine=Path(machine).stem if isinstance(machine, str | Path) else "",
        chapters=list(map(_chapter, chapters)),
        warnings=summarised(nest.warnings),
        files=json.dumps(files),
    )


def _chapter(chapter: Chapter) -> dict[str, Any]:
    nest, rows = chapter.nest, list(chapter.quote.values())
    sheets = []
    for sheet in dict.fromkeys(nest.sheets):
        numbers = [number for number, own in enumerate(nest.sheets, 1) if own is sheet]
        offcut = chapter.offcuts[sheet]
        sheets.append(
            {
                "sheet": sheet,
                "numbers": numbers,
                "parts": Counter(own.part.name for own in sheet.placements),
                "picture": as_svg(sheet.plan, nest.material_of(sheet)),
                "files": [name for name in chapter.files if re.match(rf"\w+-{numbers[0]}\D", name)],
                "offcut": offcut and np.ptp(shapely.get_coordinates(offcut), axis=0),
                "warnings": summarised(sheet.plan.notes),
            }
        )
    return {
        "nest": nest,
        "folder": chapter.folder,
        "job": nest.sheets[0].plan.job,
        "stock": Counter(sheet.blank for sheet in nest.sheets),
        "parts": [row | thumbnail_of(part) for part, row in chapter.quote.items()],
        "total": {name: sum(row[name] for row in rows) for name in _SUMMED if name in rows[0]},
        "sheets": sheets,
    }


def thumbnail_of(part: Part) -> dict[str, str]:
    """SVG paths for its shape and for its other lines, within a square of `THUMBNAIL`."""
    left, bottom, right, top = part.shape.bounds
    scale = THUMBNAIL / max(right - left, top - bottom)
    middle = complex(left + right, bottom + top) / 2

    def texts(points: np.ndarray) -> list[str]:
        return [f"{x:.0f},{y:.0f}" for x, y in as_xy((points - middle).conj() * scale).tolist()]

    rings = shapely.get_rings(part.shape.simplify(0.3 / scale))
    shape = "".join(f"M{' '.join(texts(shapely.get_coordinates(ring) @ [1, 1j]))}Z" for ring in rings)
    paths = {"shape": shape}
    is_cut = part.lines.tags_marked(NESTED_AS["cut"])[part.lines.tag]
    for name, rows in (("cuts", is_cut), ("engraving", ~is_cut)):
        chords = part.lines.segments[rows].flatten(0.5 / scale)[0]
        ends = zip(texts(chords.start), texts(chords.end), strict=True)
        paths[name] = "".join(dict.fromkeys(f"M{start} {end}" for start, end in ends if start != end))
    return paths
