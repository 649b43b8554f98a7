"""Materials, sheets with counts, remnants and offcuts."""

import json

import numpy as np
import pytest
import shapely
from pytest import approx
from shapely import affinity

import cpdp
from cpdp.check.nests import check_beam_is_on_the_stock
from cpdp.errors import VerificationError
from cpdp.job.nesting import Nesting
from cpdp.job.saving import save_profile
from cpdp.nesting.offcuts import offcut_as_dxf
from cpdp.toolpath import toolpath_of
from tests.burning import gouged, lines_of
from tests.nesting.orders import ASKED, FLAGS, LASER, SHOP, shapes_in
from tests.nesting.test_nests import ELL, PLATE, awkward_part

THE_L = shapely.Polygon([(0, 0), (300, 0), (300, 70), (80, 70), (80, 200), (0, 200)])


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.toml").write_text(SHOP)


def parts_on_each(nest):
    return [len(sheet.placements) for sheet in nest.sheets]


def outline_in(path):
    layout = cpdp.read(path)
    rings = [layout.segments.start[start:stop] for start, stop in layout.contour_limits()]
    outline, *holes = (np.c_[ring.real, ring.imag] for ring in rings)
    return shapely.Polygon(outline, holes)


def test_sizes_are_used_in_their_order_and_counts():
    nest = cpdp.nest([(ASKED / "two-sheet-sizes.dxf", 7)], sheet=["300x70:1", "80x130:1"], **LASER)
    assert parts_on_each(nest) == [5, 2] and not nest.left_over


def test_when_the_stock_runs_out_the_rest_is_named(cli, tmp_path):
    code, output, _ = cli(
        "nest", f"{ASKED}/remnant.dxf:7", "--sheet", "300x70:1", *FLAGS, "--out", "job", "--json"
    )
    summary = json.loads(output)
    assert (code, summary["left_over"]) == (1, [{"name": "remnant", "count": 2, "material": ""}])
    assert "Left over, and not cut: 2 of remnant" in (tmp_path / "job" / "report.html").read_text()


def test_a_part_that_fits_only_the_first_sheet_gets_its_place_there():
    large = shapely.Point(0, 0).buffer(44, quad_segs=4)
    nest = cpdp.nest([(shapely.box(0, 0, 29, 29), 9), (large, 1)], sheet=["100x100:1", "200x45"], **LASER)
    assert not nest.left_over and sum(parts_on_each(nest)) == 10


def test_a_remnant_is_used_first_and_has_a_margin():
    nest = cpdp.nest([(ASKED / "remnant.dxf", 6)], sheet=["400x300", ASKED / "remnant-stock.dxf"], **LASER)
    assert parts_on_each(nest) == [6] and nest.sheets[0].stock.equals(THE_L)
    assert THE_L.buffer(-4.99).covers(shapely.MultiPolygon([own.shape for own in nest.sheets[0].placements]))


@pytest.mark.parametrize("seed", range(4))
def test_seeded_remnants_with_holes_take_their_parts(seed, tmp_path):
    rng = np.random.default_rng(seed)
    holes = [shapely.Point(rng.uniform(20, 130, 2)).buffer(rng.uniform(1, 14), quad_segs=4) for _ in range(4)]
    cut = affinity.rotate(shapely.box(100, 60, 300, 70), rng.uniform(0, 360), (100, 60))
    pieces = shapely.get_parts(shapely.box(0, 0, 160, 140) - shapely.union_all([*holes, cut]))
    remnant = max(pieces, key=shapely.area)
    (tmp_path / "rest.dxf").write_text(offcut_as_dxf(remnant, ""))
    parts = [(awkward_part(rng), 8) for _ in range(3)]
    machine = [LASER, {"profile": "plasma", "kerf": 1.0, "iterations": 3}][seed % 2]
    nest = cpdp.nest(parts, sheet=["rest.dxf", "150x100"], margin=2, mirror=seed > 1, **machine)
    nest.write(tmp_path / "job")
    placed = shapes_in(tmp_path / "job")
    lines = lines_of((tmp_path / "job" / "sheet-1.nc").read_text())
    assert (
        sum(parts_on_each(nest)) == 24 and [own.blank for own in nest.sheets].count("remnant rest.dxf") == 1
    )
    assert len(placed) > 2 and remnant.buffer(-1.98).covers(shapely.MultiPolygon(placed))
    assert remnant.buffer(0.02 - machine["kerf"] / 2).covers(shapely.MultiLineString(lines))
    assert gouged(lines, machine["kerf"], placed) < 1e-6


def test_an_offcut_is_the_next_nests_stock_once_and_for_its_own_material(tmp_path):
    shop = {"profile": "shop.toml", "iterations": 3}
    cpdp.nest([(ELL, 5)], sheet="300x120", material="plywood", **shop).write(tmp_path / "one")
    offcut = outline_in(tmp_path / "one" / "offcut-1.dxf")
    assert (
        offcut.area > 0.5 * 300 * 120 and shapely.distance(offcut, shapes_in(tmp_path / "one")).min() >= 0.3
    )
    stock = ["one/offcut-1.dxf", "300x120"]
    again = cpdp.nest([(PLATE, 25)], sheet=stock, material="plywood", **shop)
    assert [sheet.blank for sheet in again.sheets] == ["remnant offcut-1.dxf", "sheet of 300 x 120"]
    assert all(offcut.covers(own.shape) for own in again.sheets[0].placements)
    other = cpdp.nest([(PLATE, 1)], sheet=stock, material="acrylic 3/8", **shop)
    assert [sheet.blank for sheet in other.sheets] == ["sheet of 300 x 120"]


