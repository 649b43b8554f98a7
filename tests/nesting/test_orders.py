"""The parts of an order are the ones that were drawn, each with its own settings."""

import json
import tomllib
from collections import Counter

import numpy as np
import pytest
import shapely
from pytest import approx

import cpdp
from cpdp.nesting.gathering import order_of
from cpdp.toolpath import Kind, toolpath_of
from cpdp.writers.gcode import programs
from tests.burning import lines_of, size
from tests.nesting.orders import ASKED, FLAGS, LASER, SHOP, shapes_in, svg
from tests.samples import DATA

PLATES = '<path d="M5 5h9v9H5z M20 5h9v9h-9z M40 5h20v20H40z M70 5h30v12H70z"/>'


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    svg(tmp_path / "plates.svg", PLATES)


def program_of(nest, folder):
    nest.write(folder)
    return (folder / "sheet-1.nc").read_text()


def counts(nest):
    return Counter(own.part.name for sheet in nest.sheets for own in sheet.placements)


def test_a_bend_line_is_marked_where_it_lies_on_the_part(tmp_path):
    nest = cpdp.nest(ASKED / "bend-over-hole.svg", sheet="300x200", **LASER)
    assert [line.length for line in lines_of(program_of(nest, tmp_path), 200)] == approx([22, 22], abs=0.02)


def test_the_notch_between_touching_parts_is_scrap():
    nest = cpdp.nest(ASKED / "notch.dxf", sheet="300x200", **LASER)
    assert [own.shape.area for own in nest.sheets[0].placements] == approx([1960, 1960])


def test_a_stray_line_is_left_out_with_a_warning():
    nest = cpdp.nest(ASKED / "guide-line.svg", sheet="300x200", **LASER)
    assert nest.figures()["parts"] == 1 and [note.kind for note in nest.warnings] == ["left_out"]
    assert nest.figures()["cut_length"] == approx(140, abs=1)


@pytest.mark.parametrize("name", ["hinge.svg", "hinge-overshoot.svg"])
def test_a_living_hinge_is_one_part_with_its_slits(name):
    nest = cpdp.nest([(ASKED / name, 2)], sheet="300x200", gap=5, **LASER)
    alone = cpdp.solve(ASKED / name, **LASER).cut_length
    assert nest.figures()["parts"] == 2 and nest.figures()["cut_length"] == approx(2 * alone, rel=0.05)


def test_a_role_of_one_drawing_changes_no_other(tmp_path):
    (tmp_path / "order.csv").write_text(
        f"file,count,roles\n{ASKED}/blue-bend.svg,1,blue=mark\n{ASKED}/blue-hole.svg,1,"
    )
    program = program_of(cpdp.nest("order.csv", sheet="300x200", gap=2, **LASER), tmp_path / "job")
    assert [line.length for line in lines_of(program, 200)] == approx([24], abs=0.02)
    assert sorted(max(size(line)) for line in lines_of(program, 1000)) == approx([13.8, 50.2, 70.2], abs=0.05)


def test_a_setting_for_all_fails_only_if_no_drawing_has_that_layer():
    both = [ASKED / "blue-bend.svg", "plates.svg"]
    assert cpdp.nest(both, sheet="300x200", skip_layers=["blue"], **LASER).figures()["parts"] == 5
    assert cpdp.nest(both, sheet="300x200", mark_layers=["blue"], **LASER).sheets[0].plan.marks
    with pytest.raises(cpdp.InputError, match="nothing is drawn on a layer named 'green'"):
        cpdp.nest(both, sheet="300x200", skip_layers=["green"], **LASER)


