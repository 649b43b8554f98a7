import json

import pytest

from tests.samples import RCO1, RCO1_OPTIMUM


@pytest.fixture
def line(tmp_path):
    (tmp_path / "line.txt").write_text("1\n3 4 6 8\n")
    return tmp_path / "line.txt"


def test_json_is_one_object_with_the_promised_keys(cli):
    code, output, _ = cli("solve", RCO1, "--json")
    summary = json.loads(output)
    assert (code, summary["status"], summary["gap"], summary["edges"], summary["order"]) == (
        0,
        "optimal",
        0,
        40,
        "held",
    )
    assert summary["objective"] == summary["bound"] == pytest.approx(RCO1_OPTIMUM)
    assert summary["cut_length"] + summary["air_length"] == pytest.approx(RCO1_OPTIMUM)
    assert summary["pierces"] > 0 and summary["seconds"] > 0


@pytest.mark.parametrize(
    ("flags", "objective"),
    [
        ("", 20),
        ("--metric chebyshev", 16),
        ("--origin bottom-left", 10),
        ("--origin -3,-4", 30),
        ("--cut-speed 60mm/min --air-speed 5 --pierce-time 2", 5 + 3 + 2),
        ("--units cm", 200),
        ("--machine grbl --cut-speed 1", 5 + 15 / 50),
    ],
)
def test_flags(cli, line, flags, objective):
    assert json.loads(cli("solve", line, "--json", *flags.split())[1])["objective"] == pytest.approx(
        objective
    )


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--gcode out.nc", "needs --machine"),
        ("--cut-speed 0", "above zero"),
        ("--time-limit nan", "finite"),
        ("--origin middle", "origin"),
        ("--preview out.gif", ".svg or .png or .html"),
        ("--layer cuts", "layer named"),
        ("--machine grlb", "did you mean 'grbl'"),
        ("--machine grbl --bed 1x1", "leaves the bed"),
        ("--model tsp --heads 2", "ecvrp"),
    ],
)
def test_bad_flags_get_one_message_and_exit_2(cli, line, flags, cause):
    code, output, errors = cli("solve", line, *flags.split())
    assert (code, output, errors.count("\n")) == (2, "", 1) and cause in errors


def test_no_plan_is_exit_1(cli, line):
    code, output, errors = cli("solve", line, "--capacity", 2, "--json")
    assert (code, json.loads(output)["status"]) == (1, "infeasible") and "longest edge" in errors


def test_the_summary_compares_with_the_file_as_drawn(cli):
    output = cli("solve", RCO1)[1]
    assert "rco1: optimal" in output and "as drawn" in output and "% less" in output


def test_inspect_shows_layers_size_and_problems(cli, line):
    facts = json.loads(cli("inspect", line, "--json")[1])
    assert (facts["layers"], facts["width"], facts["height"]) == ({"0": 1}, 3, 4)
    assert "lines end in the open at (3, 4), (6, 8)" in cli("inspect", line)[1]
