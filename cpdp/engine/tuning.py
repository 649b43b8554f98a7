"""The engine's tuning. None of it bears on whether a path or a bound is valid, only on how good they get.

They are named tuples so that compiled kernels can read them too. Change one with `_replace`.
"""

from typing import NamedTuple


class StrategyParams(NamedTuple):
    """What the engine tries, and when. Times are in seconds."""

    few_shapes: int = 8  # with no more, a proof is tried before any search
    few_odd_vertices: int = 120  # and with no more of these, before any path
    early_proof_share: float = 0.2  # of the time, for that proof
    single_shape_proof_share: float = 0.6
    provable_shapes: int = 40  # with no more, `auto` tries a proof beside its search; `engine` always does
    provable_rings: int = 100  # the same for closed shapes with no pierce time
    proof_grace: float = 0.1  # the wait for HiGHS to stop
    matching_seconds: float = 0.05  # about what the first matching takes,
    seconds_an_odd_vertex: float = 1e-4  # plus this
    first_neighbours: int = 12  # the partners that the matching lists for each vertex
    most_pairs: int = 6_000_000  # and for all together
    proof_setting_up: float = 0.005  # with less time, a proof is not worth starting
    search_setting_up: float = 0.0015
    threads_setting_up: float = 0.08
    close_enough: float = 0.002  # a single shape this near the free optimum is not worth compiling for
    one_head_share: float = 0.6  # of the time, where the path is then shared among heads
    seconds_between_reports: float = 2.0


class PatienceParams(NamedTuple):
    """How long the engine works when no time limit is given."""

    weighted_moves: tuple[float, ...] = (0, 20, 1500)  # air moves, times the air's share of the job,
    seconds: tuple[float, ...] = (0.35, 3.1, 10.0)  # get this long
    tour_constant: float = 0.71  # a tour of n random points in an area A is this times sqrt(n A) long
    noticeable: float = 5e-4  # tours whose costs differ by a smaller share of the job are tied


class WalkParams(NamedTuple):
    """From air moves to an order that holds."""

    retries: int = 7  # how often a walk that is about to fly to buried edges backs up
    most_walks: int = 40  # walks are repeated until one holds,
    walked_edges: int = 12_000  # while they come to no more than this many edges


class SearchParams(NamedTuple):
    """The rounds of annealing. Temperatures are shares of a typical air move."""

    first_round: int = 12  # iterations for each air move
    growth: int = 3  # their factor from round to round
    cooling_shares: tuple[float, ...] = (0.0, 0.8, 1.0)  # once so much of a round is done,
    cooling_temperatures: tuple[float, ...] = (0.4, 0.02, 0.0005)  # the temperature is this
    mending_temperature: float = 0.001  # for the moves that the bound suggests
    # Without pierces the moves settle as short flights there and back, from which no small change leads to
    # a tour. So each round is repeated with an artificial pierce cost, in mean moves,
    artificial_pierce: float = 1.2
    faded_by: float = 0.4  # which decays to zero by this share of the round
    stall: float = 2e-4  # a round that gains less than this share of the air cost has stalled
    stalled_rounds: int = 2  # so many end a timed search,
    least_iterations: int = 60_000  # once it has made this many
    least_iterations_a_call: int = 60  # the clock is only seen between calls of a kernel
    most_iterations_a_call: int = 20_000
    crossing_seconds: float = 0.003  # what crossing a round's result with the best needs at least
    crossing_checks: int = 2_000_000  # moves that it may read while it checks connections
    shared_from: int = 400  # from this many air moves on, the two threads each take half the sheet


class MoveParams(NamedTuple):
    """The moves inside the two annealing kernels. For variety, a good choice is sometimes skipped."""

    window: int = 56  # air moves that `rejoin` works on at a time; at most 62, for its bit masks
    iterations_a_window: int = 100
    most_removed: int = 14  # air moves in one ruin
    join_skip_chance: float = 0.2
    most_units: int = 12  # that `reorder` takes out at a time
    longest_run: int = 10  # edges in a unit that is no ring
    most_gaps: int = 256  # places that it tries for a unit
    gap_skip_chance: float = 0.04
    most_partners: int = 8  # nearby shapes beside which a ring is tried


