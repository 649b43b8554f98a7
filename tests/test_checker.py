"""No program is written from a damaged graph, damaged faces or a damaged Toolpath."""

from dataclasses import replace

import numpy as np
import pytest

import cpdp
from cpdp import Layout, Plan
from cpdp.core.segments import Segments
from cpdp.core.verify import verify
from cpdp.errors import VerificationError
from cpdp.job.profile import load_profile
from cpdp.toolpath import Kind, toolpath_of
from cpdp.writers.gcode import programs
from tests.samples import box, graph_of

OUTLINE, HOLE = box(10, 10, 50, 40), box(20, 20, 30, 30)
GRBL = load_profile("grbl")


@pytest.fixture
def plan():
    return cpdp.solve(Layout.from_shapes([OUTLINE, HOLE]), profile=GRBL)


def on_another_graph(plan, graph):
    other = Plan(
        graph, plan.machine, replace(plan.settings, order="free", visits="any"), (2 * np.arange(len(graph)),)
    )
    verify(other)  # its own check sees nothing wrong
    return replace(other, sheet=plan.sheet)


@pytest.mark.parametrize(
    ("polygons", "lines", "fault"),
    [
        ([OUTLINE], [], "never cut"),
        ([OUTLINE], [[*HOLE, (20, 20.2)]], "never cut"),
        ([OUTLINE, HOLE], [[(12, 12), (14, 14)]], "nothing is drawn there"),
        ([OUTLINE, box(20, 20, 30, 30.2)], [], "nothing is drawn there"),
    ],
)
def test_a_damaged_graph(plan, polygons, lines, fault):
    with pytest.raises(VerificationError, match=fault):
        programs(on_another_graph(plan, graph_of(polygons, lines)), GRBL)


def test_damaged_faces(plan):
    graph = graph_of([OUTLINE, HOLE])
    vars(graph)["faces"] = np.zeros((len(graph), 2), int)
    outline_first = Plan(graph, plan.machine, plan.settings, (2 * np.arange(len(graph)),), sheet=plan.sheet)
    verify(outline_first)
    with pytest.raises(VerificationError, match="loose material"):
        programs(outline_first, GRBL)


def changed(toolpath, column, row, value):
    values = getattr(toolpath, column).copy()
    values[row] = value
    return replace(toolpath, **{column: values})


def backwards(toolpath):
    turned = toolpath.subset(slice(None, None, -1))
    return replace(turned, moves=turned.moves.reversed_where(np.ones(len(turned), bool)))


DAMAGE = {
    "never cut": lambda path: changed(path, "kind", 1, Kind.AIR),
    "nothing is drawn there": lambda path: changed(path, "kind", 0, Kind.LINE),
    "longer than was asked": lambda path: changed(path, "kind", 0, Kind.LEAD_IN),
    "no feed": lambda path: changed(path, "feed", 2, 0),
    "break off": lambda path: path.subset(np.delete(np.arange(len(path)), 2)),
    "cut twice": lambda path: path.subset(np.r_[:5, 1 : len(path)]),
    "loose material": backwards,
}


@pytest.mark.parametrize("fault", DAMAGE)
def test_a_damaged_toolpath(plan, fault):
    toolpath = toolpath_of(plan, GRBL)
    assert programs(toolpath, GRBL)
    with pytest.raises(VerificationError, match=fault):
        programs(DAMAGE[fault](toolpath), GRBL)


def test_a_kerf_on_the_wrong_side():
    toolpath = toolpath_of(cpdp.solve(Layout.from_shapes([OUTLINE]), profile=GRBL, kerf=1), GRBL)
    outlines = toolpath.sheet.outlines
    shifted = Segments(outlines.start + 0.3, outlines.end + 0.3, outlines.bulge)
    with pytest.raises(VerificationError, match="bites into the part"):
        programs(replace(toolpath, sheet=replace(toolpath.sheet, outlines=shifted)), GRBL)
