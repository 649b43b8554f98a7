"""Telling the outline of the sheet itself from that of a part."""

from typing import NamedTuple

import numpy as np
import shapely

from cpdp.core.layout import Layout
from cpdp.core.nearness import as_linestrings
from cpdp.core.segments import as_xy
from cpdp.errors import Remedy
from cpdp.geometry.borders import find_sheet_outlines
from cpdp.geometry.clean import welded
from cpdp.geometry.cutgraph import build_graph
from cpdp.geometry.material import regions_at
from cpdp.geometry.tolerances import INSIDE_A_BORDER
from cpdp.job.preparation import Preparation
from cpdp.job.roles import names_the_stock
from cpdp.sheet.regions import Regions, point_well_within
from cpdp.sheet.sides import Findings, side_note

HOLDS_EVERYTHING = 0.9  # of the area of all that lies outermost
NEST_DENSITY = 0.4  # of a rectangle that may be a sheet
SHEET_SIZED = 600.0  # mm
UPRIGHT = 0.995  # of its bounding box


class Evidence(NamedTuple):
    """That an outline is the sheet's own. Nothing speaks for it round a plate with holes."""

    is_sure: bool = False
    why: str = ""


NAMED = Evidence(True, "its layer's name says so")
ROUND_SIZE = Evidence(False, "there are several of one round size")


def find_borders(regions: Regions, drawn: Layout, settled: list[complex], guess: bool) -> Findings:
    """The outermost regions that are the sheet itself. A point that the user has `settled` overrules that."""
    found = Findings()
    outermost = regions.inside(0)
    spoken_for = regions_at(regions.graph, settled).tolist()
    holding = [
        own
        for own in outermost.tolist()
        if regions.held[own] and regions.is_alone[own] and own not in spoken_for
    ]
    named = [own for own in holding if _is_named_stock(regions, own, drawn)]
    if regions.area[holding].sum() < HOLDS_EVERYTHING * regions.area[outermost].sum():
        holding = named
    has_caption = len(outermost) > 1
    verdicts = {
        own: NAMED if own in named else _evidence(regions, regions.inside(own), shell, has_caption)
        for own, shell in zip(holding, regions.shells[holding], strict=True)
    }
    if _are_alike_and_round(regions, holding):
        verdicts = {own: told if told.why else ROUND_SIZE for own, told in verdicts.items()}
    if not all(told.why for told in verdicts.values()):
        return found  # they are parts, of which some happen to hold others
    for region, (is_sure, why) in verdicts.items():
        shell, point = regions.shells[region], regions.point_in(region)
        if is_sure and guess:
            found.borders.append(region)
            _say_border(found, shell, point, why)
        else:
            can_be_skipped = _is_upright_rectangle(shell) and len(outermost) == len(holding)
            _doubt_border(found, shell, point, why, can_be_skipped)
    return found


def without_touched_borders(cuts: Layout, options: Preparation) -> tuple[Layout, Findings]:
    """The cuts without the sheets' outlines, where parts lie against those, as a nester leaves them.

    Such an outline is round no region of its own, so `find_borders` cannot see it.
    """
    found = Findings()
    is_border, count = find_sheet_outlines(cuts)
    if not count:
        return cuts, found
    rest, sides = cuts.subset(~is_border), shapely.union_all(as_linestrings(cuts.segments[is_border]))
    if not shapely.dwithin(sides, shapely.box(*rest.contour_bounds().T), rest.default_tolerance).any():
        return cuts, found
    graph = build_graph(welded(rest, options.tolerance, True, None))
    loose_ends = shapely.points(as_xy(graph.points[graph.degrees() == 1]))
    if shapely.dwithin(sides, loose_ends, INSIDE_A_BORDER).any():
        return cuts, found  # it closes parts, as round a grid or a jigsaw

    regions = Regions(graph)
    outermost = regions.inside(0)
    shells = shapely.get_parts(shapely.polygonize(shapely.get_parts(sides)))
    is_stock = np.array(list(map(names_the_stock, cuts.tags)))[cuts.tag]
    marks = shapely.point_on_surface(regions.shells[outermost])
    verdicts = [
        NAMED
        if np.array_equal(is_stock, is_border)
        else _evidence(regions, outermost[shapely.contains(shell, marks)], shell, has_caption=False)
        for shell in shells
    ]
    if not verdicts or not all(told.why for told in verdicts):
        return cuts, found
    leftovers = shapely.difference(shells, shapely.union_all(shapely.buffer(regions.shells[outermost], 0)))
    if shapely.intersects(leftovers, shapely.multipoints(as_xy(np.array(options.part_at, complex)))).any():
        return cuts, found
    is_sure = all(told.is_sure for told in verdicts)
    for shell, leftover, told in zip(shells, leftovers, verdicts, strict=True):
        if leftover.area and is_sure:
            _say_border(found, shell, point_well_within(leftover), told.why)
        elif leftover.area:
            _doubt_border(found, shell, point_well_within(leftover), told.why, can_be_skipped=True)
    return rest if found.guesses else cuts, found


