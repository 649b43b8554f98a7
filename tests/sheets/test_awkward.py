"""Awkward drawings get a program. What is finer than the kerf gets a local answer, and a Note."""

import numpy as np
import pytest
import shapely
from pytest import approx

import cpdp
from benchmarks import awkward, public
from benchmarks.tight import tiled, turned
from cpdp.beam import pieces
from cpdp.core.layout import LayoutBuilder
from cpdp.geometry.clean import clean
from cpdp.geometry.cutgraph import build_graph
from cpdp.sheet import finding, meaning
from cpdp.writers.gcode import programs
from tests.burning import fall_early, fallen, lines_of, size
from tests.samples import DATA, box

ASKED = DATA / "asked"
LASER = {"profile": "grbl", "kerf": 0.2}
PLASMA = {"profile": "plasma", "kerf": 1.5}
WITH_TABS = PLASMA | {"tabs": 1, "tab_width": 3}
PLATE = box(20, 20, 60, 56)
HOOKED_SLOT = [(31.5, 30), (31.5, 25), (24, 25), (24, 27), (30, 27), (30, 30)]


def drawn(polygons=(), lines=(), circles=()):
    """As a DXF or an SVG gives it: closed contours, of which none is said to be a part."""
    builder = LayoutBuilder()
    for points in (*([*corners, corners[0]] for corners in polygons), *lines):
        builder.add([complex(*xy) for xy in points])
    for centre, radius in circles:
        builder.add([centre + radius, centre - radius, centre + radius], [1, 1])
    return builder.build(units="mm")


def solved(drawing, settings):
    """The kinds of its Notes, the lines of its program, and the plan."""
    plan = cpdp.solve(drawing, **{"iterations": 20} | settings)
    return {note.kind for note in plan.notes}, lines_of(programs(plan)[0]), plan


def bay(mouth):
    half = [(20, 20), (20, 44), (32 - mouth / 2, 44), (32 - mouth / 2, 39), (24, 39), (24, 24)]
    return [*half, *((64 - x, y) for x, y in half[::-1])]


# Each was refused once, and has the kind of Note that it must get, if any.
SMALL_CASES = {
    "a frame thinner than the web that holds": (
        drawn([box(26, 41, 36, 51), box(26.03, 41.03, 35.97, 50.97)]),
        PLASMA,
        None,
    ),
    "a tab on a strip between slits": (
        drawn(
            [PLATE], [[(44, 21), (44, 55)], *([(x, y), (x, y + 17.5)] for x in (45, 47) for y in (20, 38.5))]
        ),
        WITH_TABS,
        "no_tab",
    ),
    "a tab where a slit ends": (
        drawn([box(20, 20, 30, 30)], [[(25, 20), (25, 24)], [(25, 30), (25, 26)]]),
        WITH_TABS,
        None,
    ),
    "a part too small for a tab": (drawn([PLATE], circles=[(80 + 30j, 1)]), WITH_TABS, "no_tab"),
    "a speck with a hole, beside a part": (
        drawn([PLATE, box(60.3, 30, 62.3, 32), box(60.6, 30.5, 61.6, 31.5)]),
        PLASMA,
        "speck",
    ),
    "a speck in a hole as small": (
        drawn([PLATE, box(30, 30, 33, 33), box(30.5, 30.5, 32.5, 32.5)]),
        PLASMA,
        "speck",
    ),
    "a sliver in a hole narrower than the kerf": (
        drawn([PLATE, box(30, 30, 50, 31.2), box(30.3, 30.3, 49.7, 30.9)]),
        WITH_TABS,
        "speck",
    ),
    "more tabs than fit": (drawn([box(20, 20, 30, 30)]), WITH_TABS | {"tabs": 8}, "fewer_tabs"),
    "outlines that cross": (
        drawn([PLATE, box(50, 50, 70, 70)], circles=[(20 + 30j, 6)]),
        PLASMA,
        "narrow_gap",
    ),
    "an inlay under a kerf from its hole": (
        drawn([PLATE], circles=[(40 + 38j, 6), (40 + 38j, 5.94)]),
        LASER,
        "narrow_gap",
    ),
    "an inlay that touches its hole": (
        drawn([PLATE], circles=[(40 + 38j, 4), (41 + 38j, 3)]),
        PLASMA,
        "narrow_wedge",
    ),
    "a slot just one kerf wide": (
        drawn([[(20, 20), (40, 20), (40, 30), *HOOKED_SLOT, (20, 30)]]),
        PLASMA,
        None,
    ),
    "a needle narrower than a motor step": (drawn([PLATE, box(30, 30, 30.211, 32)]), LASER, None),
    "lines exactly a weld distance apart": (
        drawn(
            [box(20, 20, 35, 35), box(35.01, 20, 50, 35), box(20, 35.01, 35, 50), box(35.01, 35.01, 50, 50)]
        ),
        LASER,
        "touching_parts",
    ),
}


