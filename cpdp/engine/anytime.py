"""The engine as a model: from a graph and settings to a plan, by whichever strategy suits them."""

from dataclasses import replace

from cpdp.core.effort import thinned
from cpdp.core.graph import CutGraph
from cpdp.core.plan import Plan, Progress
from cpdp.core.rings import find_rings
from cpdp.engine.heads.fleet import choose_fleet, fleet_bound
from cpdp.engine.heads.planning import share_among_heads
from cpdp.engine.incumbent import Incumbent
from cpdp.engine.problem import AirProblem
from cpdp.engine.result import Result
from cpdp.engine.start.first_moves import first_moves
from cpdp.engine.stopping import Stopping, stopping_rule, worthwhile_seconds
from cpdp.engine.strategy import improve
from cpdp.engine.tuning import CONTOURS, STRATEGY
from cpdp.job.machine import Machine
from cpdp.job.settings import Settings
from cpdp.support.clock import Clock
from cpdp.version import VERSION


def solve(graph: CutGraph, machine: Machine, settings: Settings, progress: Progress) -> Plan:
    """The best path for one head, which is then shared among the heads if there are several."""
    clock = Clock(settings.time_limit)
    rule = stopping_rule(settings, clock)
    plan = Plan(graph, machine, settings, solver="cpdp", solver_version=VERSION)
    fleet = (
        choose_fleet(graph, settings, find_rings(graph) if settings.whole else None)
        if settings.splits
        else None
    )
    if fleet and fleet.impossible:
        return replace(plan, stop="infeasible", reason=fleet.impossible, seconds=clock.elapsed)

    problem = AirProblem.of(graph, machine)
    if settings.stop_early and not fleet:
        clock.limit = min(clock.limit, worthwhile_seconds(problem))
    with clock.stopping_on_interrupt():
        result = _one_head(problem, settings, rule.part(STRATEGY.one_head_share if fleet else 1), progress)
        plan = replace(plan, graph=result.graph, routes=(result.steps,), stop=result.stop)
        bound = problem.objective(result.bound)
        moments = result.moments
        if fleet:
            plan = share_among_heads(plan, fleet, rule, progress)
            if settings.entry == "vertices":
                bound = max(bound, fleet_bound(problem, fleet))
            moments = [moment._replace(objective=None) for moment in moments]  # one head's path is no plan
    if clock.stopped:
        plan = replace(plan, stop="interrupted")
    elif plan.stop == "time limit" and clock.limit < settings.time_limit:
        plan = replace(plan, stop="little to gain")
    plan = replace(plan.with_bound(bound), seconds=clock.elapsed)
    return replace(plan, trace=thinned([*moments, plan.moment(plan.seconds)]))


def _one_head(problem: AirProblem, settings: Settings, rule: Stopping, progress: Progress) -> Result:
    """A direction is kept by the strategy for whole contours too, but leaves the bound that of any visits."""
    anywhere, directed = settings.entry == "anywhere", settings.direction != "any"
    rings = find_rings(problem.graph, settings.direction) if settings.whole or directed else None
    has_webs = settings.held and problem.graph.holds is not None  # then the rings form no plain tree
    if settings.whole and rings and rings.are_all and not has_webs:
        with rule.clock.paused():
            from cpdp.engine.contours.strategy import cut_rings, cut_rings_anywhere
        return (cut_rings_anywhere if anywhere else cut_rings)(problem, rings, settings, rule, progress)
    if anywhere:
        return _from_more_entries(problem, settings, rule, progress)
    if rings is None or not (len(rings) or directed):
        return _any_visits(problem, settings, rule, progress)
    free = _any_visits(problem, settings, rule.part(CONTOURS.free_path_share), progress)
    with rule.clock.paused():
        from cpdp.engine.contours.strategy import cut_rings_among_lines
    return cut_rings_among_lines(problem, rings, free, settings, rule, progress)


def _any_visits(problem: AirProblem, settings: Settings, rule: Stopping, progress: Progress) -> Result:
    best = Incumbent(problem, settings, rule.clock, progress)
    stop = improve(best, rule)
    return Result(problem.graph, best.steps, best.bound, stop, best.moments)


def _from_more_entries(problem: AirProblem, settings: Settings, rule: Stopping, progress: Progress) -> Result:
    """The better of the paths from the vertices and from more points, with a bound that holds anywhere."""
    from cpdp.engine.anywhere import with_likely_entries
    from cpdp.engine.contours.apart import moat_bound

    machine, settings = problem.machine, replace(settings, entry="vertices")
    plain = _one_head(problem, settings, rule.part(CONTOURS.vertices_share), progress)
    finer = AirProblem.of(with_likely_entries(problem.graph, machine).graph, machine)
    bound = moat_bound(problem.graph, machine) + problem.pierce * problem.fewest_moves()
    exact_nearest = not problem.chebyshev  # the point nearest the origin was found by Euclid's metric
    if exact_nearest:
        bound = max(bound, first_moves(finer, STRATEGY.first_neighbours)[1])
    fine = _one_head(finer, settings, rule, progress)
    # On a single shape the shortest path needs no other entry than that point.
    if exact_nearest and problem.shapes == 1:
        bound = max(bound, fine.bound)
    best = fine if finer.path_cost(fine.steps) < problem.path_cost(plain.steps) else plain
    return best._replace(
        bound=bound, stop="no improvement" if best.stop == "proof" else best.stop, moments=[]
    )
