"""What the page shows of a drawing, a plan or a nest, as plain data."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import shapely

from cpdp.core.layout import Layout
from cpdp.core.meant import Sheet
from cpdp.core.notes import by_kind, summarised
from cpdp.core.plan import Plan
from cpdp.core.segments import as_xy
from cpdp.errors import InputError, Remedy
from cpdp.geometry.material import regions_at
from cpdp.job.machine import Bounds, parse_place
from cpdp.job.roles import parse_roles
from cpdp.sheet.regions import Regions
from cpdp.web.wording import for_buttons, on_the_page
from cpdp.writers.player import player_data

View = dict[str, Any]
Report = Callable[[View], None]
DETAIL = 10.0  # times that of a still picture, for zooming
LINE_COLOUR = "#343a40"
MOST_PLACES = 50


def notes_of(texts: Sequence[str]) -> list[View]:
    """For each group of Notes: its line, its places, and the changes that it offers."""
    return [
        {
            "text": on_the_page(summarised(map(for_buttons, group))[0]),
            "places": [(place.real, place.imag) for note in group for place in note.places][:MOST_PLACES],
            "remedies": list(map(_button, group[0].remedies)),
        }
        for group in by_kind(texts)
    ]


def view_of_error(error: Exception) -> View:
    """An error in the form of a Note."""
    remedies = error.remedies if isinstance(error, InputError) else ()
    return {"text": on_the_page(str(error)), "places": [], "remedies": list(map(_button, remedies))}


def _button(remedy: Remedy) -> View:
    """A remedy, with its settings as the page's fields hold them."""

    def typed(value: Any) -> Any:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return value if isinstance(value, list) else str(value)

    return {"label": remedy.label, "values": {name: typed(value) for name, value in remedy.settings.items()}}


def view_of_sheet(sheet: Sheet, offset: complex, values: dict[str, Any]) -> View:
    """A drawing's rows of roles, and how far it has been moved: by that `offset`, and to its place."""
    shown = {row["name"] for row in sheet.roles}
    skipped = [
        name for name, role in parse_roles(values.get("roles", ())) if role == "skip" and name not in shown
    ]
    moved = offset + sheet.offset
    rows = [*sheet.roles, *({"name": name, "role": "skip"} for name in skipped)]
    return {"roles": sorted(rows, key=lambda row: row["name"]), "offset": [moved.real, moved.imag]}


def picked_regions(
    sheet: Sheet, settings: dict[str, Any], values: dict[str, Any] | None = None
) -> list[View]:
    """For each point that was called a part or scrap, its region's outlines. A click there takes it back.

    The `values` have the same points as the page keeps them.
    """
    given = [(name, text) for name in ("part_at", "scrap_at") for text in settings.get(name, ())]
    kept = [text for name in ("part_at", "scrap_at") for text in (values or settings).get(name, ())]
    if not given:
        return []
    regions = Regions(sheet.parts.graph)
    areas = map(regions.area_of, regions_at(regions.graph, [parse_place(text) for _, text in given]).tolist())
    return [
        {
            "name": name,
            "item": item,
            "rings": [list(own.coords) for own in shapely.get_rings(shapely.get_parts(area))],
        }
        for (name, _), item, area in zip(given, kept, areas, strict=True)
    ]


def _outline(bounds: Bounds) -> np.ndarray:
    return shapely.get_coordinates(shapely.box(*bounds))[:4] @ [1, 1j]


def _plain_picture(
    lines: list[np.ndarray], parts: list[np.ndarray], material: list[Bounds], view: Bounds, caption: str
) -> View:
    left, bottom, right, top = view
    scale = 950 / max(right - left, top - bottom, 1e-9)
    zero = complex(25 - scale * left, 25 + scale * top)

    def listed(points: np.ndarray) -> list[float]:
        return np.round(as_xy(points.conj() * scale + zero), 2).ravel().tolist()

    return {
        "width": 50 + scale * (right - left),
        "height": 50 + scale * (top - bottom),
        "placing": [scale, zero.real, zero.imag],
        "strokes": [["drawn", LINE_COLOUR, listed(line)] for line in lines],
        "parts": list(map(listed, parts)),
        "material": [listed(_outline(own)) for own in material],
        **{"overlays": [], "warnings": [], "labels": [], "kerf": 0, "caption": caption},
    }


def view_of_drawing(layout: Layout, bed: Bounds | None) -> View:
    """As it is read, before anything is known of its meaning."""
    left, bottom, right, top = bounds = layout.segments.bounds()
    chords, source = layout.segments.flatten(layout.segments.extent() / 5000)
    breaks = np.flatnonzero(np.diff(layout.contour[source])) + 1
    lines = [
        np.r_[starts, end]
        for starts, end in zip(np.split(chords.start, breaks), chords.end[[*breaks - 1, -1]], strict=True)
    ]
    picture = _plain_picture(lines, [], [bed] if bed else [], bounds, "as drawn")
    return {"pictures": [picture], "size": [right - left, top - bottom]}


def view_of_draft(sheets: list[list[shapely.Polygon]], width: float, height: float) -> View:
    """Its sheets side by side."""
    pitch = 1.04 * width
    rings = [
        shapely.get_coordinates(ring) @ [1, 1j] + number * pitch
        for number, sheet in enumerate(sheets)
        for ring in shapely.get_rings(shapely.simplify(sheet, width / 5000))
    ]
    material = [(number * pitch, 0.0, number * pitch + width, height) for number in range(len(sheets))]
    return {
        "pictures": [
            _plain_picture(rings, rings, material, (0, 0, material[-1][2], height), "the best nest so far")
        ]
    }


def picture_of(plan: Plan, material: Bounds | None = None) -> View:
    """On its sheet; or else on its bed, if the machine has one."""
    picture = player_data(plan, material, DETAIL)
    if not material and plan.job and plan.job.profile and plan.job.profile.bed:
        scale, x, y = picture["placing"]
        picture["material"] = [
            as_xy(_outline(plan.job.profile.bed).conj() * scale + complex(x, y)).ravel().tolist()
        ]
    return picture


def view_of_plan(plan: Plan) -> View:
    """With its figures, roles and notes."""
    summary = plan.summary()
    figures: tuple[str, ...] = (
        "status",
        "gap",
        "objective",
        "cut_length",
        "air_length",
        "job_seconds",
        "job_pierces",
    )
    figures += ("job_cut", "job_air", "fill_seconds", "fill_bound")
    return {
        "pictures": [picture_of(plan)],
        "size": [summary["width"], summary["height"]],
        "figures": {name: summary[name] for name in figures} | {"as_drawn": summary["as_drawn"]["objective"]},
        "roles": summary["roles"],
        "warnings": [
            note | {"label": f"!{number}"} for number, note in enumerate(notes_of(summary["warnings"]), 1)
        ],
        "guesses": notes_of(summary["guesses"]),
    }