@pytest.mark.parametrize("name", SMALL_CASES)
def test_a_small_case_gets_a_program_however_it_lies(name):
    drawing, settings, kind = SMALL_CASES[name]
    for seed in range(3):
        kinds, _, _ = solved(
            public.disturbed(drawing, seed) if seed else drawing, settings | {"guess": False}
        )
        assert kind is None or kind in kinds


def test_a_hole_of_a_narrower_kerf_may_lie_near_the_edge(tmp_path):
    drawing = tmp_path / "plate.svg"
    drawing.write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="80mm" height="80mm" viewBox="0 0 80 80" fill="none">'
        '<rect x="20" y="20" width="40" height="40" stroke="red"/>'
        '<circle cx="24.3" cy="40" r="4" stroke="blue"/></svg>'
    )
    kinds, _, _ = solved(drawing, PLASMA | {"guess": False, "operations": ["blue:kerf=0.2"]})
    assert "narrow_gap" not in kinds


@pytest.mark.parametrize("seed", [5, 6], ids=["specks hide a narrow gap", "three lines side by side"])
def test_a_crowded_sign_when_turned(shared, seed):
    assert not public.refusals((shared / "layouts/wild/name-sign.svg", "plasma", True, [seed]))


@pytest.mark.parametrize("seed", range(6))
def test_a_part_in_a_bay_is_cut_before_the_beam_closes_the_mouth(seed):
    parts = [shapely.Polygon(bay(2.4)), shapely.box(29, 28, 35, 34)]
    origin = 32 + 32j + 30 * np.exp(1j * seed)
    _, lines, _ = solved(parts, {"profile": "grbl", "kerf": 1.5, "origin": origin})
    assert not fall_early(lines, 1.5, parts, 6)


def test_a_contour_does_not_end_in_a_narrow_slot():
    """The origin lies at the slot's end, where the shortest path would begin."""
    part = shapely.box(20, 20, 60, 60) - shapely.box(39, 22, 41, 60)
    _, lines, plan = solved([part], {"profile": "grbl", "kerf": 1.5, "origin": 40 + 22j})
    assert not fall_early(lines, 1.5, [part], 6)
    assert plan.graph.holds is None and plan.status == "optimal"  # it is still a plain ring


@pytest.mark.parametrize("seed", range(8))
def test_tangent_holes(seed):
    drawing = public.disturbed(cpdp.read(ASKED / "tangent-holes.svg"), seed)
    _, lines, _ = solved(drawing, {"profile": "linuxcnc", "kerf": 0.2})
    assert fallen(lines, 0.2)[0].area == approx(55 * 48 - np.pi * 116, abs=0.5)


def test_tangent_holes_get_a_note_with_their_place():
    (note,) = solved(ASKED / "tangent-silent.svg", LASER)[2].notes
    assert note.kind == "thin_web" and abs(note.places[0] - (40 + 35j)) < 0.3


def test_a_hole_of_two_arcs_is_cut_like_a_circle():
    whole = drawn([box(20, 20, 70, 60)], [[(45, 20), (45, 60)]], [(45 + 40j, 4)])
    plans = [solved(drawing, LASER)[2] for drawing in (ASKED / "split-hole-arcs.dxf", whole)]
    assert plans[0].cut_length == approx(plans[1].cut_length, abs=0.01)
    arcs = plans[0].graph.pieces[plans[0].graph.pieces.bulge != 0]
    assert np.abs(arcs.at(0.5) - (45 + 40j)) == approx(np.full(len(arcs), 3.9), abs=0.005)


@pytest.mark.parametrize("name", ["hinge.svg", "hinge-overshoot.svg"])
@pytest.mark.parametrize("guess", [True, False])
def test_a_hinge_is_one_part_with_no_warning(name, guess):
    kinds, lines, _ = solved(ASKED / name, LASER | {"guess": guess})
    assert not kinds and [size(piece) for piece in fallen(lines, 0.2)] == [approx((60, 40), abs=0.01)]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["hinge.svg", "hinge-overshoot.svg"])
def test_a_hinge_is_one_part_in_a_nest(name):
    nest = cpdp.nest({ASKED / name: 2}, sheet="200x100", rotations=[0], iterations=10, **LASER)
    (sheet,) = nest.sheets
    assert len(sheet.placements) == 2 and not nest.warnings
    assert not {note.kind for note in sheet.plan.notes} & {"touching_parts", "gap", "open_end"}
    pieces = fallen(lines_of(programs(sheet.plan)[0]), 0.2)
    assert [size(piece) for piece in pieces] == [approx((60, 40), abs=0.01)] * 2


