"""The engine's course: a path at once, then search and bound side by side, and a proof if in reach."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Any

import cpdp
from cpdp.clock import Clock
from cpdp.effort import thinned
from cpdp.engine import exact
from cpdp.engine.capacity import NOT_HELD, NOT_SHARED, Fleet, choose_fleet, fleet_bound, share_best
from cpdp.engine.incumbent import Incumbent
from cpdp.engine.problem import AirProblem
from cpdp.graph import CutGraph
from cpdp.machine import Machine
from cpdp.plan import Plan, Progress, Routes
from cpdp.settings import Settings

# With so few shapes a proof is tried before any search, and with so few odd vertices before any path.
FEW_SHAPES, FEW_VERTICES = 8, 120
MATCHING_SECONDS, SECONDS_AN_ODD_VERTEX = 0.5, 1e-4  # about what the first matching takes
FIRST_NEIGHBOURS, MOST_PAIRS = 12, 6_000_000
BOUND_STEPS, FEWEST_BOUND_STEPS, ITERATIONS_A_BOUND_STEP = 4000, 800, 100
HINTED_VERTICES = 5000  # on larger sheets the bound's prices settle too late to guide the search
# After its search `auto` tries a proof on no more shapes than this; `parity` always does.
PROVABLE_SHAPES, PROVABLE_RINGS = 40, 100  # the second for closed shapes with no pierce time
PROOF_GRACE = 0.1
# The seconds that a proof, a search, and the threads with their bound need to be worth setting up.
SETTING_UP, SEARCH_SETTING_UP, THREADS_SETTING_UP = 0.005, 0.0015, 0.08
# A small touching nest whose held path is this close to the free optimum is not worth compiling for.
CLOSE_ENOUGH = 0.002


class _OnThisThread(Executor):
    def map(self, fn: Callable[..., Any], *iterables: Iterable[Any], **_: Any) -> Iterator[Any]:
        return map(fn, *iterables)


def solve(graph: CutGraph, machine: Machine, settings: Settings, progress: Progress) -> Plan:
    clock = Clock(settings.time_limit)
    plan = Plan(graph, machine, settings, solver="cpdp", solver_version=cpdp.__version__)
    problem, fleet = AirProblem.of(graph, machine), choose_fleet(graph, settings) if settings.splits else None
    if fleet and fleet.impossible:
        return replace(plan, stop="infeasible", reason=fleet.impossible, seconds=clock.elapsed)
    best = Incumbent(problem, settings, clock, progress)
    with clock.stopping_on_interrupt():
        stop = _improve(best)
    routes: Routes = (best.steps,)
    bound = problem.objective(best.bound)
    if fleet:
        routes, bound = _share(best, fleet), max(bound, fleet_bound(problem, fleet))
    reason = ""
    if fleet and not routes:
        reason = NOT_SHARED if fleet.packing is None else NOT_HELD
    plan = replace(plan, routes=routes, stop="interrupted" if clock.stopped else stop, reason=reason)
    plan = replace(plan.with_bound(bound), seconds=clock.elapsed)
    trace = thinned([*best.moments, plan.moment(plan.seconds)])
    return replace(plan, trace=trace)


def _improve(best: Incumbent) -> str:
    """Returns why it stopped, short of a proof."""
    problem, clock, repeatable = best.problem, best.clock, best.settings.iterations is not None
    # A proof on several shapes must be cut short by the clock, which would not repeat.
    provable = exact.fits(problem) and problem.shapes <= (1 if repeatable else FEW_SHAPES)
    if not provable or problem.odd.sum() > FEW_VERTICES:
        _start(best)
    share = clock if repeatable else clock.share(0.6 if problem.shapes == 1 else 0.2)
    if provable and not best.free_proven and (problem.shapes == 1 or share.left > SETTING_UP):
        _prove(best, share)
    if not len(best.steps):
        _start(best)
    if best.proven or (
        best.free_proven and problem.shapes == 1 and best.cost < best.bound * (1 + CLOSE_ENOUGH)
    ):
        return "no improvement"
    if best.settings.iterations == 0:
        return "iteration limit"
    return "time limit" if clock.left < SEARCH_SETTING_UP else _search(best)


def _start(best: Incumbent) -> None:
    from cpdp.engine.first_moves import first_moves

    # On a single shape the pairing is the whole problem, and with enough neighbours its bound is the proof.
    problem, neighbours, odd = best.problem, FIRST_NEIGHBOURS, int(best.problem.odd.sum())
    if best.settings.iterations is None and best.clock.left < MATCHING_SECONDS + odd * SECONDS_AN_ODD_VERTEX:
        neighbours = 0
    while True:
        before = best.clock.elapsed
        moves, bound = first_moves(problem, neighbours)
        next_takes = 3 * (best.clock.elapsed - before)
        best.offer_bound(bound)
        if problem.cost(moves) < best.free_cost * (1 - 1e-12):
            best.offer_moves(moves)
        best.report()
        hurried = best.clock.left < next_takes and best.settings.iterations is None
        room = 0 < neighbours < min(odd, MOST_PAIRS / 3 / (odd + 1))
        if problem.shapes > 1 or best.free_proven or hurried or not room:
            return
        neighbours *= 3


def _prove(best: Incumbent, clock: Clock, compiled: bool = False) -> None:
    proof = exact.prove(best.problem, clock, lambda: best.free_cost, best.offer_bound, compiled=compiled)
    if proof.moves is not None:
        best.offer_moves(proof.moves)


def _search(best: Incumbent) -> str:
    from cpdp.engine.compiling import load_kernels
    from cpdp.engine.lagrange import raise_bound
    from cpdp.engine.neighbours import Neighbours
    from cpdp.engine.search import Search

    problem, settings, clock = best.problem, best.settings, best.clock
    load_kernels(clock, best.progress)
    if clock.expired:
        return "time limit"
    neighbours, timed = Neighbours(problem), settings.iterations is None
    if timed and clock.left < THREADS_SETTING_UP:
        return Search(best, neighbours, _OnThisThread()).run()
    bound_clock, proof_clock = clock.share(1), clock.share(1)

    def bound() -> None:
        if not best.free_proven:
            steps = BOUND_STEPS
            if settings.iterations is not None:
                steps = min(steps, max(FEWEST_BOUND_STEPS, settings.iterations // ITERATIONS_A_BOUND_STEP))
            # Hints race with the search, which would not repeat.
            follow = search.follow if timed and len(problem.points) <= HINTED_VERTICES else None
            raise_bound(neighbours, bound_clock, steps, timed, best.offer_bound, follow)

    def prove() -> None:
        most = PROVABLE_RINGS if exact.fits_rooted(problem) and not problem.pierce else PROVABLE_SHAPES
        hopeful = timed and (settings.model == "parity" or problem.shapes <= most)
        if hopeful and exact.fits(problem) and not best.free_proven and not proof_clock.expired:
            _prove(best, proof_clock, compiled=True)

    with ThreadPoolExecutor(2) as pool:
        search, aside = Search(best, neighbours, pool), ThreadPoolExecutor(1)
        bounding, proving = aside.submit(bound), aside.submit(prove)
        try:
            stop = search.run()
            # `parity` spends its whole limit on the proof; `auto` no more than the search took.
            if settings.model == "auto":
                proof_clock.limit = min(proof_clock.limit, 2 * proof_clock.elapsed)
            while not best.proven and wait([proving], 0.02).not_done:
                if bounding.done() and proof_clock.expired:
                    break
                best.report()
        finally:
            bound_clock.stopped = proof_clock.stopped = True
            aside.shutdown(wait=False)
        bounding.result()
        # HiGHS may not look at the clock for seconds, and is then left to stop by itself.
        if wait([proving], PROOF_GRACE).done:
            proving.result()
    return "time limit" if clock.expired and stop != "iteration limit" else stop


def _share(best: Incumbent, fleet: Fleet) -> Routes:
    count = min(60, 20_000 // len(best.steps))
    paths = [best.steps, *(best.walk(best.moves, seed) for seed in range(count))]
    return share_best(best.problem, paths, fleet, best.settings.held)
