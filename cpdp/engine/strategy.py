"""The engine's strategy: a path at once, then search and bound side by side, and a proof if in reach."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from typing import TYPE_CHECKING, Any

from cpdp.engine.incumbent import Incumbent
from cpdp.engine.loading import load_modules
from cpdp.engine.proofs import exact
from cpdp.engine.start.first_moves import first_moves
from cpdp.engine.stopping import Stopping
from cpdp.engine.tuning import BOUND, STRATEGY
from cpdp.support.clock import Clock

if TYPE_CHECKING:
    from cpdp.engine.search import Search

SECONDS_BETWEEN_LOOKS = 0.02


def improve(best: Incumbent, rule: Stopping) -> str:
    """Improve the path and the bound until there is a reason to stop. Returns it, short of a proof."""
    provable = _is_small(best, rule)
    if not provable or best.problem.odd.sum() > STRATEGY.few_odd_vertices:
        _find_first_path(best, rule)
    if provable and not best.free_proven:
        _prove_early(best, rule)
    if not len(best.steps):
        _find_first_path(best, rule)

    if best.proven or _is_close_enough(best):
        return "no improvement"
    if not rule.iterations_left(0):
        return rule.reason()
    if rule.clock.left < STRATEGY.search_setting_up:
        return "time limit"
    return _search(best, rule)


def _is_small(best: Incumbent, rule: Stopping) -> bool:
    """A proof on several shapes must be cut short by the clock, which would not repeat."""
    return exact.fits(best.problem) and best.problem.shapes <= (1 if rule.repeatable else STRATEGY.few_shapes)


def _is_close_enough(best: Incumbent) -> bool:
    return (
        best.free_proven and best.problem.shapes == 1 and best.cost < best.bound * (1 + STRATEGY.close_enough)
    )


def _find_first_path(best: Incumbent, rule: Stopping) -> None:
    """On a single shape the pairing is the whole problem, and its bound can be the proof."""
    problem, clock = best.problem, rule.clock
    odd = int(problem.odd.sum())
    has_time = rule.affords(STRATEGY.matching_seconds + odd * STRATEGY.seconds_an_odd_vertex)
    neighbours = STRATEGY.first_neighbours if has_time else 0
    if neighbours and odd:
        load_modules(clock, "pymatching")
    while True:
        before = clock.elapsed
        moves, bound = first_moves(problem, neighbours)
        next_takes = 3 * (clock.elapsed - before)
        best.offer_bound(bound)
        if problem.cost(moves) < best.free_cost * (1 - 1e-12):
            best.offer_moves(moves)
        best.report()
        room = 0 < neighbours < min(odd, STRATEGY.most_pairs / 3 / (odd + 1))
        if problem.shapes > 1 or best.free_proven or not rule.affords(next_takes) or not room:
            return
        neighbours *= 3


def _prove_early(best: Incumbent, rule: Stopping) -> None:
    single = best.problem.shapes == 1
    clock = rule.share(STRATEGY.single_shape_proof_share if single else STRATEGY.early_proof_share)
    if single or clock.left > STRATEGY.proof_setting_up:
        _prove(best, clock, compiled=False)


def _prove(best: Incumbent, clock: Clock, compiled: bool) -> None:
    proof = exact.prove(best.problem, clock, lambda: best.free_cost, best.offer_bound, compiled=compiled)
    if proof.moves is not None:
        best.offer_moves(proof.moves)


def _search(best: Incumbent, rule: Stopping) -> str:
    clock = rule.clock
    with clock.paused():
        from cpdp.engine.compiling import load_kernels
        from cpdp.engine.search import Search
        from cpdp.engine.space.neighbours import Neighbours
    load_kernels(clock, best.progress)
    if clock.expired:
        return "time limit"
    neighbours = Neighbours(best.problem)
    if not rule.affords(STRATEGY.threads_setting_up):
        return Search(best, neighbours, _OnThisThread(), rule).run()
    with ThreadPoolExecutor(2) as pool:
        stop = _search_with_bound_and_proof(Search(best, neighbours, pool, rule))
    return "time limit" if clock.expired and stop != "iteration limit" else stop


def _search_with_bound_and_proof(search: "Search") -> str:
    """A third thread raises the bound, and then tries a proof."""
    best, clock = search.best, search.rule.clock
    bound_clock, proof_clock = clock.share(1), clock.share(1)
    aside = ThreadPoolExecutor(1)
    bounding = aside.submit(_raise_bound, search, bound_clock)
    proving = aside.submit(_prove_beside, search, proof_clock)
    try:
        stop = search.run()
        # `engine` spends its whole limit on the proof; `auto` no more than the search took.
        if best.settings.model == "auto":
            proof_clock.limit = min(proof_clock.limit, 2 * proof_clock.elapsed)
        _await(best, bounding, proving, proof_clock)
    finally:
        bound_clock.stopped = True
        proof_clock.stopped = True
        aside.shutdown(wait=False)
    bounding.result()
    # HiGHS may not look at the clock for seconds, and is then left to stop by itself.
    if wait([proving], STRATEGY.proof_grace).done:
        proving.result()
    return stop


def _await(best: Incumbent, bounding: Future[None], proving: Future[None], proof_clock: Clock) -> None:
    while not best.proven and wait([proving], SECONDS_BETWEEN_LOOKS).not_done:
        if bounding.done() and proof_clock.expired:
            return
        best.report()


def _raise_bound(search: "Search", clock: Clock) -> None:
    from cpdp.engine.bounds.lagrange import raise_bound

    best, timed = search.best, not search.rule.repeatable
    if not best.free_proven:
        hinted = timed and len(best.problem.points) <= BOUND.hinted_vertices
        follow = search.follow if hinted else None
        raise_bound(search.neighbours, clock, search.rule.bound_steps(), timed, best.offer_bound, follow)


def _prove_beside(search: "Search", clock: Clock) -> None:
    best, problem = search.best, search.problem
    if search.rule.repeatable or best.free_proven or clock.expired or not exact.fits(problem):
        return
    only_rings = exact.fits_rooted(problem) and not problem.pierce
    most_shapes = STRATEGY.provable_rings if only_rings else STRATEGY.provable_shapes
    if best.settings.model != "auto" or problem.shapes <= most_shapes:
        _prove(best, clock, compiled=True)


class _OnThisThread(Executor):
    def map(self, fn: Callable[..., Any], *iterables: Iterable[Any], **_: Any) -> Iterator[Any]:
        return map(fn, *iterables)