class BoundParams(NamedTuple):
    """The subgradient ascent on the Lagrangian bound."""

    near: int = 6  # neighbours of a vertex, each with its own exit dual; the search uses them too
    steps: int = 4000
    fewest_steps: int = 800  # under an iteration limit,
    iterations_a_step: int = 100  # which allows one step for this many
    shrinking_shares: tuple[float, ...] = (0.0, 0.88, 1.0)  # once so much is done,
    shrinking_steps: tuple[float, ...] = (0.1, 0.003, 1e-5)  # a step is this; tiny ones close on an optimum
    momentum: float = 0.7
    steps_a_round: int = 40  # between two renewals of the priced sets
    renew_until: float = 0.75
    certify_until: float = 0.85  # after which only the last prices are certified
    moves_a_call: int = 5_000_000  # the work between two looks at the clock
    suggestions: tuple[float, ...] = (0.5, 0.7, 0.9)  # when the search is given the favourite moves
    hinted_vertices: int = 5000  # on larger sheets the prices settle too late for that
    largest_set: int = 40
    least_excess: float = 0.06  # by which a set must break its rule to get a price
    least_use: float = 0.02  # of a move that ties a set together
    cohesion: float = 0.3  # a preference for the members that are tied most firmly
    siblings: int = 3  # a loop may also grow to this many other vertices of a member's shape, either way


class ProofParams(NamedTuple):
    """The linear programs."""

    most_vertices: int = 2500  # pricing holds a few square matrices of this side
    neighbours: int = 7  # moves that each node starts with
    rounds_a_pricing: int = 4
    # Cuts are sought with these shares of the recent solutions added to the last. A cut that those
    # would not have mended is not dodged by a small change, and the rounds are several times fewer.
    paddings: tuple[float, ...] = (0.5, 0.1, 0.0)
    forgetting: float = 0.08
    least_imbalance: float = 0.01  # of a loop's way out and way back, for a cut
    most_packing_variables: int = 20_000  # in the program that packs edges into heads


class ContourParams(NamedTuple):
    """The search and the proof for whole contours. Temperatures are shares of the mean hop."""

    most_single_steps: int = 60  # with no more edges off the rings, each is a unit of its own
    most_neighbours: int = 16  # units beside which one is tried
    probe_neighbours: int = 10  # that are looked up for each centre and option,
    most_probes: int = 60_000  # of which only about so many are used
    most_removed: int = 12  # units in one ruin
    skip_chance: float = 0.02  # the chance of overlooking a good gap
    straightening: float = 0.5  # the chance that entries are chosen again before units are put back
    stretch_moves: float = 0.5  # the share of trials that first try to reverse or swap stretches,
    hopeful_rise: float = 0.5  # if their new moves add no more than this many mean hops
    longest_stretch: int = 150
    shared_from: int = 600  # from this many units on, the two threads each take a part of one tour
    first_temperature: float = 0.5
    reheat: float = 0.2  # for a round that starts from the best tour
    late_temperature: float = 0.02  # which is reached
    late_share: float = 0.9  # when this much of a round is done
    last_temperature: float = 0.001
    first_round: int = 60  # iterations for each unit,
    growth: int = 3  # their factor from round to round,
    longest_round: int = 2000  # and the most
    most_options: int = 64  # of a unit, in the search
    most_option_pairs: int = 50_000_000  # that the shortest path through all options may look at
    # Shares of the time that is left.
    free_path_share: float = 0.5  # on a mixed sheet, for a path that may still visit rings several times
    vertices_share: float = 0.45  # there, with entry anywhere, for the path from the vertices
    first_search_share: float = 0.1
    early_proof_share: float = 0.07
    closing_share: float = 0.25  # for a proof that is nearly done
    bound_share: float = 0.55
    free_bound_share: float = 0.16  # for the Lagrangian bound, which ignores the holding order
    slide_seconds: float = 0.03  # what sliding the entries takes, plus
    slide_seconds_a_ring: float = 6e-5
    bound_seconds_a_vertex: float = 6e-5  # what setting up a bound takes
    quick_bound_seconds_a_vertex: float = 5e-6  # several times what the quick one takes
    clearance_seconds_a_piece: float = 1e-4  # several times what measuring clearances takes
    resampling_seconds: float = 0.3
    # Entries anywhere.
    sample_error: float = 0.01  # of each ring, as a share of the side of its share of the sheet
    fewest_samples: int = 6  # round a ring
    most_samples: int = 56
    samples_a_shape: int = 12  # on a sheet that is not all whole rings
    slide_shrinking: float = 0.7  # of the step, from one shortest path to the next
    finer_samples: tuple[int, ...] = (2, 3, 5, 8)  # how many times closer, once those before are proven
    # The Lagrangian bound.
    artificial_pierce: float = 3.0  # in mean hops
    large_ring: float = 1.0  # mean hops across; such a ring may be left out,
    least_detour: float = 0.08  # unless it adds this share of its width to the path
    # The proof.
    most_branched: int = 200  # contours
    nearly_proven: float = 0.02  # air gaps, after the early branching
    provable_gap: float = 0.045  # with no more it goes on,
    branching_lag: float = 1.4  # or with at most this many times the Lagrangian bound's
    most_entries: int = 2500  # beyond which some merge into boxes, which gives a bound but no proof
    most_duals: int = 24
    least_dual: float = 0.1  # as a share of the first
    dual_reach: float = 1.5  # calls that add more than this many times all duals are not followed
    iterations_a_node: int = 20  # under an iteration limit
    fewest_nodes: int = 500
    batch_share: float = 0.05  # of the open nodes, that the proof expands at a time
    proof_bytes: int = 800_000_000  # the most memory for its nodes


