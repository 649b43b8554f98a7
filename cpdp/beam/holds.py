"""What holds each piece while the sheet is cut, with the beam at its real width.

The holding order knows only the two faces of each edge. An edge *holds* if they differ: while it is uncut,
it joins them. An edge with one face on both sides holds nothing, and must be cut before that face falls.
So an edge holds only if, at both its ends, enough is left on both its sides to outlast the cuts round it.
"""

from dataclasses import dataclass

import numpy as np

from cpdp.beam.losses import places_along
from cpdp.beam.pieces import NARROW
from cpdp.beam.strips import with_strips
from cpdp.core.graph import CutGraph
from cpdp.core.notes import HERE, Note
from cpdp.geometry.cutgraph import chains, with_one_on_each_loop
from cpdp.geometry.tolerances import CRUMB, SHORTEST_HOLD
from cpdp.support.arrays import by_owner, components, distinct, ranges


@dataclass(frozen=True, eq=False)
class Runs:
    """Unbroken stretches of edges that meet no other line, and have the same two pieces all along."""

    graph: CutGraph
    steps: np.ndarray  # run r is steps[starts[r]:starts[r + 1]]
    starts: np.ndarray
    of_edge: np.ndarray
    sides: np.ndarray  # (runs, 2): the pieces on the left and on the right
    ends: np.ndarray  # (runs, 2): the first and the last vertex
    lengths: np.ndarray

    @staticmethod
    def of(graph: CutGraph) -> "Runs":
        """The runs of a graph whose `holds` are its pieces."""
        assert graph.holds is not None
        stays = (graph.degrees() != 2) | ~graph.with_sides(holds=graph.holds + 1).holds_alike()
        steps, starts = chains(graph.ends.ravel(), with_one_on_each_loop(stays, graph.ends))
        of_edge = np.empty(len(graph), np.int64)
        of_edge[steps // 2] = ranges(np.diff(starts))[0]
        first, last = steps[starts[:-1]], steps[starts[1:] - 1]
        sides = graph.holds.ravel()[first[:, None] ^ [0, 1]]
        ends = np.column_stack([graph.tails(first), graph.heads(last)])
        return Runs(graph, steps, starts, of_edge, sides, ends, np.bincount(of_edge, graph.lengths()))

    @property
    def parts_two(self) -> np.ndarray:
        """Which runs lie between two different pieces."""
        return (self.sides != NARROW).all(axis=1) & np.not_equal(*self.sides.T)

    @property
    def is_ring(self) -> np.ndarray:
        """Which runs are a whole contour that meets no other line."""
        return np.equal(*self.ends.T) & (self.graph.degrees()[self.ends[:, 0]] == 2)

    def solid(self, shortest: float) -> np.ndarray:
        """Which runs hold. Beside a narrow stretch, one must be long enough to have a vertex inside it."""
        beside_narrow = np.zeros(len(self.graph.points), bool)
        beside_narrow[self.ends[~self.parts_two]] = True
        beside_narrow &= self.graph.degrees() == 2
        needed = np.where(beside_narrow[self.ends].any(axis=1), 2 * shortest, shortest)
        return self.parts_two & (self.is_ring | (self.lengths >= needed))


def with_holds(graph: CutGraph, width: float) -> tuple[CutGraph, list[Note]]:
    """The graph with the faces that the holding order needs, and a Note for each part that nothing holds.

    The graph's `holds` are its pieces. They become None if the faces are simply its regions.
    """
    assert graph.holds is not None
    shortest = SHORTEST_HOLD * width
    runs = Runs.of(_with_bare_edges_adopted(graph))
    count = max(int(runs.sides.max()), 0) + 1
    group = components(count, runs.sides[runs.solid(shortest)])
    if (group[runs.sides[runs.sides != NARROW]] != 0).any():
        is_bare = (graph.holds == NARROW).all(axis=1)
        runs = _with_whole_strips(with_strips(runs.graph, width, group != 0, is_bare), count, shortest)
    is_strip = runs.sides.max(axis=1) >= count
    solid = runs.solid(shortest) | is_strip
    faces, is_weakly_held = _faces_of_runs(runs, solid, shortest)
    notes = _weak_hold_notes(runs, is_weakly_held, width)
    graph = _chained(runs, faces, solid, is_strip, shortest)

    assert graph.holds is not None
    holds = np.searchsorted(np.union1d(graph.holds, [0]), graph.holds)
    regions = graph.regions.max() + 1
    pairs = distinct((holds * regions + graph.regions).ravel())
    are_regions = len(pairs) == holds.max() + 1 == regions and pairs[0] == 0
    return graph.with_sides(holds=None if are_regions else holds), notes


def _with_bare_edges_adopted(graph: CutGraph) -> CutGraph:
    """An edge with nothing left on either side goes with a piece that lies beside its line further on."""
    assert graph.holds is not None
    bare = np.flatnonzero((graph.holds == NARROW).all(axis=1))
    if not len(bare):
        return graph
    passes = graph.degrees() == 2
    edge, end = np.nonzero(passes[graph.ends[bare]])
    stretch = components(
        len(graph) + len(passes), np.column_stack([bare[edge], len(graph) + graph.ends[bare[edge], end]])
    )
    # Of the sides that have a piece, those of the edges at the ends of each bare stretch.
    step = np.flatnonzero(graph.holds.ravel() != NARROW)
    neighbour = np.full(len(stretch), -1)
    neighbour[stretch[len(graph) + graph.ends[step // 2]]] = step[:, None]
    adopter = neighbour[stretch[bare]]
    bare, adopter = bare[adopter >= 0], adopter[adopter >= 0]
    holds = graph.holds.copy()
    is_right = graph.regions[bare, 0] != graph.regions.ravel()[adopter]
    holds[bare, is_right.astype(int)] = graph.holds.ravel()[adopter]
    return graph.with_sides(holds=holds)


def _with_whole_strips(graph: CutGraph, first_strip: int, shortest: float) -> Runs:
    """The runs, without the strips of which a side is broken or too short."""
    assert graph.holds is not None
    runs = Runs.of(graph)
    strip = runs.sides.max(axis=1)
    is_strip = strip >= first_strip
    sides = np.bincount(strip[is_strip], minlength=first_strip)
    long_sides = np.bincount(strip[is_strip], runs.lengths[is_strip] >= shortest, first_strip)
    broken = np.flatnonzero((sides > 0) & ((sides != 2) | (long_sides != 2)))
    if not len(broken):
        return runs
    return Runs.of(graph.with_sides(holds=np.where(np.isin(graph.holds, broken), NARROW, graph.holds)))


def _faces_of_runs(runs: Runs, solid: np.ndarray, shortest: float) -> tuple[np.ndarray, np.ndarray]:
    """The two faces of each run; and for each face, whether it hangs on something that may not last.

    What no solid run joins to the sheet must still hang on something: on the best of its other runs.
    """
    graph, first = runs.graph, runs.steps[runs.starts[:-1]]
    assert graph.material is not None
    regions = graph.regions.ravel()[first[:, None] ^ [0, 1]]
    is_part = graph.material.ravel()[first[:, None] ^ [0, 1]]
    has_piece = runs.sides != NARROW
    # A narrow side counts as a piece of its region; or as the region itself, if that has left none.
    count = max(int(runs.sides.max()), 0) + 1
    stand_in = count + np.arange(regions.max() + 1)
    np.minimum.at(stand_in, regions[has_piece], runs.sides[has_piece])
    stand_in[0] = 0
    nearest = np.where(has_piece, runs.sides, stand_in[regions])

    holds = solid.copy()
    group = components(count + len(stand_in), nearest[solid])
    candidates = np.flatnonzero(np.not_equal(*group[nearest].T))
    lasts = runs.parts_two & (runs.lengths >= shortest)
    best_first = candidates[np.lexsort((-runs.lengths[candidates], -has_piece[candidates].sum(axis=1)))]
    joined = list(range(group.max() + 1))
    for run, ends in zip(best_first.tolist(), group[nearest[best_first]].tolist(), strict=True):
        one, other = (_root(joined, end) for end in ends)
        joined[max(one, other)] = min(one, other)
        holds[run] = one != other
    is_weakly_held = components(count + len(stand_in), nearest[solid | (holds & lasts)]) != 0

    # Any other run is cut before one face beside it falls: a part if there is one, and else a piece.
    merit = 4 * (has_piece & is_part) + 2 * has_piece + (nearest < count)
    owner = nearest[np.arange(len(nearest)), merit.argmax(axis=1)]
    faces = np.where(holds[:, None], nearest, owner[:, None])
    is_astray = components(count + len(stand_in), faces)[faces] != 0
    return np.where(is_astray, 0, faces), is_weakly_held


def _root(joined: list[int], group: int) -> int:
    while joined[group] != group:
        joined[group] = joined[joined[group]]
        group = joined[group]
    return group


def _weak_hold_notes(runs: Runs, is_weakly_held: np.ndarray, width: float) -> list[Note]:
    graph = runs.graph
    assert graph.holds is not None and graph.material is not None
    piece = graph.holds.ravel()
    steps = np.flatnonzero(graph.material.ravel() & (piece != NARROW) & is_weakly_held[piece])
    rim = np.bincount(piece[steps], graph.lengths()[steps // 2])
    starts, by_piece = by_owner(piece[steps], steps, len(rim))
    notes = []
    for own in np.flatnonzero(rim > CRUMB * width).tolist():
        lines = graph.trace(by_piece[starts[own] : starts[own + 1]])[0]
        sentence = f"the part at {HERE} hangs on webs narrower than the kerf, and may come loose early"
        notes.append(Note("weak_hold", sentence, places_along(lines), lines=lines))
    return notes


def _chained(
    runs: Runs, faces: np.ndarray, solid: np.ndarray, is_strip: np.ndarray, shortest: float
) -> CutGraph:
    """The graph with these faces, and without the vertices at which a hold would be too short.

    A narrow stretch between two solid runs of the same faces becomes the middle of one edge with them.
    So a contour that is narrow in places is still a plain ring, which begins and ends where it is solid.
    """
    graph = runs.graph
    holds = np.empty((len(graph), 2), np.int64)
    holds.ravel()[runs.steps[:, None] ^ [0, 1]] = faces[runs.of_edge[runs.steps // 2]]
    is_passed = _passed_through(runs, faces, solid & ~is_strip)
    goes = np.zeros(len(graph.points), bool)
    goes[runs.ends[is_passed]] = True
    halved = np.flatnonzero(solid & goes[runs.ends].any(axis=1))
    split = graph.with_sides(holds=holds).split_at(*_middles(runs, halved))
    graph = split.graph
    steps, position = split.steps_of(runs.steps)
    run = runs.of_edge[runs.steps // 2][position]

    stays = np.ones(len(graph.points), bool)
    is_inside = np.diff(run, prepend=-1) == 0
    stays[graph.tails(steps[is_inside & (is_passed | is_strip)[run]])] = False
    thinned = np.flatnonzero((np.not_equal(*faces.T) & ~is_strip)[run])
    stays[graph.tails(steps[thinned])] &= _far_enough_apart(
        graph.lengths()[steps[thinned] // 2], run[thinned], shortest
    )
    stays[runs.ends] = ~goes[runs.ends]
    stays[split.vertices] |= np.bincount(run, is_inside & stays[graph.tails(steps)])[halved] == 0
    if stays.all():
        return graph
    steps, starts = chains(graph.ends.ravel(), stays)
    return graph.chained(steps, starts[:-1])


def _passed_through(runs: Runs, faces: np.ndarray, solid: np.ndarray) -> np.ndarray:
    """Which runs hold nothing, and lie on a stretch between two solid runs that have their face."""
    graph, count = runs.graph, len(faces)
    passes = graph.degrees() == 2
    idle = np.flatnonzero(np.equal(*faces.T))
    run, end = np.nonzero(passes[runs.ends[idle]])
    stretch = components(count + len(passes), np.column_stack([idle[run], count + runs.ends[idle[run], end]]))
    run, end = np.nonzero(passes[runs.ends] & solid[:, None])
    beside, border = stretch[count + runs.ends[run, end]], np.sort(faces[run], axis=1)
    borders = np.full((len(stretch), 2), -1)
    borders[beside] = border
    alike = np.bincount(beside, (borders[beside] == border).all(axis=1), len(stretch))
    is_foreign = (borders[stretch[idle]] != faces[idle, :1]).all(axis=1)
    is_between = (alike == 2) & (np.bincount(stretch[idle], is_foreign, len(stretch)) == 0)
    return np.equal(*faces.T) & is_between[stretch[:count]]


def _middles(runs: Runs, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each of these runs, the segment of the graph on which it is half done, and the fraction of that."""
    graph = runs.graph
    segment, is_reversed, position = graph.pieces_of(runs.steps)
    lengths = graph.pieces.lengths()[segment]
    ends_at = np.cumsum(lengths)
    first = np.searchsorted(position, runs.starts[chosen])
    halfway = ends_at[first] - lengths[first] + runs.lengths[chosen] / 2
    row = np.searchsorted(ends_at, halfway)
    left_over = np.clip((ends_at[row] - halfway) / lengths[row], 0, 1)
    return segment[row], np.where(is_reversed[row], left_over, 1 - left_over)


def _far_enough_apart(lengths: np.ndarray, run: np.ndarray, shortest: float) -> np.ndarray:
    """For steps along runs, whether the vertex at the start of each can stay without making a short edge."""
    to_the_end = np.cumsum(lengths)[np.searchsorted(run, run, "right") - 1] - np.cumsum(lengths) + lengths
    stays = to_the_end >= shortest
    is_first = np.diff(run, prepend=-1) != 0
    since = 0.0
    for step, (length, begins) in enumerate(zip(lengths.tolist(), is_first.tolist(), strict=True)):
        if begins or since >= shortest:
            since = 0.0
        else:
            stays[step] = False
        since += length
    return stays
