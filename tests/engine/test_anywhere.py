"""Cuts that may begin at any point."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cpdp
from cpdp import Layout, Machine, Settings
from cpdp.core.layout import LayoutBuilder
from cpdp.core.rings import find_rings
from cpdp.engine.contours.best_options import best_choice, choices_of
from cpdp.engine.contours.calls import Calls
from cpdp.engine.contours.sampling import sample
from cpdp.geometry.clean import clean
from cpdp.geometry.cutgraph import build_graph
from cpdp.planning import solve_graph
from tests.samples import box, machines, nested_triangles, seeds


def discs(*circles):
    builder = LayoutBuilder()
    for centre, radius in circles:
        builder.add([centre + radius * 1j**turn for turn in range(4)], [np.tan(np.pi / 8)] * 4, ring=True)
    return build_graph(clean(builder.build()))


def nested_discs(seed):
    rng, circles = np.random.default_rng(seed), []
    for _ in range(80):
        centre, radius = rng.uniform(0, 40, 2) @ [1, 1j], rng.choice([1, 3, 8, 20]) * rng.uniform(0.8, 1.2)
        apart = [(abs(centre - own), own_radius) for own, own_radius in circles]
        if len(circles) < 6 and all(d > radius + r + 0.2 or d < abs(radius - r) - 0.2 for d, r in apart):
            circles.append((centre, radius))
    return circles


@settings(max_examples=15)
@given(seeds, machines, st.sampled_from(["one", "any"]))
def test_anywhere_is_never_dearer_and_its_bound_holds_for_other_points(seed, machine, visits):
    layout = Layout.from_shapes(nested_triangles(seed))
    options = {**vars(machine), "visits": visits, "iterations": 4000, "time_limit": 60}
    anywhere, corners = cpdp.solve(layout, entry="anywhere", **options), cpdp.solve(layout, **options)
    others = cpdp.solve(layout, entry_spacing=1.7, **options)
    assert anywhere.objective <= corners.objective * (1 + 1e-9)
    assert anywhere.bound <= others.objective * (1 + 1e-9)


@settings(max_examples=15)
@given(seeds, machines, st.sampled_from(["held", "free"]))
def test_the_path_meets_the_bound_closely_whichever_rings_hold_the_origin(seed, machine, order):
    asked = Settings(order=order, visits="one", entry="anywhere", iterations=2000, time_limit=60)
    circles = nested_discs(seed)
    plan = solve_graph(discs(*circles), machine, asked)
    # A plan's bound is capped at its path's cost, so the engine's own is read from the trace.
    assert max(moment.bound for moment in plan.trace[:-1]) <= plan.objective * (1 + 1e-9)
    assert plan.air_gap < (0.2 if machine.metric == "euclidean" else 3)
    disc = plan.graph.values_by_edge(np.arange(len(circles)))[plan.routes[0] // 2]
    in_turn = [circles[own] for own in disc[np.diff(disc, prepend=-1) != 0]]
    assert len(in_turn) == len(circles)
    for (centre, radius), (later, later_radius) in combinations(in_turn, 2):
        assert order == "free" or abs(centre - later) + later_radius > radius


@given(seeds, machines, st.sampled_from([6, 9, 25]))
def test_no_entries_beat_the_samples_by_more_than_their_allowance(seed, machine, most):
    calls = Calls(find_rings(discs(*nested_discs(seed))), machine.origin, held=False)
    outlines, count = calls.outlines, len(calls.called)
    order = np.random.default_rng(seed).permutation(count)
    samples = sample(outlines, calls.clearances(True).least, 1e-3, most, machine.metric == "chebyshev")
    ring = np.repeat(np.arange(count), 300)
    dense = outlines.options(ring, outlines.perimeters[ring] * np.tile(np.arange(300), count) / 300)
    coarse, fine = (
        own.cost(machine, best_choice(choices_of(own, machine), order, machine.origin))
        for own in (samples.options, dense)
    )
    assert coarse - samples.allowance <= fine


def test_the_allowance_is_no_larger_than_the_worst_case_needs():
    """The nearest point of the disc is midway between two of its eight samples."""
    calls = Calls(find_rings(discs((100 * np.exp(1j * np.pi / 8), 10))), 0j, held=True)
    samples = sample(calls.outlines, calls.clearances(True).least, 1e-3, 7, False)
    lost = 2 * np.abs(samples.options.enter).min() - 180
    assert len(samples.stations) == 8 and lost < samples.allowance < 1.2 * lost


@pytest.mark.parametrize("metric", ["euclidean", "chebyshev"])
def test_rings_round_a_hole_add_no_air_even_where_the_way_out_is_through_their_corners(metric):
    boxes = [box(10 * size, 10 * size, 100 - 10 * size, 100 - 10 * size) for size in (1, 2, 3, 4)]
    graph = build_graph(clean(Layout.from_shapes(boxes)))
    plan = solve_graph(
        graph, Machine(metric=metric), Settings(visits="one", entry="anywhere", iterations=500)
    )
    assert plan.pierces == 4 and plan.air_length == pytest.approx(
        80 * (2**0.5 if metric == "euclidean" else 1)
    )
