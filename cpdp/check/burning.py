"""Whether a part is cut after it has fallen, with the beam at its real width.

Burning all the cuts leaves the pieces. A probe across a cut joins the pieces on its two sides, until the
first moment at which the beam touches that probe. A piece falls once no chain of probes leads to the sheet.
"""

from functools import cached_property

import numpy as np
import shapely

from cpdp.check.allowances import EDGE, KERF_FLATNESS, LETTING_GO, NICK
from cpdp.core.meant import Parts
from cpdp.core.nearness import Lines, as_linestrings, as_points, chords_of
from cpdp.core.segments import Segments, as_xy, point_text
from cpdp.errors import VerificationError

PROBE_LENGTHS = (0.53, 0.65, 0.8, 1.0, 1.25, 1.5, 1.6)  # kerfs, to each side, until a piece is met
PROBES_FROM_AN_END = (0.6, 1.2, 2.0, 2.8)  # kerfs; then one every two, as far as a lead may reach
MARGIN = 4.0  # kerfs of sheet round all the cuts, and round a piece that is burnt again
NEAR = 2.1  # kerfs between two parts, up to which their two cuts may leave nothing


def outline_rings(parts: Parts, flatness: float) -> np.ndarray:
    """Shapely's ring for each outline."""
    lines = parts.outlines
    chords, source = lines.divide(np.maximum(lines.chords_needed(flatness), 1 + (lines.bulge != 0)))
    return shapely.linearrings(as_xy(chords.start), indices=parts.by_segment(parts.outline_of_step)[source])


def windings(rings: np.ndarray, points: np.ndarray) -> np.ndarray:
    """For each point, how many more of the rings go round it anticlockwise than clockwise."""
    if not len(rings):
        return np.zeros(len(points))
    chords, ring = chords_of(rings)
    is_anticlockwise = np.bincount(ring, chords.swept_areas(as_points(shapely.get_point(rings, 0))[ring])) > 0
    ring, point = shapely.STRtree(shapely.points(as_xy(points))).query(shapely.polygons(rings), "contains")
    return np.bincount(point, np.where(is_anticlockwise, 1, -1)[ring], len(points))


def width_may_matter(parts: Parts, kerf: float) -> bool:
    """Whether the beam's width may decide what holds: two edges lie near each other, or there are slits."""
    if len(parts.outlines) < len(parts.graph.pieces):
        return True
    rings = outline_rings(parts, KERF_FLATNESS * kerf)
    if np.not_equal(*shapely.STRtree(rings).query(rings, "dwithin", NEAR * kerf)).any():
        return True
    # So may a part's own edges, unless it is convex.
    polygons = shapely.polygons(rings[parts.areas > 0])
    dented = polygons[shapely.area(shapely.convex_hull(polygons)) - shapely.area(polygons) > kerf**2]
    closed = shapely.buffer(shapely.buffer(dented, NEAR * kerf / 2), -NEAR * kerf / 2, join_style="mitre")
    return bool((shapely.area(closed) - shapely.area(dented) > kerf**2).any())