class BreedingParams(NamedTuple):
    """The population of tours of whole contours. Iterations are for each unit; temperatures are as above."""

    most_units: int = 1500
    fewest_members: int = 4  # with time for no more, one tour is annealed
    most_members: int = 64
    iterations_a_member: int = 70
    first_iterations: int = 500  # of the first population; each later one gets
    growth: int = 4  # this many times more
    founding_iterations: int = 5
    founding_temperature: float = 1.0
    most_cycles: int = 2  # that a child takes from its donor,
    shortest_cycle: int = 8  # of at least this many hops; shorter ones are found by cooling
    iterations_a_change: int = 12  # for a child,
    child_iterations: int = 3  # up to this
    child_temperatures: tuple[float, float] = (0.08, 0.7)
    last_temperature: float = 0.008
    niche: float = 0.7  # tours that differ in a smaller share of hops compete; it shrinks to nothing
    champion_joins: float = 0.8  # once so much is done, the best of earlier populations joins
    batch: int = 8
    polish_share: float = 0.12  # of a population's iterations, that its best tour gets after it
    polish_temperatures: tuple[float, float] = (0.15, 0.05)
    confirmations: int = 2  # populations that must find the best cost again, for the search to stop;
    free_confirmations: int = 1  # fewer without precedence, which makes the deep valleys


class HeadParams(NamedTuple):
    """Sharing a path among heads. Temperatures are shares of the median air move."""

    most_paths: int = 60  # walks of the same air moves, of which the one that splits best is taken,
    most_walked_edges: int = 20_000  # while they come to no more than this many edges
    most_edges: int = 600  # with no more, the routes are then annealed
    rounds: int = 10
    first_round: int = 2000  # iterations, which double from round to round
    iterations_an_edge: int = 1500  # up to this
    first_temperature: float = 0.3
    last_temperature: float = 0.005
    most_strings: int = 3  # in one ruin
    longest_string: int = 8
    turns: float = 0.3  # the share of trials that reverse a stretch
    skip_chance: float = 0.05
    price_step: float = 1.01  # by which the price of overload moves in each iteration


STRATEGY = StrategyParams()
PATIENCE = PatienceParams()
WALK = WalkParams()
SEARCH = SearchParams()
MOVES = MoveParams()
BOUND = BoundParams()
PROOF = ProofParams()
CONTOURS = ContourParams()
BREEDING = BreedingParams()
HEADS = HeadParams()
