"""`cpdp.geometry.kerf_losses` of releases 0.2 and 0.3. `cpdp.beam.losses` has taken its place."""

import numpy as np
import shapely

from cpdp.core.graph import CutGraph
from cpdp.core.nearness import boxes_round
from cpdp.core.segments import Segments, as_xy, point_text

MITRE_REACH = 1.4  # kerfs from its corner, that the longest mitre burns
MOST_STRETCHES = 200  # of one segment
SHARPEST_CORNER = np.radians(20)
SPECK = 2.5  # kerfs across
UNREACHED = 2.0  # half kerfs: a drawn point this far from the beam's line is in a slot that it cannot enter


def middle(shape: shapely.Geometry) -> str:
    """Its place, as text."""
    return point_text(complex(*shape.centroid.coords[0]))


def common_lines(graph: CutGraph, material: np.ndarray, kerf: np.ndarray) -> list[str]:
    """One note for all parts that are drawn touching."""
    common = np.flatnonzero(material.all(axis=1) & np.not_equal(*graph.regions.T) & (kerf > 0))
    if not len(common):
        return []
    lengths = graph.lengths()[common]
    longest = common[lengths.argmax()]
    place = point_text(complex(graph.pieces[graph.offsets[[longest]]].at(0.5)[0]))
    return [
        f"parts are drawn touching along {lengths.sum():.6g}, such as at {place}: "
        "the line is cut once, and each "
        f"loses {kerf[longest] / 2:g} there; draw them one kerf apart to keep their size"
    ]


def narrow_slots(
    outlines: Segments, loop: np.ndarray, borders: np.ndarray, half: np.ndarray, tolerance: float
) -> list[str]:
    """One note for each outline that has any, at the deepest."""
    before = np.arange(len(loop)) - 1
    firsts = np.flatnonzero(np.diff(loop, prepend=-1))
    before[firsts] = np.r_[firsts[1:], len(loop)] - 1
    opening = np.pi + np.angle(outlines.headings(0) / outlines.headings(1)[before])
    # No round beam reaches into a corner, and that is worth a word only if the corner is very sharp.
    of_corners = np.where(
        opening >= SHARPEST_CORNER, 1.02 / np.sin(np.clip(opening, SHARPEST_CORNER, np.pi) / 2), 0
    )
    probes, loop = np.r_[outlines.start, outlines.at(0.5)], np.r_[loop, loop]
    shapely.prepare(borders)
    reach = np.maximum(UNREACHED, np.r_[of_corners, 0 * of_corners]) * half[loop] + tolerance
    far = ~shapely.is_missing(borders[loop]) & ~shapely.dwithin(
        borders[loop], shapely.points(as_xy(probes)), reach
    )
    probes, loop = probes[far], loop[far]
    deepest_first = np.argsort(-shapely.distance(borders[loop], shapely.points(as_xy(probes))), kind="stable")
    places = probes[deepest_first[np.unique(loop[deepest_first], return_index=True)[1]]].tolist()
    notes = [
        f"the slot or corner at {point_text(place)} is narrower than the kerf, and stays uncut"
        for place in places
    ]
    split = np.setdiff1d(np.flatnonzero(shapely.get_num_geometries(borders) > 1), loop)
    necks = (shapely.shortest_line(*shapely.get_parts(border)[:2]) for border in borders[split])
    return notes + [
        f"the neck at {middle(neck)} is narrower than the kerf: each side is cut by itself" for neck in necks
    ]


def harmful_specks(rings: np.ndarray, half: np.ndarray) -> np.ndarray:
    """Which outlines are of parts too small to be of use, whose cut would bite into the hole round them."""
    left, bottom, right, top = shapely.bounds(rings).T
    specks = np.flatnonzero(
        shapely.is_ccw(rings) & (np.maximum(right - left, top - bottom) <= SPECK * 2 * half)
    )
    holes = np.flatnonzero(~shapely.is_ccw(rings))
    speck, hole = shapely.STRtree(rings[holes]).query(rings[specks], "dwithin", 2 * half[specks])
    inside = shapely.intersects(shapely.polygons(rings[holes[hole]]), rings[specks[speck]])
    return np.isin(np.arange(len(rings)), specks[speck[inside]])


def narrow_gaps(
    rings: np.ndarray, borders: np.ndarray, half: np.ndarray, tolerance: float
) -> tuple[np.ndarray, list[str]]:
    """Which outlines have another less than a kerf away across the scrap, and a note for each two."""
    cut = np.flatnonzero(~shapely.is_missing(borders))
    first, second = cut[shapely.STRtree(rings[cut]).query(rings[cut], "dwithin", 2 * half.max())]
    first, second = first[first < second], second[first < second]
    gaps = shapely.shortest_line(rings[first], rings[second])
    # Each beam burns a whole kerf from its own part's edge.
    loss = 2 * np.maximum(half[first], half[second]) - shapely.length(gaps)
    in_scrap = shapely.contains(shapely.polygons(rings[first]), shapely.centroid(gaps)) != shapely.is_ccw(
        rings[first]
    )
    narrow = (loss > tolerance) & (in_scrap | (shapely.length(gaps) < tolerance))
    crowded = np.bincount(np.r_[first[narrow], second[narrow]], minlength=len(rings)) > 0
    return crowded, [
        f"the gap of {round(gap.length, 6):.3g} at {middle(gap)} is narrower than the kerf: "
        f"each part loses {lost:.3g} there"
        for gap, lost in zip(gaps[narrow], loss[narrow], strict=True)
    ]


def out_of_reach(
    outlines: Segments,
    loop: np.ndarray,
    half: np.ndarray,
    crowded: np.ndarray,
    as_drawn: Segments,
    tolerance: float,
) -> tuple[Segments, np.ndarray]:
    """The stretches of the outlines that the drawing lets the beam keep off, and the loop of each.

    It cannot where another outline is under a kerf away, nor by the mitres at the ends of such a line,
    nor beside a line that is cut as drawn.
    """
    kerf = 2 * float(half.max())
    others = Segments.join([outlines[crowded[loop]], as_drawn])
    if not len(others) or not len(outlines):
        return outlines, loop
    other_loop = np.r_[loop[crowded[loop]], np.full(len(as_drawn), -1)]
    tree = shapely.STRtree(boxes_round(others, MITRE_REACH * kerf))
    near = tree.query(boxes_round(outlines, 0))[0]
    counts = np.ones(len(outlines), np.int64)
    counts[near] = np.clip(np.ceil(outlines.lengths()[near] / kerf), 1, MOST_STRETCHES)
    stretches, source = outlines.divide(counts)
    loop, lengths = loop[source], stretches.lengths()
    tried = np.flatnonzero(np.isin(source, near))
    stretch, other = tree.query(boxes_round(stretches[tried], 0))
    stretch = tried[stretch]
    foreign = other_loop[other] != loop[stretch]
    stretch, other = stretch[foreign], other[foreign]
    reach = np.where(
        other_loop[other] < 0, half[loop[stretch]], half[loop[stretch]] + half[other_loop[other]]
    )
    middles, slack = stretches.at(0.5)[stretch], lengths[stretch] / 2 + tolerance
    too_near = others[other].distances(middles) < reach + slack
    is_crowding = np.isin(other, other[too_near]) & (other_loop[other] >= 0)
    to_corner = np.minimum(np.abs(others.start[other] - middles), np.abs(others.end[other] - middles))
    too_near |= is_crowding & (to_corner < MITRE_REACH * reach + slack)
    clear = np.bincount(stretch[too_near], minlength=len(stretches)) == 0
    return stretches[clear], loop[clear]