class Burnt:
    """The sheet once these cuts are made. The first of its `pieces` is the rest of the sheet."""

    def __init__(self, cuts: Segments, kerf: float) -> None:
        chords = cuts.flatten(KERF_FLATNESS * kerf)[0]
        self.chords = chords[chords.start != chords.end]
        self.kerf = kerf
        self.pieces = _pieces_left(self.chords, kerf)

    def taken_after_falling(self, piece: int, moment: float, is_held: np.ndarray) -> float:
        """The area that later cuts take from a piece, if it is off the sheet once that length is cut.

        `is_held` are the pieces that are known to be on the sheet then. Only as large a window round the
        piece is burnt again as it takes to tell.
        """
        lengths = self.chords.lengths()
        share = np.clip((moment - np.cumsum(lengths) + lengths) / lengths, 0, 1)
        done = Segments.straight(self.chords.start, self.chords.at(share))[share > 0]
        inside = shapely.point_on_surface(self.pieces[piece])
        margin = MARGIN * self.kerf
        while True:
            window = self.pieces[piece].envelope.buffer(margin, join_style="mitre")
            left = shapely.get_parts(window - _burn(_reaching(done, window, self.kerf), self.kerf))
            joined = shapely.union_all(left[shapely.contains(left, inside)])
            near = self._tree.query(window)
            bits, of_near = shapely.get_parts(
                shapely.clip_by_rect(self.pieces[near], *window.bounds), return_index=True
            )
            members = np.unique(near[of_near[shapely.contains(joined, shapely.point_on_surface(bits))]])
            if is_held[members].any():
                return 0.0
            if not joined.intersects(window.exterior):
                return float(joined.area - shapely.area(self.pieces[members]).sum())
            margin *= 4

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.pieces)

    def pieces_at(self, points: np.ndarray) -> np.ndarray:
        """The piece that each point lies in; -1 for one that is burnt."""
        found = np.full(len(points), -1)
        piece, point = shapely.STRtree(shapely.points(as_xy(points))).query(self.pieces, "contains")
        found[point] = piece
        return found


def check_none_is_cut_fallen(
    burnt: Burnt, rings: np.ndarray, declared: Segments, lead_radius: float = 0.0
) -> None:
    """Raise if a part is cut after it has fallen, but along the `declared` lines. `rings` are the outlines.

    A lead that is an arc runs beside its line for a little, and so lets go of the part that much sooner.
    """
    chords, kerf = burnt.chords, burnt.kerf
    slack = LETTING_GO * kerf + 1.5 * (2 * lead_radius * kerf) ** 0.5
    places, normals, moments = _probes(chords, kerf, slack)
    (left, left_end), (right, right_end) = (_piece_beside(burnt, places, way * normals) for way in (1, -1))
    joins = np.flatnonzero((left >= 0) & (right >= 0) & (left != right))
    until = _first_touched(left_end[joins], right_end[joins], chords, 0.4 * kerf)
    falls, last_hold = _falling(len(burnt.pieces), left[joins], right[joins], until, places[joins])
    is_part = _is_part(burnt.pieces, rings, kerf)
    for piece, end in ((left, left_end), (right, right_end)):
        is_beside = np.abs(end - places) < PROBE_LENGTHS[1] * kerf * 0.99  # and not beyond another cut
        late = (piece > 0) & is_beside & is_part[piece] & (moments > falls[piece] + slack)
        late &= ~(np.abs(places - last_hold[piece]) <= slack)
        # To pass an edge that was finished in time is no harm.
        late[late] = _first_touched(end[late], end[late], chords, EDGE * kerf) > falls[piece[late]] + slack
        late[late] = ~Lines(declared, kerf).reached(places[late])
        # The probes may have missed a short hold, so each suspect is burnt again, up to its last late cut.
        for suspect in np.unique(piece[late]).tolist():
            last = np.flatnonzero(late & (piece == suspect))[moments[late & (piece == suspect)].argmax()]
            moment = moments[last] - slack
            is_held = np.isfinite(falls) & (falls > moment + slack)
            is_held[0] = True
            if burnt.taken_after_falling(suspect, moment, is_held) > NICK * kerf**2:
                raise VerificationError(
                    f"the line at {point_text(places[last])} is cut on a part that has fallen"
                )


def _pieces_left(chords: Segments, kerf: float) -> np.ndarray:
    """The rest of the sheet comes first."""
    burnt = _burn(chords, kerf)
    pieces = shapely.get_parts(burnt.envelope.buffer(MARGIN * kerf, join_style="mitre") - burnt)
    return pieces[np.argsort(-shapely.area(shapely.envelope(pieces)), kind="stable")]


def _reaching(chords: Segments, window: shapely.Polygon, kerf: float) -> Segments:
    """The chords whose cut may reach into the window."""
    left, bottom, right, top = window.bounds
    start, end = as_xy(chords.start), as_xy(chords.end)
    overlaps = (np.maximum(start, end) + kerf > (left, bottom)) & (
        np.minimum(start, end) - kerf < (right, top)
    )
    return chords[overlaps.all(axis=1)]