def awkward_drawing(rng, path):
    """A plate in two colours with holes, a slit, a mark over a hole and a grey fill; and its own settings."""
    width, shade = rng.uniform(40, 60), rng.choice(["#000000", "#666666", "#999999"])
    bodies = [
        f'<path d="M5 5H{width}V45"/><path d="M{width} 45H5V5" stroke="black"/>',
        f'<circle cx="20" cy="25" r="{rng.uniform(3, 6)}" stroke="lime"/>',
        *rng.choice(
            [
                '<path d="M8 25H34" stroke="blue"/>',
                '<path d="M35 45V33"/>',
                f'<rect x="28" y="8" width="6" height="6" fill="{shade}" stroke="none"/>',
                '<path d="M9 9h5v5H9z" stroke="black"/>',
            ],
            3,
            replace=False,
        ),
    ]
    svg(path, "".join(bodies))
    roles = ["red=cut", "black=cut", f"lime={rng.choice(['cut', 'mark'])}", "fills=fill"]
    roles += ["blue=mark"] * any("blue" in own for own in bodies)
    return {"roles": roles, "operations": [f"lime:power={rng.choice([300, 400, 500])}"][: rng.integers(2)]}


def burnt(toolpath, shape):
    """The length that is lit on or beside a shape, for each power. Fills count by their area."""
    middles = toolpath.moves.at(0.5)
    near = shapely.dwithin(shape, shapely.points(np.c_[middles.real, middles.imag]), 0.15)
    found = Counter()
    for row in np.flatnonzero(near & toolpath.lit):
        operation = toolpath.operations[toolpath.operation[row]]
        key = operation.marks, toolpath.kind[row] == Kind.SCAN, operation.power * toolpath.doses([row])[0]
        found[key] += toolpath.moves[[row]].lengths()[0]
    return found


@pytest.mark.parametrize("seed", range(4))
def test_each_part_of_a_seeded_order_is_cut_as_it_is_alone(seed, tmp_path):
    rng = np.random.default_rng(seed)
    own = {name: awkward_drawing(rng, tmp_path / f"{name}.svg") for name in "abc"}
    tables = (
        f'[[parts]]\nfile = "{name}.svg"\ncount = 2\n'
        + "".join(f"{key} = {value}\n" for key, value in settings.items())
        for name, settings in own.items()
    )
    (tmp_path / "order.toml").write_text("".join(tables))
    nest = cpdp.nest("order.toml", sheet="200x120", gap=1, **LASER)
    alone = {name: toolpath_of(cpdp.solve(f"{name}.svg", **own[name], **LASER)) for name in own}
    assert counts(nest) == dict.fromkeys("abc", 2)
    for sheet in nest.sheets:
        for placed in sheet.placements:
            meant = burnt(alone[placed.part.name], shapely.Polygon(placed.part.shape.exterior))
            got = burnt(toolpath_of(sheet.plan), shapely.Polygon(placed.shape.exterior))
            if (
                len(placed.part.rims) > 1
                and (True, False, 200) in meant
                and "lime=cut" in own[placed.part.name]["roles"]
            ):
                meant[True, False, 200] -= 2 * np.sqrt(
                    max(shapely.area(shapely.polygons(list(placed.part.shape.interiors)))) / np.pi
                )
            assert got == approx(meant, rel=0.03)


def test_a_fill_across_two_parts_is_divided_between_them(tmp_path):
    body = '<path d="M0 0H40V30H0z M40 0H90V30H40z"/><path d="M30 10h30v5H30z" fill="black" stroke="none"/>'
    nest = cpdp.nest(svg(tmp_path / "two.svg", body), sheet="200x100", gap=20, roles=["fills=fill"], **LASER)
    toolpath = toolpath_of(nest.sheets[0].plan)
    scanned = [burnt(toolpath, own.shape)[True, True, 200] * 0.1 for own in nest.sheets[0].placements]
    assert sorted(scanned) == approx([50, 100], rel=0.03)


