"""No program is written from a damaged graph, damaged faces, faulty beam lines or a damaged Toolpath."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import cpdp
from cpdp import Layout, Plan
from cpdp.beam import mitres
from cpdp.check import check_toolpath
from cpdp.core.segments import Segments
from cpdp.core.verify import verify
from cpdp.errors import VerificationError
from cpdp.geometry.cutgraph import build_graph
from cpdp.job.profile import load_profile
from cpdp.toolpath import Kind, toolpath_of
from cpdp.toolpath.scanning import _scanned as scanned
from cpdp.writers.gcode import programs
from tests.samples import DATA, box, graph_of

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


# A plate with a hole, a hole under the kerf, a marked line and an engraved square.
DRAWING = """<svg xmlns="http://www.w3.org/2000/svg" width="100mm" height="100mm" viewBox="0 0 100 100">
<g fill="none" stroke="red"><rect x="10" y="10" width="70" height="60"/><circle cx="30" cy="30" r="8"/>
<circle cx="60" cy="20" r="0.3"/></g><path d="M20 55H40 M20 60H40" stroke="blue"/>
<rect x="55" y="40" width="10" height="10" fill="green"/></svg>"""
HOLE_AT, OUTLINE_AT, MARK_AT = 38 + 70j, 10 + 60j, 30 + 45j


@pytest.fixture
def cut(tmp_path):
    (tmp_path / "plate.svg").write_text(DRAWING)
    roles = {"blue": "mark", "green": "fill"}
    return lambda **more: cpdp.solve(
        tmp_path / "plate.svg", profile=GRBL, kerf=1, roles=roles, iterations=10, **more
    )


def run_near(toolpath, point):
    """The rows of the lit run that passes nearest to the point."""
    runs = [run.rows for run in toolpath.runs() if run.lit]
    return min(
        runs, key=lambda rows: toolpath.moves[rows].distances(np.full(rows.stop - rows.start, point)).min()
    )


def without_note(toolpath, kind):
    notes = tuple(note for note in toolpath.departures.notes if note.kind != kind)
    return replace(toolpath, departures=replace(toolpath.departures, notes=notes))


def with_notes_elsewhere(toolpath):
    def moved(lines):
        return Segments(lines.start + 5, lines.end + 5, lines.bulge)

    notes = tuple(note.changed(lines=moved(note.lines)) for note in toolpath.departures.notes)
    return replace(toolpath, departures=replace(toolpath.departures, notes=notes))


def with_flights_between(toolpath, rows):
    """These moves in this order, with an air move wherever they break off."""
    lit = toolpath.subset(np.repeat(rows, 2))
    is_flight = np.arange(len(lit)) % 2 == 0
    start = np.where(is_flight, np.roll(lit.moves.end, 1), lit.moves.start)
    moves = Segments(start, np.where(is_flight, lit.moves.start, lit.moves.end), lit.moves.bulge * ~is_flight)
    whole = replace(lit, moves=moves, kind=np.where(is_flight, Kind.AIR, lit.kind))
    return whole.subset(moves.start != moves.end)


def outline_first(toolpath):
    rows, outline = np.flatnonzero(toolpath.feeding), run_near(toolpath, OUTLINE_AT)
    rank = np.where(toolpath.marking, 0, 2)
    rank[outline] = 1
    return with_flights_between(toolpath, rows[np.argsort(rank[rows], kind="stable")])


def with_a_second_hole_on_the_wrong_side(toolpath):
    hole = np.arange(len(toolpath))[run_near(toolpath, HOLE_AT)]
    rows = np.flatnonzero(toolpath.feeding)
    twice = with_flights_between(toolpath, np.r_[rows[rows <= hole[-1]], hole, rows[rows > hole[-1]]])
    inner = np.flatnonzero(twice.lit & (np.abs(np.abs(twice.moves.start - (30 + 70j)) - 7.5) < 0.01))[
        : len(hole)
    ]
    start, end = twice.moves.start.copy(), twice.moves.end.copy()
    for points in (start, end):
        points[inner] = 30 + 70j + (points[inner] - (30 + 70j)) * 8.5 / 7.5
    wider = replace(twice, moves=Segments(start, end, twice.moves.bulge))
    return with_flights_between(wider, np.flatnonzero(wider.feeding))


def scan(toolpath):
    return np.flatnonzero(toolpath.kind == Kind.SCAN)[40]


FAULTS_IN_A_TOOLPATH = {
    "lost hole": (lambda path: changed(path, "kind", run_near(path, HOLE_AT), Kind.AIR), "never cut"),
    "lost arc": (lambda path: changed(path, "kind", run_near(path, HOLE_AT).start, Kind.AIR), "never cut"),
    "lost mark": (lambda path: changed(path, "kind", run_near(path, MARK_AT), Kind.AIR), "never marked"),
    "lost scan line": (lambda path: changed(path, "kind", scan(path), Kind.RUN_UP), "never engraved"),
    "lit run-up": (lambda path: changed(path, "kind", scan(path) + 1, Kind.SCAN), "no fill is there"),
    "early outline": (outline_first, "loose material"),
    "cut in the part": (with_a_second_hole_on_the_wrong_side, "bites into the part"),
    "undeclared small hole": (lambda path: without_note(path, "narrow_hole"), "never cut"),
    "small hole declared elsewhere": (with_notes_elsewhere, "never cut"),
}


@pytest.mark.parametrize("fault", FAULTS_IN_A_TOOLPATH)
def test_a_fault_in_a_toolpath_with_a_kerf(cut, fault):
    damage, message = FAULTS_IN_A_TOOLPATH[fault]
    toolpath = toolpath_of(cut())
    check_toolpath(with_flights_between(toolpath, np.flatnonzero(toolpath.feeding)))
    with pytest.raises(VerificationError, match=message):
        check_toolpath(damage(toolpath))


def test_a_tab_that_is_cut_through(cut):
    toolpath = toolpath_of(cut(tabs=2, tab_width=2))
    tab = toolpath.tabs[:1]
    row = int(np.flatnonzero(toolpath.lit & ~toolpath.marking)[-1])
    longer = toolpath.subset(np.r_[np.arange(len(toolpath)), row])
    longer = replace(longer, moves=Segments.join([toolpath.moves, tab]))
    with pytest.raises(VerificationError, match="is cut through"):
        check_toolpath(with_flights_between(longer, np.flatnonzero(longer.feeding)))


def scaled_offset(factor):
    def offset_areas(outlines, room):
        polygons = shapely.polygons(outlines.rings)
        distances = factor * np.where(outlines.is_hole, -outlines.offsets, outlines.offsets)
        return shapely.buffer(polygons, distances, join_style="mitre"), Segments.none()

    return offset_areas


def without_holes(outlines, room):
    areas, corners = mitres.offset_areas(outlines, room)
    return np.where(outlines.is_hole, shapely.Polygon(), areas), corners


def without_the_last_line(lines):
    graph = build_graph(lines)
    return graph.subset(np.arange(len(graph) - 1))


def without_a_scan_line(places, tips, doses, entries, *more):
    return scanned(places, tips, doses, np.delete(entries, len(entries) // 2), *more)


def without_holding(graph, width):
    return graph.with_sides(holds=np.zeros((len(graph), 2), int)), []


FAULTS_IN_THE_BEAMS_LINES = {
    # The beam's own Note calls the hole too narrow, and the checker does not take its word.
    "lost hole": ("cpdp.beam.offset.offset_areas", without_holes, "never cut"),
    "wrong side": ("cpdp.beam.offset.offset_areas", scaled_offset(-1), "bites into the part"),
    "no offset": ("cpdp.beam.offset.offset_areas", scaled_offset(0), "bites into the part"),
    "offset a third too large": ("cpdp.beam.offset.offset_areas", scaled_offset(4 / 3), "not at its size"),
    "offset four times too large": ("cpdp.beam.offset.offset_areas", scaled_offset(4), "nothing is drawn"),
    "lost mark": ("cpdp.beam.lines.build_graph", without_the_last_line, "never marked"),
    "lost scan line": ("cpdp.toolpath.scanning._scanned", without_a_scan_line, "never engraved"),
}


@pytest.mark.parametrize("fault", FAULTS_IN_THE_BEAMS_LINES)
def test_a_fault_in_the_beams_lines(cut, monkeypatch, fault):
    target, faulty, message = FAULTS_IN_THE_BEAMS_LINES[fault]
    monkeypatch.setattr(target, faulty)
    with pytest.raises(VerificationError, match=message):
        programs(cut())


def test_beam_lines_that_call_a_part_a_speck(monkeypatch):
    monkeypatch.setattr("cpdp.beam.losses.harmful_specks", lambda outlines: outlines.parts.areas == 100)
    with pytest.raises(VerificationError, match="never cut"):
        programs(cpdp.solve(Layout.from_shapes([OUTLINE, box(60, 10, 70, 20)]), profile=GRBL, kerf=1))


def test_beam_lines_that_lose_their_tabs(cut, monkeypatch):
    monkeypatch.setattr("cpdp.beam.tabs.choose_sites", lambda *_: ([], []))
    with pytest.raises(VerificationError, match="has no tab"):
        programs(cut(tabs=2))


def test_beam_lines_that_close_a_drawn_gap(monkeypatch):
    monkeypatch.setattr(
        "cpdp.beam.lines.open_drawn_gaps", lambda graph, gaps, *_: (graph, gaps, gaps.start[:0])
    )
    with pytest.raises(VerificationError, match=r"the gap at .* is cut through"):
        programs(cpdp.solve(DATA / "meant" / "drawn-gaps.svg", profile=GRBL, kerf=0.2, iterations=10))


def test_beam_lines_that_call_half_a_side_a_tab(cut, monkeypatch):
    monkeypatch.setattr(
        "cpdp.beam.rims.Rims.across", lambda _, middles, widths: (middles.moved(-15), middles.moved(15))
    )
    with pytest.raises(VerificationError, match="neither drawn nor a tab"):
        programs(cut(tabs=1))


def test_beam_lines_that_let_an_outline_go_first(monkeypatch):
    monkeypatch.setattr("cpdp.beam.lines.with_holds", without_holding)
    plan = cpdp.solve(Layout.from_shapes([OUTLINE, HOLE]), profile=GRBL, kerf=1)
    outline_first = np.argsort(
        np.abs(plan.graph.points[plan.graph.tails(plan.routes[0])] - (25 + 25j)) < 8, kind="stable"
    )
    with pytest.raises(VerificationError, match="loose material"):
        programs(replace(plan, routes=(plan.routes[0][outline_first],), bound=None))
