import json
import re

import pytest

import cpdp
from cpdp.core.plan import measure
from cpdp.errors import VerificationError
from cpdp.storage.plans import encode_plan, outcome_of, price_on
from cpdp.study.reporting.diff import Run, compare, diff_tables, verdict
from cpdp.study.reporting.gaps import summary, with_true_gaps
from cpdp.study.reporting.markup import as_text
from cpdp.study.reporting.sweeps import Point, sweep_chart, sweep_profile
from tests.samples import RCO1
from tests.study.rows import row


def test_the_true_distance_needs_a_proof():
    limited = row(110, 80, "time limit")
    assert with_true_gaps([limited], 1e-5)[0]["above_optimum"] is None
    assert with_true_gaps([limited, row(100, 100, model="parity")], 1e-5)[0][
        "above_optimum"
    ] == pytest.approx(10)


@pytest.mark.parametrize(
    "claim", [row(101, 101), row(120, 101, "time limit"), row(None, None, status="infeasible")]
)
def test_a_claim_against_a_verified_path_fails(claim):
    with pytest.raises(VerificationError, match=r"tsp claims .* but parity has one of 100"):
        with_true_gaps([claim, row(100, 90, model="parity")], 1e-5)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (row(100, 100), row(100, 100), "same"),
        (row(100, 100), row(101, 101), "worse"),
        (row(100, 100), row(100, 90, "time limit"), "worse"),
        (row(100, 100), row(104, 90, "time limit"), "worse"),
        (row(100, 90, "time limit"), row(100, 100), "better"),
        (row(110, 90, "time limit"), row(111, 90, "time limit", solver_options="threads=2"), "worse"),
        (row(110, 90, "time limit", model_file="a"), row(109, 90, "time limit", model_file="b"), "better"),
        (row(110, 90, "time limit"), row(120, 90, "time limit"), "noise"),
        (row(110, 90, "time limit"), row(None, 90, "time limit"), "noise"),
        (row(110, 90, "time limit"), row(130, 115, "time limit"), "worse"),
        (row(130, 115, "time limit"), row(110, 110), "better"),
        (row(110, 90, "iteration limit"), row(111, 90, "iteration limit"), "worse"),
        (row(110, 90, "time limit"), row(None, None, None, status="error"), "worse"),
        (row(110, 90, "time limit"), row(120, 90, "no improvement"), "worse"),
        (row(100, 100), row(110, 110, order="held"), "worse"),
        (row(100, 100), row(110, 90, "time limit", order="held"), "incomparable"),
        (row(None, 90, "time limit"), row(100, 100, time_limit=600.0), "better"),
        (row(100, 100, solver="highs"), row(125, 90, "time limit", solver="scip"), "worse"),
        (row(100, 100), row(125, 90, "time limit", cpdp_version="2"), "worse"),
        (row(110, 90, "time limit"), row(111, 90, "time limit", cpdp_version="2", seed=1), "noise"),
        (row(100, 100), {}, "only in A"),
        ({}, row(100, 100), "only in B"),
    ],
)
def test_a_real_change_is_told_from_noise(old, new, expected):
    assert verdict(old, new) == expected


def changes(old, new):
    a, b = Run("a", {}, [old] if old else []), Run("b", {}, [new])
    (change,) = compare(a, b)
    return change, "".join(map(as_text, diff_tables(a, b, [change])))


def test_a_lost_proof_is_a_regression():
    change, text = changes(row(100, 100), row(100, 90, "time limit"))
    assert change["regression"] and "the proof is lost" in text


def test_a_length_is_never_taken_from_seconds_nor_called_noise():
    thick = row(129.99, 100, "time limit", pierce_time=2.0, objective_unit="seconds", air_length=33.99)
    change, text = changes(row(113.99, 90, "time limit"), thick)
    assert (change["verdict"], change["objective_change"], change["regression"]) == (
        "incomparable",
        None,
        False,
    )
    assert "113.99 length" in text and "129.99 s" in text and "16.00" not in text
    assert change["why"] == "the objective is length in A and seconds in B (pierce_time 0 to 2)"


def test_a_faster_machine_is_not_better_and_the_gain_is_that_of_planning_anew():
    slow = row(60, 60, cut_speed=2.0, air_length=20.0, objective_unit="seconds")
    fast = row(38, 38, cut_speed=4.0, air_length=18.0, objective_unit="seconds")
    change, text = changes(slow, fast)
    assert (change["verdict"], change["why"]) == ("incomparable", "the machine differs (cut_speed 2 to 4)")
    assert [change[key] for key in ("path_a_on_machine_b", "path_b_on_machine_a", "replanning_gain")] == [
        40,
        58,
        2,
    ]
    assert re.search(r"What planning anew gained\n.*\na +tsp +2.00 s +5.00 +8 +20.00 to 18.00", text)
    assert "incomparable" not in text and "Totals" not in text


def test_no_metric_gains_from_a_lost_path():
    both = [row(100, 90, "time limit"), row(300, 150, "time limit", instance="b")]
    before, after = summary(both), summary([both[0], row(None, 150, "time limit", instance="b")])
    assert before == {"instances": 2, "unsolved": 0, "total_length": 400, "tsp": {"optimal": 0, "gap": 30}}
    assert after == {"instances": 2, "unsolved": 1, "tsp": {"optimal": 0, "gap": 55}}


def test_a_sweeps_axis_is_a_key_that_varies():
    points = [
        Point({"solve.seed": 1, "graph.retrace": slit}, str(slit), [row(100 - slit, 90)]) for slit in (1, 2)
    ]
    chart = sweep_chart(points).svg
    assert sweep_profile(points) is None  # they solve different problems
    assert ">graph.retrace<" in chart and "solve.seed" not in chart


@pytest.mark.parametrize("edit", [{"drawing": "new"}, {"drawing": None, "cut_length": 90.0}])
def test_an_edited_drawing_is_not_worse(edit):
    change, _ = changes(row(100, 100), row(110, 110, **edit))
    assert (change["verdict"], change["why"], change["replanning_gain"]) == (
        "incomparable",
        "the drawing differs",
        None,
    )


def test_more_entry_points_are_a_real_gain_and_say_so():
    spaced = json.dumps({"graph": {"entry_spacing": 2.0}})
    change, _ = changes(row(100, 100), row(98, 98, parameters=spaced, edges=70))
    assert change["verdict"] == "better" and "graph.entry_spacing unset to 2" in change["why"]


def test_a_new_sheet_is_a_regression_only_if_it_failed():
    assert changes({}, row(None, None, status="error"))[0]["regression"]
    assert not changes({}, row(100, 100))[0]["regression"]


def test_a_stored_path_is_priced_under_another_metric_and_origin():
    plan, other = cpdp.solve(cpdp.read(RCO1), capacity=50), cpdp.Machine(2, 5, 0.5, "chebyshev", 3 + 20j)
    expected = other.time(*measure(plan.graph, other, plan.routes))
    assert price_on(outcome_of(encode_plan(plan)), other) == pytest.approx(expected)
