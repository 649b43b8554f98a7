"""Warnings of where a kerf cannot give the parts their drawn shape."""

import numpy as np
import shapely

from cpdp.core.graph import CutGraph
from cpdp.core.segments import Segments, as_xy, point_text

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
    probes, loop = np.r_[outlines.start, outlines.at(0.5)], np.r_[loop, loop]
    shapely.prepare(borders)
    reach = UNREACHED * half[loop] + tolerance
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


def narrow_gaps(
    rings: np.ndarray, borders: np.ndarray, half: np.ndarray, tolerance: float
) -> tuple[np.ndarray, list[str]]:
    """Which outlines have another less than a kerf away across the scrap, and a note for each two."""
    first, second = shapely.STRtree(borders).query(borders, "intersects")
    first, second = first[first < second], second[first < second]
    gaps = shapely.shortest_line(rings[first], rings[second])
    loss = half[first] + half[second] - shapely.length(gaps)
    narrow = loss > tolerance
    crowded = np.bincount(np.r_[first[narrow], second[narrow]], minlength=len(rings)) > 0
    return crowded, [
        f"the gap of {gap.length:.3g} at {middle(gap)} is narrower than the kerf: "
        f"each part loses {lost:.3g} there"
        for gap, lost in zip(gaps[narrow], loss[narrow], strict=True)
    ]
