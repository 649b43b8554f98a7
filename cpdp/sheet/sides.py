"""Where counting outlines gives the wrong side: parts in parts, and scrap among parts."""

from dataclasses import dataclass, field

import numpy as np

from cpdp.core.layout import Layout
from cpdp.core.notes import HERE, Note
from cpdp.geometry.loops import corner_angles
from cpdp.geometry.material import find_material, regions_at
from cpdp.job.remedies import give_side
from cpdp.sheet.regions import Regions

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


def side_note(kind: str, sentence: str, point: complex, condition: str, other_side: str) -> Note:
    """A Note on the region at a point, whose remedy gives that region the other side."""
    return Note(kind, sentence, [point], f"if {condition}, use {{0}}", [give_side(other_side, point)])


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
        if is_part[region] or not regions.has_small_holes(region):
            continue
        point = regions.point_in(region)
        if screw_holes[region] > 1:
            found.seeds.append((point, True))
            sentence = f"the region at {HERE} is taken for a part, as it holds small round holes"
            found.guesses.append(side_note("taken_for_part", sentence, point, "it is scrap", "scrap"))
            is_part[graph.regions] = find_material(graph, drawn, [*found.seeds, *given])
        else:
            sentence = (
                f"the region at {HERE} is scrap by the count of outlines, and the small disc in it a part"
            )
            found.doubts.append(side_note("side", sentence, point, "that is a part's hole", "part"))
    pockets = np.flatnonzero(is_part & _is_pocket(regions, drawn) & ~spoken_for).tolist()
    for region in pockets:
        point = regions.point_in(region)
        found.seeds.append((point, False))
        sentence = f"the region at {HERE} is taken for scrap, as it is what is left among parts that touch"
        found.guesses.append(side_note("taken_for_scrap", sentence, point, "it is a part", "part"))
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
