"""Each move of the searches by itself. The kernels run as plain Python, so that a test can watch them."""

import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise, product

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

import cpdp
from benchmarks.sheets import as_layout, generate
from cpdp.core.rings import find_rings
from cpdp.engine.contours import assembly, best_options, resequence, ruins, tour
from cpdp.engine.contours.annealing import Annealer
from cpdp.engine.contours.cutting_units import units_of_rings
from cpdp.engine.contours.relations import first_order, relations_of
from cpdp.engine.problem import AirProblem
from cpdp.engine.search import anneal, joins, polish, rejoin, reorder, window
from cpdp.engine.space.neighbours import Neighbours
from tests.oracles import Material

pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")  # the generator's, on purpose


@pytest.fixture(scope="module")
def start():
    plan = cpdp.solve(as_layout(generate("nested", 120)), iterations=0)
    problem = AirProblem.of(plan.graph, plan.machine)
    return Neighbours(problem), plan.routes[0]


@pytest.fixture(autouse=True)
def interpreted(start, monkeypatch):
    for name, module in list(sys.modules.items()):
        if name.startswith(("cpdp.engine.search.", "cpdp.engine.contours.", "cpdp.engine.jit")):
            for key, value in list(vars(module).items()):
                if isinstance(value, Dispatcher):
                    monkeypatch.setattr(module, key, value.py_func)
    for module, maker in ((polish, "empty_path"), (polish, "empty_gaps"), (tour, "empty_tour")):
        monkeypatch.setattr(module, maker, with_fields_as_attributes(getattr(module, maker)))


def with_fields_as_attributes(make):
    def made(*arguments):
        state = make(*arguments)
        return type(state)(*(own.view(np.recarray) if own.dtype.names else own for own in state))

    return made