def _say_border(found: Findings, shell: shapely.Geometry, point: complex, why: str) -> None:
    sentence = (
        f"the {_size(shell)} outline is taken for the sheet's border, as {why}. It is not cut, "
        "nor is anything outside it"
    )
    found.guesses.append(side_note("border", sentence, point, "it is a part", "part"))


def _doubt_border(
    found: Findings, shell: shapely.Geometry, point: complex, why: str, can_be_skipped: bool
) -> None:
    sentence = f"the {_size(shell)} outline round everything will be cut as a part, though {why}"
    doubt = side_note("border", sentence, point, "it is the sheet's own outline", "scrap")
    if can_be_skipped:
        doubt = doubt.changed(remedies=[Remedy("Leave the outline out", {"skip_outline": True})])
    found.doubts.append(doubt)


def _size(shell: shapely.Geometry) -> str:
    left, bottom, right, top = shell.bounds
    return f"{right - left:.6g} x {top - bottom:.6g}"


def _are_alike_and_round(regions: Regions, holding: list[int]) -> bool:
    """As several sheets in one drawing are."""
    shells = regions.shells[holding]
    bounds = shapely.bounds(shells).reshape(-1, 2, 2)
    sizes = np.unique(np.round(bounds[:, 1] - bounds[:, 0], 1), axis=0)
    is_round = len(sizes) == 1 and sizes.min() >= 100 and not (sizes % 50).any()
    has_screw_holes = regions.is_screw_hole[np.isin(regions.container, holding)].any()
    return len(holding) > 1 and is_round and not has_screw_holes and all(map(_is_upright_rectangle, shells))


def _is_upright_rectangle(shell: shapely.Geometry) -> bool:
    return bool(shell.area >= UPRIGHT * shell.envelope.area)


def _is_named_stock(regions: Regions, region: int, drawn: Layout) -> bool:
    """Its outline has such a name, and what lies in it has not."""
    is_stock = np.array(list(map(names_the_stock, drawn.tags)))
    if not is_stock.any():
        return False
    graph = regions.graph
    tag_of_part = np.zeros(drawn.part.max() + 1, np.int64)
    tag_of_part[drawn.part] = drawn.tag
    named = graph.values_by_edge(is_stock[tag_of_part])
    beside = (graph.regions == region).any(axis=1)
    on_its_rim = beside & (graph.regions == 0).any(axis=1)
    return bool(named[on_its_rim].all() and not named[beside & ~on_its_rim].any())


def _evidence(regions: Regions, inside: np.ndarray, shell: shapely.Geometry, has_caption: bool) -> Evidence:
    """From the regions that lie directly in the outline."""
    if regions.is_screw_hole[inside].any():
        return Evidence()
    is_rectangle = _is_upright_rectangle(shell)
    with_holes = [own for own in inside.tolist() if regions.has_small_holes(own)]
    left, bottom, right, top = shell.bounds
    if is_rectangle and max(right - left, top - bottom) >= SHEET_SIZED:  # too large to be a sign with letters
        with_holes = inside[regions.held[inside] > 0].tolist()
    if with_holes:
        telling = [own for own in with_holes if not regions.is_round[own]]  # a counterbore is two circles too
        is_sure = len(telling) > 1 or bool(telling and has_caption)
        is_sure &= regions.area[telling].sum() >= 0.2 * regions.area[inside].sum()
        return Evidence(is_sure, "what lies in it has holes of its own")
    if is_rectangle and len(inside) > 1 and regions.area[inside].sum() >= NEST_DENSITY * shell.area:
        return Evidence(False, "what lies in it fills it like a nest")
    return Evidence()
