import pytest

from cpdp.errors import VerificationError
from cpdp.study.reporting.diff import verdict
from cpdp.study.reporting.gaps import with_true_gaps


def row(objective, bound, stop="proof", model="tsp", status=None):
    status = status or (
        "no_solution" if objective is None else "optimal" if objective == bound else "feasible"
    )
    return {
        "instance": "a",
        "model": model,
        "objective": objective,
        "bound": bound,
        "stop": stop,
        "status": status,
    }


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
        (row(110, 90, "time limit"), row(120, 90, "time limit"), "noise"),
        (row(110, 90, "time limit"), row(None, 90, "time limit"), "noise"),
        (row(110, 90, "time limit"), row(130, 115, "time limit"), "worse"),
        (row(130, 115, "time limit"), row(110, 110), "better"),
        (row(110, 90, "iteration limit"), row(111, 90, "iteration limit"), "worse"),
        (row(110, 90, "time limit"), row(None, None, None, status="error"), "worse"),
        (row(100, 100), {}, "only in A"),
        ({}, row(100, 100), "only in B"),
    ],
)
def test_a_real_change_is_told_from_noise(old, new, expected):
    assert verdict(old, new) == expected
