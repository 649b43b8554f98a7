"""Each kind of part's share of a nest: of the cut, the pierces, the time, the weight and the cost."""

from collections import Counter
from typing import Any

import numpy as np
import shapely

from cpdp.nesting.nest import Nest, NestedSheet
from cpdp.nesting.parts import Part
from cpdp.toolpath import Kind, toolpath_of
from cpdp.toolpath.figures import seconds_by_move

COLUMNS = (
    *("name", "count", "material", "width", "height", "area", "cut", "pierces", "seconds"),
    *("weight", "material_cost", "machine_cost", "cost"),  # where the profile has the rates
)
Row = dict[str, Any]
Offcuts = dict[NestedSheet, shapely.Polygon | None]


def quote_of(nest: Nest, offcuts: Offcuts) -> dict[Part, Row]:
    """A row for each kind in a nest of one material. Size and area are of one copy, the rest of all."""
    kinds = Counter(own.part.kind for sheet in nest.sheets for own in sheet.placements)
    totals = {kind: np.zeros(3) for kind in kinds}
    for sheet, copies in Counter(nest.sheets).items():
        for placement, shares in zip(sheet.placements, _shares(sheet), strict=True):
            totals[placement.part.kind] += copies * shares
    used = sum(sheet.stock.area - (offcuts[sheet] or shapely.Polygon()).area for sheet in nest.sheets)
    stock_for_an_area = used / sum(kind.shape.area * count for kind, count in kinds.items())
    rows = {}
    for kind in sorted(kinds, key=lambda own: (own.name.casefold(), own.number)):
        left, bottom, right, top = kind.shape.bounds
        cut, pierces, seconds = totals[kind].tolist()
        area = kinds[kind] * kind.shape.area
        rows[kind] = {
            **{"name": kind.name, "count": kinds[kind], "material": nest.material},
            **{"width": right - left, "height": top - bottom, "area": kind.shape.area},
            **{"cut": cut, "pierces": round(pierces), "seconds": seconds},
            **_weight_and_cost(nest, area, area * stock_for_an_area, seconds),
        }
    return rows


def _shares(sheet: NestedSheet) -> np.ndarray:
    """For each placed part, its cut, its pierces and its time."""
    nearby, toolpath = sheet.nearby, toolpath_of(sheet.plan)
    cut = toolpath.moves.lengths() * (toolpath.lit & ~toolpath.marking)
    seconds = seconds_by_move(toolpath)
    # A flight, a lead or a run-up counts with the drawn line that comes next.
    drawn = np.flatnonzero(np.isin(toolpath.kind, (Kind.LINE, Kind.SCAN)))
    next_drawn = np.searchsorted(drawn, np.arange(len(toolpath))).clip(max=len(drawn) - 1)
    time = nearby.shared_out(toolpath.moves[drawn], np.bincount(next_drawn, seconds))
    pierced = drawn[next_drawn[[run.rows.start for run in toolpath.runs() if run.lit]]]
    return np.column_stack(
        [
            nearby.shared_out(toolpath.moves[drawn], np.bincount(next_drawn, cut)),
            np.bincount(nearby.nearest(toolpath.moves[pierced].at(0.5)), minlength=len(time)),
            time * sheet.time / time.sum(),  # without a machine, the sheet's time is that of its plan
        ]
    )


def _weight_and_cost(nest: Nest, area: float, stock_area: float, seconds: float) -> Row:
    """Those for which the profile has the rates."""
    job = nest.sheets[0].plan.job
    if not job or not job.profile:
        return {}
    material, rate = job.profile.chosen_material, job.profile.hourly_rate
    costs = {
        "material_cost": material.cost(stock_area) if material else None,
        "machine_cost": None if rate is None else rate * seconds / 3600,
    }
    known = {name: cost for name, cost in costs.items() if cost is not None}
    weight = material.kilograms(area) if material else None
    return ({"weight": weight} if weight else {}) | known | ({"cost": sum(known.values())} if known else {})
