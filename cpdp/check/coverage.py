"""Whether the lit moves and the drawn lines are the same lines."""

import numpy as np
import shapely
from scipy.spatial import cKDTree

from cpdp.core.layout import Layout
from cpdp.core.nearness import Lines, as_linestrings
from cpdp.core.segments import Segments, as_xy, point_text
from cpdp.errors import VerificationError
from cpdp.support.arrays import components, ranges

# In weld distances. Welding moves a point by one, and splitting a line at it bends the line as much again.
REACH = 4
SPECK = 6  # a missed shape this small is one that cleaning drops, and says so
SAME_LINE = 0.1
ALONG = (0.382, 0.618)  # where a move is probed; drawings seldom have a vertex at these fractions
SAMPLES_A_LINE = 2  # on average, besides those that each line gets anyway


def check_on_lines(
    drawn: Layout, moves: Segments, tolerance: float, done: str, bridged: Segments | None = None
) -> None:
    """Raise if a move follows no drawn line, nor one that was `bridged`."""
    places, _ = _samples(moves)
    lines = Segments.join([drawn.segments, bridged]) if bridged else drawn.segments
    astray = ~Lines(lines, REACH * tolerance).reached(places)
    if astray.any():
        raise VerificationError(f"{point_text(places[astray][0])} is {done}, though nothing is drawn there")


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
    lines = drawn.segments[drawn.segments.start != drawn.segments.end]
    places, line = _samples(lines, _just_past_the_ends(moves, lines, tolerance))
    missed = ~Lines(moves, REACH * tolerance).reached(places)
    if tabs and missed.any():
        missed[missed] = ~_is_in_a_tab(tabs, places[missed], tolerance)
    if missed.any():
        missed[missed] = ~_is_speck(lines, line[missed], tolerance) & ~_is_spike(
            drawn, places[missed], tolerance
        )
    if missed.any():
        raise VerificationError(f"the line at {point_text(places[missed][0])} is never {done}")


def _samples(
    segments: Segments, more: tuple[np.ndarray, np.ndarray] | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Points along the segments, closer on long ones, and the segment of each."""
    lengths = segments.lengths()
    counts = 2 + (SAMPLES_A_LINE * lengths / lengths.mean()).astype(int)
    owner, rank = ranges(counts)
    fraction = (rank + 0.5) / counts[owner]
    if more:
        owner = np.r_[owner, more[0]]
        fraction = np.r_[fraction, more[1]]
    return segments[owner].at(fraction), owner


def _just_past_the_ends(moves: Segments, lines: Segments, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """A short missed stretch could slip between even samples, but it must begin where some move ends."""
    ends = np.unique(np.r_[moves.start, moves.end])
    end, line = Lines(lines, REACH * tolerance).near(ends)
    fraction = lines[line].project(ends[end])[0]
    step = 2 * REACH * tolerance / lines.lengths()[line]
    line = np.r_[line, line]
    fraction = np.r_[fraction - step, fraction + step]
    inside = (fraction > 0) & (fraction < 1)
    return line[inside], fraction[inside]


def _is_in_a_tab(tabs: Segments, places: np.ndarray, tolerance: float) -> np.ndarray:
    radii = 0.56 * tabs.lengths() + tolerance
    within = cKDTree(as_xy(places)).query_ball_point(as_xy(tabs.at(0.5)), radii)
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
