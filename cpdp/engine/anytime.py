"""The engine as a model: from a graph and settings to a plan."""

from dataclasses import replace

from cpdp.clock import Clock
from cpdp.effort import thinned
from cpdp.engine.course import improve
from cpdp.engine.heads.fleet import NOT_HELD, NOT_SHARED, Fleet, choose_fleet, fleet_bound
from cpdp.engine.heads.sharing import share_best
from cpdp.engine.incumbent import Incumbent
from cpdp.engine.problem import AirProblem
from cpdp.engine.stopping import stopping_rule
from cpdp.graph import CutGraph
from cpdp.machine import Machine
from cpdp.plan import Plan, Progress
from cpdp.settings import Settings
from cpdp.version import VERSION

MOST_PATHS_TO_SHARE, MOST_EDGES_TO_SHARE = 60, 20_000


def solve(graph: CutGraph, machine: Machine, settings: Settings, progress: Progress) -> Plan:
    """The best path for one head, which is then shared among the heads if there are several."""
    clock = Clock(settings.time_limit)
    plan = Plan(graph, machine, settings, solver="cpdp", solver_version=VERSION)
    fleet = choose_fleet(graph, settings) if settings.splits else None
    if fleet and fleet.impossible:
        return replace(plan, stop="infeasible", reason=fleet.impossible, seconds=clock.elapsed)

    best = Incumbent(AirProblem.of(graph, machine), settings, clock, progress)
    with clock.stopping_on_interrupt():
        stop = improve(best, stopping_rule(settings, clock))
    bound = best.problem.objective(best.bound)
    plan = replace(plan, routes=(best.steps,), stop="interrupted" if clock.stopped else stop)

    if fleet:
        plan = _shared_among(fleet, plan, best)
        bound = max(bound, fleet_bound(best.problem, fleet))
    plan = replace(plan.with_bound(bound), seconds=clock.elapsed)
    return replace(plan, trace=thinned([*best.moments, plan.moment(plan.seconds)]))


def _shared_among(fleet: Fleet, plan: Plan, best: Incumbent) -> Plan:
    walks = min(MOST_PATHS_TO_SHARE, MOST_EDGES_TO_SHARE // len(best.steps))
    paths = [best.steps, *(best.walk(best.moves, seed) for seed in range(walks))]
    if routes := share_best(best.problem, paths, fleet, best.settings.held):
        return replace(plan, routes=routes)
    return replace(plan, routes=(), reason=NOT_SHARED if fleet.packing is None else NOT_HELD)
