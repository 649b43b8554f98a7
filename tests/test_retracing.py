import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cpdp
from cpdp import InputError, Layout
from cpdp.cli import main
from cpdp.core.layout import LayoutBuilder
from tests.oracles import Material, brute_force
from tests.samples import box, graph_of, random_shapes, seeds

PLATE = [box(1, 1, 11, 11)]
# One slit is drawn there and back, one has a bend, and one is long.
SLITS = [[(1, 1), (1.5, 1.5), (1, 1)], [(11, 1), (10.7, 1.4), (10.7, 1.9)], [(11, 11), (8, 7)]]


def test_short_slits_are_cut_there_and_back_and_save_their_pierces():
    layout = Layout.from_shapes(PLATE, SLITS)
    once, twice = (cpdp.solve(layout, pierce_time=20, retrace=length) for length in (None, "1mm"))
    assert (once.pierces, twice.pierces) == (3, 1)
    assert twice.cut_length - once.cut_length == pytest.approx(0.5**0.5 + 1)
    assert twice.summary()["cleaning"]["retraced slits"] == 2


@pytest.mark.parametrize("model", ["auto", "tsp", "gtsp"])
def test_the_optimum_is_proven_with_retraced_slits(model):
    layout = Layout.from_shapes(PLATE, SLITS)
    plan = cpdp.solve(
        layout, model=model, order="free", solver="scip", pierce_time=2, retrace=1, time_limit=120
    )
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(brute_force(plan.graph, plan.machine)))


@given(seeds, st.sampled_from([0.8, 3, 50]))
def test_every_line_is_still_cut_and_none_on_loose_material(seed, longest):
    shapes = random_shapes(seed, 30)
    graph, plan = graph_of(*shapes), cpdp.solve(Layout.from_shapes(*shapes), retrace=longest, iterations=500)
    edge_between = {frozenset(ends): edge for edge, ends in enumerate(graph.points[graph.ends].tolist())}
    cuts = [edge_between[frozenset(ends)] for t in plan.trails() for ends in zip(t.start, t.end, strict=True)]
    assert set(cuts) == set(range(len(graph))) and Material(graph).holds(cuts)
    repeated = [edge for edge in set(cuts) if cuts.count(edge) > 1]
    assert all(left == right for left, right in graph.faces[repeated])
    assert (graph.lengths()[repeated] <= longest * 1.001).all()


def test_a_curved_slit_comes_back_along_its_arc():
    builder = LayoutBuilder()
    builder.add([0, 10, 10 + 10j, 10j], ring=True)
    builder.add([0, 1 + 1j], [0.2])
    (trail,) = cpdp.solve(builder.build(), retrace=2, pierce_time=9).trails()
    assert sorted(trail.bulge[trail.bulge != 0]) == pytest.approx([-0.2, 0.2])


def test_a_line_on_its_own_is_cut_once():
    assert cpdp.solve(Layout.from_shapes(lines=[[(1, 1), (2, 1)]]), retrace=5).cut_length == 1


@pytest.mark.parametrize("length", [0, -1, "far"])
def test_a_bad_length_is_named(length):
    with pytest.raises(InputError, match="the retrace"):
        cpdp.solve(Layout.from_shapes(PLATE), retrace=length)


def test_the_flag_reaches_the_gcode(tmp_path, capsys):
    drawing, program = tmp_path / "plate.svg", tmp_path / "plate.nc"
    drawing.write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="20mm" height="20mm" viewBox="0 0 20 20">'
        '<path d="M1 1 L1.5 1.5 L1 1 H11 L10.5 1.5 L11 1 V11 H1 Z" stroke="red" fill="none"/></svg>'
    )
    flags = ["--machine", "linuxcnc", "--pierce-time", "1", "--retrace", "1mm", "--json"]
    assert main(["solve", str(drawing), "--gcode", str(program), *flags]) == 0
    assert json.loads(capsys.readouterr().out)["pierces"] == 1
    assert program.read_text().count("G1 X") == 8