def test_a_lone_open_line_is_still_pointed_out():
    assert solved(drawn([PLATE], [[(30, 30), (40, 40)]]), LASER)[0] == {"open_end"}


def test_a_disc_too_small_for_its_tabs_gets_none():
    _, lines, plan = solved(ASKED / "tiny-tab.svg", PLASMA | {"tabs": 2, "tab_width": 1.5})
    (note,), (disc,) = plan.notes, fallen(lines, 1.5)
    assert (note.kind, len(plan.departures.tabs), size(disc)) == ("no_tab", 2, approx((2, 2), abs=0.02))
    assert abs(note.places[0] - (80 + 50j)) < 2


def test_arcs_that_change_sides_just_after_their_vertex_are_split_there():
    builder = LayoutBuilder()
    builder.add([0, 0.09 + 0.0012j, 5 + 3j, 5 - 3j, 0.09 - 0.0105j, 0], [0.04, 0, 0, 0, 0.08])
    graph = build_graph(clean(builder.build(units="mm")))
    assert len(graph.points) - len(graph) + graph.regions.max() == 1  # Euler's formula


def test_a_slit_has_no_piece_on_the_side_of_another_that_lies_a_hair_away():
    slits = [[(40, 20), (40, 55.9)], [(40.04, 20.1), (40.04, 56)]]
    graph = build_graph(clean(drawn([PLATE], slits)))
    graph = pieces.with_piece_sides(graph, pieces.find_pieces(graph, 0.23), 0.23)
    sides = graph.holds[np.equal(*graph.regions.T) & (graph.lengths() > 30)]
    assert (sides == pieces.NARROW).sum(axis=1).tolist() == [1, 1]


def test_the_drawing_is_understood_once(monkeypatch):
    calls = []
    for module, name in ((meaning, "decide_roles"), (finding, "welded"), (cpdp.core.graph, "find_faces")):
        real = getattr(module, name)
        monkeypatch.setattr(
            module, name, lambda *given, real=real: calls.append(real.__name__) or real(*given)
        )
    _, _, plan = solved(DATA / "meant" / "drawn-gaps.svg", LASER)
    # Faces are found for the drawing, for the beam's lines, and for those once their gaps are open.
    assert sorted(calls) == ["decide_roles", *["find_faces"] * 3, "welded"]
    assert plan.sheet.cuts.segments.bounds() == cpdp.read(DATA / "meant" / "drawn-gaps.svg").segments.bounds()


@pytest.mark.parametrize("first", range(0, 60, 20))
def test_seeded_awkward_drawings_get_a_program(first):
    assert not any(awkward.faults(seed, None) for seed in range(first, first + 20))


# These found faults in the holds, the links, the welding and the offset.
FOUND_FAULTS = "3 5 12 91 194 258 403 546 578 579 956 1003 1038 1157 1170 1973 2061 2077 3028 3606 4063 4895"


@pytest.mark.parametrize("seed", list(map(int, FOUND_FAULTS.split())))
def test_outside_tools_find_nothing_that_no_note_names(shared, seed):
    assert awkward.faults(seed, shared / "tools") == ""


@pytest.mark.parametrize("seed", range(12))
def test_parts_under_a_kerf_apart_get_a_program(seed):
    rng = np.random.default_rng(seed)
    parts = (turned if seed & 1 else tiled)(rng, 1.5 * rng.uniform(0.05, 0.95))
    assert "narrow_gap" in solved(parts, WITH_TABS if seed & 2 else PLASMA)[0]


REFUSED_ONCE = {
    "laser": "wild/wiimote-stand.dxf wild/name-sign.svg wild/pine64.svg wild/drag-chain.svg "
    "wild/testfilesvg.svg wild/nolidsidefractal.svg wild/jewelry-tree.dxf",
    "plasma": "wild/branches-and-roots.svg wild/business-card-holder-1.svg "
    "shop/deepnestsharp_ReadMeExampleSmallColoured.dxf",
}


@pytest.mark.parametrize(
    ("machine", "name"),
    [(machine, name) for machine, names in REFUSED_ONCE.items() for name in names.split()],
)
def test_public_drawings_that_were_refused(shared, machine, name):
    assert not public.refusals((shared / "layouts" / name, machine, not name.startswith("shop"), [0]))


def test_a_cut_may_begin_at_the_sharp_tip_of_a_hole():
    wedge = [(30, 30), (50, 30), (50, 41)]
    tip = 30 + 30j + 0.1 / np.sin(np.arctan2(11, 20) / 2) * np.exp(0.5j * np.arctan2(11, 20))
    assert np.abs(solved(drawn([PLATE, wedge]), LASER)[2].graph.points - tip).min() < 1e-3