def _burn(chords: Segments, kerf: float) -> shapely.Geometry:
    """All that the beam takes along them."""
    if not len(chords):
        return shapely.Polygon()
    firsts = np.flatnonzero(np.r_[True, chords.start[1:] != chords.end[:-1]])
    run = np.searchsorted(firsts, np.arange(len(chords)), "right") - 1
    runs = shapely.linestrings(
        as_xy(np.insert(chords.end, firsts, chords.start[firsts])),
        indices=np.insert(run, firsts, run[firsts]),
    )
    return shapely.union_all(shapely.buffer(runs, kerf / 2, quad_segs=6))


def _probes(chords: Segments, kerf: float, reach: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Places along the cuts, also near the ends of each; the normal there; and the length cut before."""
    lengths = chords.lengths()
    from_an_end = kerf * np.r_[PROBES_FROM_AN_END, np.arange(5, reach / kerf + 5, 2), 12] / lengths[:, None]
    fractions = np.c_[from_an_end, np.full(len(lengths), 0.5), 1 - from_an_end]
    chord, slot = np.nonzero(np.c_[from_an_end < 0.45, np.ones(len(lengths), bool), from_an_end < 0.45])
    fraction = fractions[chord, slot]
    moments = (np.cumsum(lengths) - lengths)[chord] + fraction * lengths[chord]
    return chords[chord].at(fraction), (1j * chords.chord / lengths)[chord], moments


def _piece_beside(burnt: Burnt, places: np.ndarray, normals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first piece along each normal, or -1; and the point at which it is met."""
    found, ends = np.full(len(places), -1), places.copy()
    for length in PROBE_LENGTHS:
        seeking = np.flatnonzero(found < 0)
        ends[seeking] = places[seeking] + length * burnt.kerf * normals[seeking]
        found[seeking] = burnt.pieces_at(ends[seeking])
    return found, ends


def _first_touched(starts: np.ndarray, ends: np.ndarray, chords: Segments, reach: float) -> np.ndarray:
    """The length cut before the beam's centre comes within reach of each probe."""
    probes = Segments(starts, ends + 1e-9 * (starts == ends), np.zeros(len(starts)))
    probe, chord = shapely.STRtree(as_linestrings(chords)).query(as_linestrings(probes), "dwithin", reach)
    lengths = chords.lengths()
    share = np.clip(chords[chord].project(probes.at(0.5)[probe])[0], 0, 1)
    until = np.full(len(probes), np.inf)
    np.minimum.at(until, probe, (np.cumsum(lengths) - lengths)[chord] + share * lengths[chord])
    return until


def _falling(
    count: int, left: np.ndarray, right: np.ndarray, until: np.ndarray, places: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each piece, when it falls and the place that let go. The joins are undone backwards."""
    falls, last_hold = np.full(count, np.inf), np.full(count, np.nan, complex)
    group = list(range(count))
    members = [[piece] for piece in range(count)]
    latest_first = np.argsort(-until, kind="stable")
    pairs = np.sort([left, right], axis=0).T[latest_first]
    for row in np.sort(np.unique(pairs, axis=0, return_index=True)[1]).tolist():
        kept, joined = sorted(group[piece] for piece in pairs[row].tolist())
        if kept == joined:
            continue
        if kept == 0:
            falls[members[joined]] = until[latest_first[row]]
            last_hold[members[joined]] = places[latest_first[row]]
        elif len(members[kept]) < len(members[joined]):
            kept, joined = joined, kept
        for piece in members[joined]:
            group[piece] = kept
        members[kept] += members[joined]
    return falls, last_hold


def _is_part(pieces: np.ndarray, rings: np.ndarray, kerf: float) -> np.ndarray:
    """Which pieces lie in a part, and are more than crumbs."""
    winding = windings(rings, as_points(shapely.point_on_surface(pieces)))
    return (winding > winding[0] - (winding.min() < 0)) & (shapely.area(pieces) > (LETTING_GO * kerf) ** 2)
