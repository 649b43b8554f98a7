"""Whether a part is cut after it has fallen, with the beam at its real width.

Burning all the cuts leaves the pieces. A probe across a cut joins the pieces on its two sides, until the
first moment at which the beam touches that probe. A piece falls once no chain of probes leads to the sheet.
"""

import numpy as np
import shapely

from cpdp.core.nearness import as_linestrings
from cpdp.core.segments import Segments, as_xy, point_text
from cpdp.errors import VerificationError

SLACK = 3.0  # kerfs: the last of a contour is always cut as its part lets go
FINEST = 0.02  # of a kerf, for flattening
PROBE_LENGTHS = (0.53, 0.65, 0.8, 1.0, 1.25, 1.5, 1.6)  # kerfs, to each side, until a piece is met
PROBES_FROM_AN_END = (0.6, 1.2, 2.0, 2.8)  # kerfs; then one every two, as far as a lead may reach
EDGE = 0.6  # kerfs: a cut so near to a point in a part has made its edge there


def rings_of(outlines: Segments, flatness: float) -> np.ndarray:
    """Closed loops that follow each other, for Shapely."""
    chords = outlines.divide(np.maximum(outlines.chords_needed(flatness), 1 + (outlines.bulge != 0)))[0]
    loop = np.cumsum(np.r_[False, np.abs(chords.start[1:] - chords.end[:-1]) > 1e-9])
    enough = np.bincount(loop)[loop] > 2
    return shapely.linearrings(
        as_xy(chords.start[enough]), indices=np.unique(loop[enough], return_inverse=True)[1]
    )


def has_narrow_webs(parts: Segments, kerf: float, tolerance: float) -> bool:
    """Whether two parts lie so near that the cuts between them may leave nothing."""
    rings = rings_of(parts, tolerance)
    return bool(np.not_equal(*shapely.STRtree(rings).query(rings, "dwithin", 2.1 * kerf)).any())


def check_burning(
    cuts: Segments, parts: Segments, kerf: float, held: bool, tabs: Segments | None, lead_radius: float = 0.0
) -> None:
    """Raise if the order is to be `held` and cuts a fallen part, or if one of the `tabs` holds on to nothing.

    A lead that is an arc runs beside its line for a little, and so lets go of the part that much sooner.
    """
    chords = cuts.flatten(FINEST * kerf)[0]
    chords = chords[chords.start != chords.end]
    pieces = _pieces_left(chords, kerf)
    tree = shapely.STRtree(pieces)
    if tabs:
        fallen = tree.query(shapely.points(as_xy(tabs.at(0.5))), "within")
        if (fallen[1] > 0).any():
            raise VerificationError(
                f"the tab at {point_text(tabs.at(0.5)[fallen[0][fallen[1] > 0][0]])} holds on to nothing"
            )
    if not held:
        return
    slack = SLACK * kerf + 1.5 * (2 * lead_radius * kerf) ** 0.5
    places, normals, moments = _probes(chords, kerf, slack)
    (left, left_end), (right, right_end) = (
        _piece_beside(pieces, places, way * normals, kerf) for way in (1, -1)
    )
    joins = np.flatnonzero((left >= 0) & (right >= 0) & (left != right))
    until = _first_touched(left_end[joins], right_end[joins], chords, 0.4 * kerf)
    falls, last_hold = _falling(len(pieces), left[joins], right[joins], until, places[joins])
    is_part = _is_part(pieces, parts, kerf)
    for piece, end in ((left, left_end), (right, right_end)):
        is_beside = np.abs(end - places) < PROBE_LENGTHS[1] * kerf * 0.99  # and not beyond another cut
        late = (piece > 0) & is_beside & is_part[piece] & (moments > falls[piece] + slack)
        late &= ~(np.abs(places - last_hold[piece]) <= slack)
        # To pass an edge that was finished in time is no harm.
        late[late] = _first_touched(end[late], end[late], chords, EDGE * kerf) > falls[piece[late]] + slack
        if late.any():
            raise VerificationError(
                f"the line at {point_text(places[late][0])} is cut on a part that has fallen"
            )


def _pieces_left(chords: Segments, kerf: float) -> np.ndarray:
    """The rest of the sheet comes first."""
    firsts = np.flatnonzero(np.r_[True, chords.start[1:] != chords.end[:-1]])
    run = np.searchsorted(firsts, np.arange(len(chords)), "right") - 1
    runs = shapely.linestrings(
        as_xy(np.insert(chords.end, firsts, chords.start[firsts])),
        indices=np.insert(run, firsts, run[firsts]),
    )
    burnt = shapely.union_all(shapely.buffer(runs, kerf / 2, quad_segs=6))
    pieces = shapely.get_parts(burnt.envelope.buffer(4 * kerf, join_style="mitre") - burnt)
    return pieces[np.argsort(-shapely.area(shapely.envelope(pieces)), kind="stable")]


def _probes(chords: Segments, kerf: float, reach: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Places along the cuts, also near the ends of each; the normal there; and the length cut before."""
    lengths = chords.lengths()
    from_an_end = kerf * np.r_[PROBES_FROM_AN_END, np.arange(5, reach / kerf + 5, 2), 12] / lengths[:, None]
    fractions = np.c_[from_an_end, np.full(len(lengths), 0.5), 1 - from_an_end]
    chord, slot = np.nonzero(np.c_[from_an_end < 0.45, np.ones(len(lengths), bool), from_an_end < 0.45])
    fraction = fractions[chord, slot]
    moments = (np.cumsum(lengths) - lengths)[chord] + fraction * lengths[chord]
    return chords[chord].at(fraction), (1j * chords.chord / lengths)[chord], moments


def _piece_beside(
    pieces: np.ndarray, places: np.ndarray, normals: np.ndarray, kerf: float
) -> tuple[np.ndarray, np.ndarray]:
    """The first piece along each normal, or -1; and the point at which it is met."""
    found, ends = np.full(len(places), -1), places.copy()
    for length in PROBE_LENGTHS:
        seeking = np.flatnonzero(found < 0)
        ends[seeking] = places[seeking] + length * kerf * normals[seeking]
        piece, probe = shapely.STRtree(shapely.points(as_xy(ends[seeking]))).query(pieces, "contains")
        found[seeking[probe]] = piece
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


def _is_part(pieces: np.ndarray, parts: Segments, kerf: float) -> np.ndarray:
    """A crumb is none."""
    rings = rings_of(parts, FINEST * kerf)
    ring, piece = shapely.STRtree(shapely.point_on_surface(pieces)).query(shapely.polygons(rings), "contains")
    winding = np.bincount(piece, np.where(shapely.is_ccw(rings), 1, -1)[ring], len(pieces))
    return (winding > winding[0] - (winding.min() < 0)) & (shapely.area(pieces) > (SLACK * kerf) ** 2)
