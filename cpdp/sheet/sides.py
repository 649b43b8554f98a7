"""Where counting outlines gives the wrong side: sheets' borders, parts in parts, and scrap among parts."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from cpdp.core.layout import Layout
from cpdp.core.notes import HERE, Note
from cpdp.errors import Remedy
from cpdp.geometry.loops import corner_angles
from cpdp.geometry.material import find_material, regions_at
from cpdp.job.remedies import give_side
from cpdp.job.roles import names_the_stock
from cpdp.sheet.regions import Regions

HOLDS_EVERYTHING = 0.9  # of the area of all that lies outermost
SMALL_HOLES = 0.25  # of a part's area, all together
NEST_DENSITY = 0.4  # of a rectangle that may be a sheet
SHEET_SIZED = 600.0  # mm
UPRIGHT = 0.995  # of its bounding box
ROUND_SIZE = "there are several of one round size"
CUSP = np.radians(35)
NOTCH = 0.1  # of the area of the smallest region beside it, at most


@dataclass
class Findings:
    """A guess is what the drawing all but proves. A doubt is a toss-up, and changes nothing."""

    borders: list[int] = field(default_factory=list)
    seeds: list[tuple[complex, bool]] = field(default_factory=list)
    guesses: list[Note] = field(default_factory=list)
    doubts: list[Note] = field(default_factory=list)
    material: np.ndarray | None = None  # the sides of each edge, once the seeds are taken into account


def _side_note(kind: str, sentence: str, point: complex, condition: str, other_side: str) -> Note:
    """A Note on the region at a point, whose remedy gives that region the other side."""
    return Note(kind, sentence, [point], f"if {condition}, use {{0}}", [give_side(other_side, point)])


def _size(shell: shapely.Geometry) -> str:
    left, bottom, right, top = shell.bounds
    return f"{right - left:.6g} x {top - bottom:.6g}"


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
    if regions.area[holding].sum() < HOLDS_EVERYTHING * regions.area[outermost].sum():
        holding = [own for own in holding if _is_named_stock(regions, own, drawn)]
    verdicts = {
        region: _evidence_of_a_sheet(regions, region, drawn, len(outermost) > 1) for region in holding
    }
    if _are_alike_and_round(regions, holding):
        verdicts = {own: told if told[1] else (False, ROUND_SIZE) for own, told in verdicts.items()}
    if len(holding) > 1 and not all(why for _, why in verdicts.values()):
        return found  # they are parts, of which some happen to hold others
    for region, (is_sure, why) in verdicts.items():
        if not why:
            continue
        shell, point = regions.shells[region], regions.point_in(region)
        if is_sure and guess:
            found.borders.append(region)
            sentence = (
                f"the {_size(shell)} outline is taken for the sheet's border, as {why}. It is not cut, "
                "nor is anything outside it"
            )
            found.guesses.append(_side_note("border", sentence, point, "it is a part", "part"))
        else:
            sentence = f"the {_size(shell)} outline round everything will be cut as a part, though {why}"
            doubt = _side_note("border", sentence, point, "it is the sheet's own outline", "scrap")
            if _is_upright_rectangle(shell) and len(outermost) == len(holding):
                doubt = doubt.changed(remedies=[Remedy("Leave the outline out", {"skip_outline": True})])
            found.doubts.append(doubt)
    return found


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
    graph = regions.graph
    tag_of_part = np.zeros(drawn.part.max() + 1, np.int64)
    tag_of_part[drawn.part] = drawn.tag
    is_stock = np.array(list(map(names_the_stock, drawn.tags)))
    if not is_stock.any():
        return False
    named = graph.values_by_edge(is_stock[tag_of_part])
    beside = (graph.regions == region).any(axis=1)
    on_its_rim = beside & (graph.regions == 0).any(axis=1)
    return bool(named[on_its_rim].all() and not named[beside & ~on_its_rim].any())


def _evidence_of_a_sheet(regions: Regions, region: int, drawn: Layout, has_caption: bool) -> tuple[bool, str]:
    """Whether it is sure, and what speaks for it; nothing does for a plate with holes."""
    if _is_named_stock(regions, region, drawn):
        return True, "its layer's name says so"
    inside, is_rectangle = regions.inside(region), _is_upright_rectangle(regions.shells[region])
    if regions.is_screw_hole[inside].any():
        return False, ""
    with_holes = [own for own in inside.tolist() if _has_small_holes(regions, own)]
    left, bottom, right, top = regions.shells[region].bounds
    if is_rectangle and max(right - left, top - bottom) >= SHEET_SIZED:  # too large to be a sign with letters
        with_holes = inside[regions.held[inside] > 0].tolist()
    if with_holes:
        telling = [own for own in with_holes if not regions.is_round[own]]  # a counterbore is two circles too
        is_sure = len(telling) > 1 or bool(telling and has_caption)
        is_sure &= regions.area[telling].sum() >= 0.2 * regions.area[inside].sum()
        return is_sure, "what lies in it has holes of its own"
    if is_rectangle and len(inside) > 1 and regions.area[inside].sum() >= NEST_DENSITY * regions.area[region]:
        return False, "what lies in it fills it like a nest"
    return False, ""


def _has_small_holes(regions: Regions, region: int) -> bool:
    holes = regions.inside(region)
    return bool(len(holes)) and regions.area[holes].sum() <= SMALL_HOLES * regions.area[region]


def find_misjudged(regions: Regions, drawn: Layout, given: list[tuple[complex, bool]]) -> Findings:
    """The regions whose side is not the one that counting outlines gives, from the outside in."""
    found, graph = Findings(), regions.graph
    spoken_for = np.isin(np.arange(len(regions.container)), regions_at(graph, [point for point, _ in given]))
    spoken_for[0] = True
    screw_holes = np.bincount(regions.container, regions.is_screw_hole, len(regions.container))
    is_part = np.zeros(len(regions.container), bool)
    is_part[graph.regions] = find_material(graph, drawn, given)
    for region in np.flatnonzero(~is_part & (screw_holes > 0) & ~spoken_for).tolist():
        # What lies in a region that was turned round has followed it.
        if is_part[region] or not _has_small_holes(regions, region):
            continue
        point = regions.point_in(region)
        if screw_holes[region] > 1:
            found.seeds.append((point, True))
            sentence = f"the region at {HERE} is taken for a part, as it holds small round holes"
            found.guesses.append(_side_note("taken_for_part", sentence, point, "it is scrap", "scrap"))
            is_part[graph.regions] = find_material(graph, drawn, [*found.seeds, *given])
        else:
            sentence = (
                f"the region at {HERE} is scrap by the count of outlines, and the small disc in it a part"
            )
            found.doubts.append(_side_note("side", sentence, point, "that is a part's hole", "part"))
    pockets = np.flatnonzero(is_part & _is_pocket(regions, drawn) & ~spoken_for).tolist()
    for region in pockets:
        point = regions.point_in(region)
        found.seeds.append((point, False))
        sentence = f"the region at {HERE} is taken for scrap, as it is what is left among parts that touch"
        found.guesses.append(_side_note("taken_for_scrap", sentence, point, "it is a part", "part"))
    found.material = (
        find_material(graph, drawn, [*found.seeds, *given]) if pockets else is_part[graph.regions]
    )
    return found


def _is_pocket(regions: Regions, drawn: Layout) -> np.ndarray:
    """What is left among loosely drawn parts that touch has no holes.

    It is a wedge, with cusps where they part; or a notch, which is small and has parts all round it.
    """
    graph = regions.graph
    angles = corner_angles(graph)
    steps = np.arange(len(angles))
    at_junction = np.bincount(graph.ends.ravel())[graph.tails(steps)] > 2
    cusps = np.bincount(graph.regions.ravel(), at_junction & (angles < CUSP), len(regions.container))
    closed = np.bincount(drawn.part, ~drawn.closed()) == 0
    loosely_drawn = np.bincount(graph.regions.ravel(), np.repeat(~graph.values_by_edge(closed), 2)) > 0
    largest_beside = np.zeros(len(regions.area))
    np.maximum.at(largest_beside, graph.regions, regions.area[graph.regions[:, ::-1]])
    is_small = (regions.area > 0) & (regions.area < largest_beside)
    is_on_the_rim = np.zeros(len(regions.area), bool)
    is_on_the_rim[graph.regions[regions.container[graph.regions] == graph.regions[:, ::-1]]] = True
    borders = graph.regions[np.not_equal(*graph.regions.T)]
    smallest_beside = np.full(len(regions.area), np.inf)
    np.minimum.at(smallest_beside, borders, regions.area[borders[:, ::-1]])
    is_notch = (regions.area < NOTCH * smallest_beside) & ~is_on_the_rim
    return ((cusps >= 2) | is_notch) & (regions.held == 0) & ~regions.is_alone & loosely_drawn & is_small
