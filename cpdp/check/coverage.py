"""Whether the lit moves and the drawn lines are the same lines."""

from collections.abc import Callable

import numpy as np
import shapely
from scipy.spatial import cKDTree

from cpdp.check.allowances import REACH, SAME_LINE, SPECK
from cpdp.check.sampling import points_along, samples_against
from cpdp.core.layout import Layout
from cpdp.core.nearness import Lines, as_linestrings
from cpdp.core.segments import Segments, as_xy, point_text
from cpdp.errors import VerificationError
from cpdp.support.arrays import components

ALONG = (0.382, 0.618)  # where a move is probed; drawings seldom have a vertex at these fractions


def check_on_lines(
    drawn: Layout,
    moves: Segments,
    tolerance: float,
    done: str,
    bridged: Segments | None = None,
    beside: Lines | None = None,
) -> None:
    """Raise if a move follows no drawn line, nor one that was `bridged`, nor runs `beside` an outline."""
    places = points_along(moves)
    if beside:
        places = places[~beside.reached(places)]
    lines = Segments.join([drawn.segments, bridged]) if bridged else drawn.segments
    if len(places) and len(astray := places[~Lines(lines, REACH * tolerance).reached(places)]):
        raise VerificationError(f"{point_text(astray[0])} is {done}, though nothing is drawn there")


def check_coverage(
    drawn: Layout,
    moves: Segments,
    tolerance: float,
    done: str,
    tabs: Segments | None = None,
    bridged: Segments | None = None,
) -> None:
    """Raise if a move follows no line, or a drawn line is not followed, but for the gaps of the tabs."""
    if not len(moves):
        raise VerificationError(f"nothing is {done}")
    check_on_lines(drawn, moves, tolerance, done, bridged)
    check_followed(drawn, moves, tolerance, done, tabs)


def check_followed(
    drawn: Layout,
    moves: Segments,
    tolerance: float,
    done: str,
    tabs: Segments | None = None,
    is_excused: Callable[[np.ndarray], np.ndarray] | None = None,
) -> None:
    """Raise if a drawn line is not followed, but in the gap of a tab or at places that are excused."""
    lines = drawn.segments[drawn.segments.start != drawn.segments.end]
    line, fraction = samples_against(lines, moves, REACH * tolerance, 2 * REACH * tolerance)
    places = lines[line].at(fraction)
    missed = ~is_excused(places) if is_excused else np.ones(len(places), bool)
    if missed.any():
        missed[missed] = ~Lines(moves, REACH * tolerance).reached(places[missed])
    if tabs and missed.any():
        missed[missed] = ~is_in_a_gap(tabs, places[missed], tolerance)
    if missed.any():
        is_dust = _is_speck(lines, line[missed], tolerance) | _is_spike(drawn, places[missed], tolerance)
        missed[missed] = ~is_dust
    if missed.any():
        raise VerificationError(f"the line at {point_text(places[missed][0])} is never {done}")


def is_in_a_gap(gaps: Segments, places: np.ndarray, tolerance: float) -> np.ndarray:
    """Whether each place lies on a stretch that one of these lines spans, straight or curved."""
    radii = 0.56 * gaps.lengths() + tolerance
    within = cKDTree(as_xy(places)).query_ball_point(as_xy(gaps.at(0.5)), radii)
    return np.isin(np.arange(len(places)), np.concatenate(within))


def _is_speck(lines: Segments, missed: np.ndarray, tolerance: float) -> np.ndarray:
    """For each of these lines: whether it and the missed ones that it touches are tiny together."""
    distinct, which = np.unique(missed, return_inverse=True)
    shapes = as_linestrings(lines[distinct])
    group = components(len(shapes), shapely.STRtree(shapes).query(shapes, "dwithin", tolerance).T)
    order = np.argsort(group, kind="stable")
    left, bottom, right, top = shapely.bounds(shapely.multilinestrings(shapes[order], indices=group[order])).T
    return (np.maximum(right - left, top - bottom) <= SPECK * tolerance)[group[which]]


def _is_spike(drawn: Layout, places: np.ndarray, tolerance: float) -> np.ndarray:
    """Whether each place is on a part of an invalid polygon that bounds no area."""
    spike = np.zeros(len(places), bool)
    points = shapely.points(as_xy(places))
    for start, stop in drawn.contour_limits():
        if not drawn.ring[start] or stop - start < 3:
            continue
        polygon = shapely.Polygon(as_xy(drawn.segments.start[start:stop]))
        if not polygon.is_valid:
            pieces = shapely.get_parts(shapely.get_parts(shapely.make_valid(polygon)))
            if (shapely.area(pieces) > 0).any():
                outline = shapely.multilinestrings(shapely.get_rings(pieces))
                on_ring = shapely.dwithin(polygon.exterior, points, tolerance)
                spike |= on_ring & ~shapely.dwithin(outline, points, tolerance)
    return spike


def check_cut_once(cuts: Segments, tolerance: float, retrace: float) -> None:
    """Raise if a cut longer than `retrace` runs along another."""
    probed = np.flatnonzero(cuts.lengths() > max(SPECK * tolerance, retrace * (1 + 1e-6)))
    if not len(probed):
        return
    lines = Lines(cuts, SAME_LINE * tolerance)
    first, second = (cuts[probed].at(fraction) for fraction in ALONG)
    probe, other = lines.near(first)
    probe, other = probe[probed[probe] != other], other[probed[probe] != other]
    twice = cuts[other].distances(second[probe]) <= lines.reach
    if twice.any():
        raise VerificationError(f"the line at {point_text(first[probe[twice][0]])} is cut twice")