def test_a_full_sheet_leaves_no_offcut(tmp_path):
    files = cpdp.nest([(PLATE, 4)], sheet="95x75", **LASER).write(tmp_path / "job")
    assert not any("offcut" in path.name for path in files)


def test_leads_and_pierces_stay_on_the_material(tmp_path):
    nest = cpdp.nest(
        [(ASKED / "lead-off-sheet.dxf", 4)],
        sheet="80x150",
        lead_in=8,
        profile="plasma",
        kerf=1.5,
        iterations=3,
    )
    nest.write(tmp_path / "job")
    lines = shapely.MultiLineString(lines_of((tmp_path / "job" / "sheet-1.nc").read_text()))
    assert shapely.box(0.749, 0.749, 79.251, 149.251).covers(lines)
    with pytest.raises(VerificationError, match="the beam leaves the material"):
        check_beam_is_on_the_stock(toolpath_of(nest.sheets[0].plan), shapely.box(4, 0, 80, 150))


def test_a_part_that_fits_only_askew_is_turned_so():
    nest = cpdp.nest([(ASKED / "diagonal.dxf", 1)], sheet="300x200", rotations="any", **LASER)
    assert shapely.box(4.99, 4.99, 295.01, 195.01).covers(nest.sheets[0].placements[0].shape)


def test_parts_are_turned_over_only_where_that_is_allowed(tmp_path):
    def sheets(parts, **settings):
        return cpdp.nest(parts, sheet="195x51", **LASER, **settings).sheets

    (sheet,) = sheets(ASKED / "mirror.dxf", mirror=True)
    assert sorted(own.mirrored for own in sheet.placements) == [False, True]
    assert sorted(own.shape.area for own in sheet.placements) == approx([2400, 3200])
    (tmp_path / "no.csv").write_text(f"file,count,mirror\n{ASKED}/mirror.dxf,1,no")
    assert len(sheets(ASKED / "mirror.dxf")) == len(sheets("no.csv", mirror=True)) == 2
    marked = cpdp.nest(ASKED / "bend-over-hole.svg", sheet="100x100", mirror=True, **LASER)
    assert marked.sheets[0].placements[0].part.mirror_image is None


def test_a_unit_that_is_given_once_is_for_all_sides():
    assert Nesting.of(sheet="96x48in").sheet == approx((2438.4, 1219.2))
    assert Nesting.of(sheet=["1m", "40cm"]).sheet == (1000, 400)
    job = cpdp.Job.of(profile="grbl", bed="24 x 12 in", origin="1,2in", part_at=["3,4cm"])
    assert job.bed == approx((0, 0, 609.6, 304.8))
    assert (job.origin, job.part_at) == (approx(25.4 + 50.8j), (30 + 40j,))


def test_a_material_has_its_own_values_and_flags_go_before_them():
    job = cpdp.Job.of(profile="shop.toml", material="plywood", power=850)
    assert (job.cut_speed, job.kerf, job.power, job.mark_power, job.material) == (8, 0.3, 850, 200, "Plywood")
    assert toolpath_of(cpdp.solve(PLATE, job=job), "shop.toml").job.cut_speed == 8


def test_saving_a_machine_keeps_the_values_with_their_material(tmp_path, monkeypatch):
    for module in ("profile", "saving"):
        monkeypatch.setattr(f"cpdp.job.{module}.saved_profiles_folder", lambda: tmp_path)
    save_profile("shop", {"profile": "shop", "material": "plywood", "kerf": "0.25"})
    assert [cpdp.Job.of(profile="shop", material=own).kerf for own in ("plywood", None)] == [0.25, 0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (("density = 0.5", "density = 680"), "is in g/cm3"),
        (("kerf = 0.3", "kref = 0.3"), "material Plywood: unknown key 'kref'"),
        (("power = 900", "power = -1"), "material acrylic 3/8: power must be above zero"),
        (("[materials.Plywood]", "[materials.plywod]"), "did you mean 'plywod'"),
    ],
)
def test_a_bad_material_gets_a_clear_error(tmp_path, change, cause):
    (tmp_path / "shop.toml").write_text(SHOP.replace(*change))
    with pytest.raises(cpdp.InputError, match=cause):
        cpdp.Job.of(profile="shop.toml", material="plywood")


def test_materials_never_share_a_sheet_or_a_remnant(cli, tmp_path):
    (tmp_path / "a.csv").write_text(
        f"file,count,material\n{ASKED}/remnant.dxf,2,plywood\n{ASKED}/notch.dxf,1,ACRYLIC 3/8"
    )
    flags = "--machine", "shop.toml", "--iterations", 3, "--out", "job"
    code, _, errors = cli("nest", "a.csv", "--sheet", ASKED / "remnant-stock.dxf", *flags)
    assert code == 2 and "say which the remnant remnant-stock.dxf is" in errors
    assert (
        cli("nest", "a.csv", "--sheet", f"plywood={ASKED}/remnant-stock.dxf", "--sheet", "99x99", *flags)[0]
        == 0
    )
    for name, power, area in (("Plywood", 800, 2500), ("acrylic 3_8", 900, 1960)):
        assert shapely.area(shapes_in(tmp_path / "job" / name)) == approx([area] * 2)
        program = (tmp_path / "job" / name / "sheet-1.nc").read_text()
        assert len(lines_of(program, power)) == len(lines_of(program)) > 0