def test_a_clicked_tab_goes_with_its_part(tmp_path):
    (tmp_path / "order.toml").write_text(
        f'[[parts]]\nfile = "{ASKED}/remnant.dxf"\ncount = 3\ntab_at = ["25,0"]'
    )
    nest = cpdp.nest("order.toml", sheet="300x100", gap=3, **LASER)
    tabs = toolpath_of(nest.sheets[0].plan).tabs.at(0.5)
    meant = [25 * np.exp(1j * np.radians(own.angle)) + own.shift for own in nest.sheets[0].placements]
    assert len(tabs) == 3 and np.abs(tabs[:, None] - meant).min(axis=0).max() < 0.3


def test_inspect_numbers_the_parts_that_an_order_picks_drops_and_counts(cli, tmp_path):
    parts = json.loads(cli("inspect", "plates.svg", "--json")[1])["parts"]
    assert [(own["number"], round(own["width"])) for own in parts] == [(1, 9), (2, 9), (3, 20), (4, 30)]
    assert "part 4    30 x 12, from (70, 83)" in cli("inspect", "plates.svg")[1]
    (tmp_path / "a.csv").write_text(
        "file,count,part,name\nplates.svg,2,,\nplates.svg,0,3,\nplates.svg,5,4,lid\n"
    )
    assert counts(cpdp.nest("a.csv", sheet="300x100", **LASER)) == {"plates 1": 4, "lid": 5}
    (tmp_path / "a.csv").write_text("file,count,part\nplates.svg,2,5\n")
    with pytest.raises(cpdp.InputError, match="it has parts 1 to 4, and no part 5"):
        cpdp.nest("a.csv", sheet="300x100", **LASER)