@pytest.fixture
def watch(start, monkeypatch):
    """Runs a search with `check(real, *arguments)` in place of a move, and gives what each call returned."""
    neighbours, steps = start

    def run(module, name, check):
        real, results = getattr(module, name), []
        monkeypatch.setattr(module, name, lambda *given: results.append(check(real, *given)) or results[-1])
        rng = np.random.default_rng(0)
        with ThreadPoolExecutor(1) as pool:
            if module is reorder:
                path = polish.Polisher(neighbours).advance(steps, 0.3, 60, rng, pool)
                assert Material(neighbours.problem.graph).holds((path // 2).tolist())
            else:
                anneal.Annealer(neighbours).advance(neighbours.problem.moves_of(steps), 0.3, 120, rng, pool)
        assert results
        return results

    return run


def odd_vertices(moves, count):
    return np.flatnonzero(np.bincount(moves.ends[:count].ravel()) % 2).tolist()


@pytest.mark.parametrize("move", ["ruin", "tidy"])
def test_ruining_and_tidying_keep_every_vertexs_parity_and_tidying_never_costs(watch, move):
    changes = []

    def check(real, space, moves, count, *others):
        odd, cost = odd_vertices(moves, count), window.cost_of(space, moves, count)
        count = real(space, moves, count, *others)
        assert odd_vertices(moves, count) == odd
        changes.append(window.cost_of(space, moves, count) - cost)
        return count

    watch(rejoin, move, check)
    assert min(changes) < 0 and (move == "ruin" or max(changes) < 1e-9)


def test_sliding_ends_where_no_neighbour_is_better(watch):
    def check(real, space, a, call, b):
        best = real(space, a, call, b)
        others = [call, *space.adjacent[space.adjacent_starts[best] : space.adjacent_starts[best + 1]]]
        through = [np.abs(space.points[[a, b]] - space.points[vertex]).sum() for vertex in (best, *others)]
        assert through[0] <= min(through) + 1e-6
        return best

    watch(rejoin, "slide", check)


@pytest.mark.parametrize("rows_used", [0, 1, 2], ids=["doubled link", "detour", "exchange"])
def test_a_join_costs_what_it_says_and_keeps_the_parity(watch, start, rows_used):
    space, seen = anneal.Annealer(start[0]).space, []

    def check(real, moves, count, join):
        odd, cost = odd_vertices(moves, count), window.cost_of(space, moves, count)
        count = real(moves, count, join)
        if (join.row >= 0) + int(join.other >= 0) == rows_used:
            seen.append(join)
            assert window.cost_of(space, moves, count) - cost == pytest.approx(join.extra)
            assert odd_vertices(moves, count) == odd
        return count

    watch(joins, "apply_join", check)
    assert seen


@pytest.mark.parametrize("move", ["take_units", "put_back"])
def test_taking_units_off_a_held_path_and_putting_them_back_cost_what_they_say(watch, start, move):
    problem = start[0].problem

    def cost(path):
        steps, cut = [], path.cuts[-2]
        while cut.next != len(path.cuts) - 1:
            cut = path.cuts[cut.next]
            steps.append(cut.step)
        return problem.path_cost(np.array(steps))

    def check(real, sheet, path, *others):
        before, result = cost(path), real(sheet, path, *others)
        change = result[1] if move == "take_units" else result
        assert change == np.inf or cost(path) - before == pytest.approx(change)
        return result

    watch(reorder, move, check)


@pytest.fixture
def contours(start):
    problem = start[0].problem
    units = units_of_rings(find_rings(problem.graph), held=True)
    return units, best_options.choices_of(units.options, problem.machine), problem.machine


@pytest.mark.parametrize("move", ["remove_strings", "reverse_stretch", "swap_stretches"])
def test_a_disturbed_tour_is_mended_in_the_holding_order_at_the_cost_it_says(contours, move):
    units, choices, machine = contours
    relations, rng = relations_of(units.options, units.precedence), np.ones(1, np.uint64)
    order = first_order(units.options, units.precedence)
    choice, changed = units.options.starts[order], 0
    for seed in list(range(len(order))) * 6:
        state, before = tour.empty_tour(len(order)), units.options.cost(machine, choice)
        tour.lay_out(choices, state, order, choice, 0j, 0j)
        tour.begin_trial(state)
        getattr(ruins, move)(choices, relations, state, seed, *[np.inf] * (move != "remove_strings"), rng)
        if resequence._mend(choices, relations, state, np.inf, np.zeros(len(order) + 2, int), rng):
            old = order.copy()
            tour.read_back(state, order, choice)
            changed += (order != old).any()
            assert units.options.cost(machine, choice) - before == pytest.approx(
                state.trial[0].change, abs=1e-6
            )
            assert (
                sorted(order) == list(range(len(order)))
                and np.less(*np.argsort(order)[units.precedence].T).all()
            )
    assert changed


def test_the_entries_for_an_order_are_the_best_of_all(contours):
    units, choices, machine = contours
    order, starts = np.array([3, 0, 2, 1]), units.options.starts
    every = product(*(range(starts[unit], starts[unit + 1]) for unit in order))
    least = min(units.options.cost(machine, np.array(choice)) for choice in every)
    assert units.options.cost(machine, best_options.best_choice(choices, order, 0j)) == pytest.approx(least)


def hops_of(order):
    stops = [-1, *order.tolist(), -1]
    return {frozenset(pair) for pair in pairwise(stops)}


def test_a_child_is_one_tour_of_nearly_only_its_parents_hops():
    rng, from_donor, new = np.random.default_rng(0), 0, 0
    for size in (1, 2, 3, 9, *[30] * 20):
        host, donor = rng.permutation(size), rng.permutation(size)
        points, state = rng.random((size + 1, 2)) @ [1, 1j], rng.integers(2**63, size=1, dtype=np.uint64)
        own, other = assembly.neighbours_in(host), assembly.neighbours_in(donor)
        assert (
            assembly.assemble(own, assembly.neighbours_in(host[::-1]), points, False, state) == host
        ).all()
        child = assembly.assemble(own, other, points, False, state)
        assert sorted(child) == list(range(size))
        from_donor += len(hops_of(child) & hops_of(donor) - hops_of(host))
        new += len(hops_of(child) - hops_of(donor) - hops_of(host))
    assert from_donor > 3 * new > 0


def test_patches_keep_the_holding_order_and_can_beat_both_tours(contours):
    units, _, machine = contours
    annealer, rng = Annealer(units.options, units.precedence, machine, 0), np.random.default_rng(0)
    base, beaten = first_order(units.options, units.precedence), 0

    def variant():
        order = base.copy()
        for place in rng.integers(len(order) - 2, size=3):
            order[place : place + 3] = rng.permutation(order[place : place + 3])
        return annealer.with_best_options(annealer.holding(order))

    for _ in range(40):
        own, other = variant(), variant()
        patched = annealer.patched(own, other)
        assert patched.cost == pytest.approx(units.options.cost(machine, patched.choice))
        assert patched.cost <= own.cost and (units.options.unit[patched.choice] == patched.order).all()
        assert sorted(patched.order) == sorted(base)
        assert np.less(*np.argsort(patched.order)[units.precedence].T).all()
        beaten += patched.cost < min(own.cost, other.cost) - 1e-6
    assert beaten
