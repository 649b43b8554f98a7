"""The proof: cutting planes with pricing, then branching over the moves that could still matter."""

from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np

from cpdp.engine.problem import AirProblem
from cpdp.engine.proofs.program import Program
from cpdp.engine.proofs.relaxation import Relaxation
from cpdp.engine.proofs.separation import is_connected
from cpdp.engine.tuning import PROOF
from cpdp.support.clock import Clock


class Floors(NamedTuple):
    """The least that a solution costs if it uses a column, or a pair of nodes that is no column."""

    listed: np.ndarray
    unlisted: np.ndarray


class Proof:
    """A valid bound on the cost of any air moves, and the best moves met on the way."""

    def __init__(self, known_cost: Callable[[], float], report: Callable[[float], None]) -> None:
        self.known_cost, self.report = known_cost, report
        self.bound, self.own_cost = 0.0, np.inf
        self.moves: np.ndarray | None = None

    @property
    def cost(self) -> float:
        return min(self.own_cost, self.known_cost())

    def raise_to(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self.report(self.bound)


def fits(problem: AirProblem) -> bool:
    return len(Relaxation.useful_vertices(problem)) <= PROOF.most_vertices


def fits_rooted(problem: AirProblem) -> bool:
    return problem.shapes > 1 and not problem.odd.any() and 2 * problem.origin < PROOF.most_vertices


def prove(
    problem: AirProblem,
    clock: Clock,
    known_cost: Callable[[], float],
    report: Callable[[float], None],
    *,
    compiled: bool = False,
) -> Proof:
    """Report ever better bounds, until one meets the best moves or `known_cost`, or the clock runs out.

    `compiled` allows the rooted relaxation, which needs Numba.
    """
    program: Program
    if compiled and fits_rooted(problem):
        from cpdp.engine.proofs.rooted import RootedRelaxation

        program = RootedRelaxation(problem)
    else:
        program = Relaxation(problem)
    proof = Proof(known_cost, report)
    floors = _cutting_planes(program, proof, clock)
    if floors is not None and not _closed(problem, proof):
        _branch(program, proof, clock, floors)
    return proof


def _closed(problem: AirProblem, proof: Proof) -> bool:
    return bool(np.isfinite(proof.cost)) and problem.meets(proof.cost, proof.bound)


def _run(program: Program, clock: Clock, *, restarts_timer: bool = False) -> bool:
    highs = program.highs
    highs.setOptionValue("time_limit", max(clock.left, 0.0) + (0 if restarts_timer else highs.getRunTime()))
    highs.run()
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


def _offer(program: Program, proof: Proof, values: np.ndarray) -> bool:
    """Keep the values if they are the best air moves yet, and say whether they are air moves at all."""
    problem = program.problem
    if np.abs(values - np.round(values)).max() > 1e-5:
        return False
    moves = program.moves(values)
    if not is_connected(problem.shapes + 1, problem.component[moves]):
        return False
    if problem.cost(moves) < proof.cost:
        proof.moves, proof.own_cost = moves, problem.cost(moves)
    return True


def _cutting_planes(program: Program, proof: Proof, clock: Clock) -> Floors | None:
    """Solve the relaxation, unless the clock runs out."""
    rounds, thinned_at = 0, -np.inf
    while not clock.expired and _run(program, clock):
        solution = program.highs.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        value = program.highs.getObjectiveValue()
        rounds += 1
        # Pricing is the dearer step, so it waits for the cuts; but a bound needs it now and then.
        priced = program.reduced_costs(duals) if rounds % PROOF.rounds_a_pricing == 0 else None
        # Only after a change, or the same cuts could come and go for ever.
        if priced is not None and abs(value - thinned_at) > 1e-7:
            program.drop_idle_cuts()
            thinned_at = value
        grown = not _offer(program, proof, values) and program.separate(values)
        if grown and priced is None:
            continue
        reduced = program.reduced_costs(duals) if priced is None else priced
        bound = value + reduced[reduced < 0].sum()
        proof.raise_to(bound * program.scale)
        best = reduced.argmin(axis=1)
        improving = np.flatnonzero(reduced[np.arange(len(best)), best] < -1e-9)
        if _closed(program.problem, proof) or not (grown or len(improving)):
            return Floors(bound + np.array(solution.col_dual), bound + reduced)
        program.add_moves(np.column_stack([improving, best[improving]]))
    return None


def _branch(program: Program, proof: Proof, clock: Clock, floors: Floors) -> None:
    highs, outside = program.highs, floors.unlisted
    for option, value in (("presolve", "on"), ("mip_rel_gap", 0.0), ("mip_abs_gap", 1e-8)):
        highs.setOptionValue(option, value)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(clock.expired))
    while not clock.expired and not _closed(program.problem, proof):
        known = proof.cost / program.scale
        if np.isfinite(known):
            wanted = np.argwhere(outside < known + 1e-6)
            wanted = wanted[np.argsort(outside[wanted[:, 0], wanted[:, 1]])][: 4 * len(program.pairs)]
            program.add_moves(wanted)
            outside[wanted[:, 0], wanted[:, 1]] = np.inf
        dear = np.flatnonzero(floors.listed > known + 1e-6).astype(np.int32)
        highs.changeColsBounds(len(dear), dear, np.zeros(len(dear)), np.zeros(len(dear)))
        count = highs.getNumCol()
        highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))
        finished = _run(program, clock, restarts_timer=True)
        info = highs.getInfo()
        if info.mip_node_count >= 0 and np.isfinite(info.mip_dual_bound):
            proof.raise_to(min(info.mip_dual_bound, outside.min(), known) * program.scale)
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            values = np.array(highs.getSolution().col_value)
            if not _offer(program, proof, values):
                program.separate(np.round(values))
            elif finished and outside.min() >= proof.cost / program.scale:
                return
        if not finished:
            return