@pytest.mark.parametrize(
    "text",
    [
        "Order 17, for Monday\n\nFile,Qty,Units\nplates.svg,3,in\nTotal,3,\n",
        "Order 17; rev. B;\n;;\nFile;Qty;Units\nplates.svg;3;in\n;3;\n",
        '"Order, 17"\t\t\nDrawing\tQuantity\tUnit\r\nplates.svg\t3\tin\r\n\tTotal: 3\t\r\n',
        ",,,\n,File name,Count,units\n,plates.svg,3,in\n,Sum,3,\n",
    ],
)
def test_a_title_and_a_total_are_no_parts(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    (item,) = order_of("a.csv").items
    assert (item.drawing.name, item.copies, item.settings) == ("plates.svg", 3, {"units": "in"})


def test_the_cells_of_a_list_are_settings(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Part;File;Qty;dpi;roles;operations;part_at;mirror;Units;Due\n"
        "Lid;a.svg;1;90,5;Vector Etch=mark red=cut;red:speed=5,power=3 blue:passes=2;1,2 3,4;No;pcs;May\n"
    )
    order = order_of("a.csv")
    assert (order.items[0].title, order.items[0].mirror) == ("Lid", False)
    assert order.items[0].settings == {
        "dpi": 90.5,
        "roles": ["Vector Etch=mark", "red=cut"],
        "operations": ["red:speed=5,power=3", "blue:passes=2"],
        "part_at": ["1,2", "3,4"],
    }
    assert order.notes == ("a.csv: the column 'Due' is unknown, and not read",)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.csv", "file,count,mirror\nplates.svg,1,maybe", "must be yes or no"),
        ("a.csv", "file,count,qty\nplates.svg,1,2", "two columns give the count"),
        ("a.csv", "file,count\nplates.svg,1,000", "more cells than"),
        (
            "a.csv",
            "file,count,roles\nplates.svg,1,green=mark",
            "plates.svg: nothing is drawn on a layer named",
        ),
        ("a.toml", '[[parts]]\nfile = "plates.svg"\ncuont = 2', "did you mean 'count'"),
        ("a.toml", 'format = 2\n[[parts]]\nfile = "plates.svg"', "this release reads format 1"),
        ("a.toml", "[settings]\nkerf = 1", "lists no parts"),
        ("a.toml", "[[parts]\n", "a.toml: Expected"),
    ],
)
def test_a_bad_order_gets_one_clear_error(cli, tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    code, _, errors = cli("nest", name, "--sheet", "300x200", "--out", "job")
    assert (code, errors.count("\n")) == (2, 1) and cause in errors


def test_the_order_that_a_nest_writes_repeats_it(cli, tmp_path):
    (tmp_path / "shop.toml").write_text(SHOP)
    (tmp_path / "a.csv").write_text(
        f"file,count,part,material,roles,rotations\nplates.svg,3,4,plywood,,0 180\n"
        f"{ASKED}/blue-bend.svg,2,,plywood,blue=mark,"
    )
    stock = "--sheet", f"{ASKED}/remnant-stock.dxf:1", "--sheet", "8x4in"
    assert cli("nest", "a.csv", *stock, "--machine", "shop.toml", "--iterations", 3, "--out", "one")[0] == 0
    first = {path.name: path.read_bytes() for path in (tmp_path / "one").iterdir() if path.suffix != ".html"}
    assert tomllib.loads(first["order.toml"].decode())["settings"]["profile"] == "../shop.toml"
    for folder in ("two", "one"):
        assert cli("nest", "one/order.toml", "--out", folder)[0] == 0
        assert {name: (tmp_path / folder / name).read_bytes() for name in first} == first


def test_an_order_keeps_what_had_no_file(tmp_path):
    profile = cpdp.load_profile("grbl", power=700, kerf=0.3, operations={"0": {"passes": 2}})
    nest = cpdp.nest([(shapely.box(0, 0, 30, 20), 3)], strip=60, profile=profile, iterations=2)
    program = program_of(nest, tmp_path / "one")
    assert program_of(cpdp.nest("one/order.toml"), tmp_path / "two") == program and "S700" in program


def test_solve_takes_an_order_of_one_drawing(cli, tmp_path):
    (tmp_path / "a.toml").write_text(
        f'[settings]\nmachine = "grbl"\npower = 500\n'
        f'[[parts]]\nfile = "{ASKED}/blue-bend.svg"\nroles = ["blue=mark"]'
    )
    assert cli("solve", "a.toml", "--power", 600, "--gcode", "a.nc")[0] == 0
    program = (tmp_path / "a.nc").read_text()
    assert (len(lines_of(program, 200)), len(lines_of(program, 600))) == (1, 1)
    assert cpdp.solve("a.toml").job.power == 500


def test_the_stored_order_and_profile_of_this_release_open(cli, tmp_path):
    assert cli("nest", DATA / "release-0.4" / "order.toml", "--out", "job")[0] == 0
    assert [len(shapes_in(tmp_path / "job" / name)) for name in ("Plywood", "acrylic 3_8")] == [2, 1]


def test_lists_of_earlier_releases_may_name_materials_that_the_profile_lacks(tmp_path):
    (tmp_path / "a.csv").write_text(
        "file,count,material\nplates.svg,1,Steel\nplates.svg,1,steel\nplates.svg,1,oak"
    )
    nest = cpdp.nest("a.csv", sheet="300x100", **LASER)
    assert [(own.material, own.figures()["parts"]) for own in nest.materials] == [("Steel", 8), ("oak", 4)]
    assert "its own settings are used for Steel, oak" in nest.warnings[0]


@pytest.mark.parametrize("name", ["wild/wiimote-stand.dxf", "real/mount-panels.svg"])
def test_real_drawings_of_touching_parts_have_nine(cli, shared, name):
    code, output, _ = cli(
        "nest", shared / "layouts" / name, *FLAGS, "--sheet", "600x400", "--out", "job", "--json"
    )
    assert (code, json.loads(output)["parts"]) == (0, 9)


def test_a_tab_by_hand_on_one_of_the_spread_tabs_takes_its_place():
    plate, settings = shapely.box(10, 10, 70, 50), LASER | {"tabs": 4}
    taken = complex(toolpath_of(cpdp.solve(plate, **settings)).tabs.at(0.5)[0])
    plan = cpdp.solve(plate, **settings, tab_at=[taken + 0.3])
    assert plan.summary()["tabs"] == 4 and programs(plan)
