"""Parts that lie so near each other that the beam's width decides what holds."""

import itertools
import json

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from pytest import approx

import cpdp
from benchmarks.tight import case, tiled, turned
from cpdp.check.burning import Burnt, check_none_is_cut_fallen
from cpdp.core.segments import Segments
from cpdp.errors import VerificationError
from cpdp.writers.gcode import programs
from tests.burning import fall_early, fallen, gouged, lines_of, uncut
from tests.samples import DATA, box, seeds

TIGHT = DATA / "tight"


def parts_of(name):
    return list(shapely.from_geojson((TIGHT / name).read_text()).geoms)


def have_fallen(lines, kerf, parts):
    pieces = shapely.union_all(fallen(lines, kerf))
    return [part for part in parts if pieces.contains(part.point_on_surface())]


def test_a_web_that_is_burnt_away_holds_nothing(cut):
    parts = parts_of("web.geojson")
    lines = cut(TIGHT / "web.geojson", "--kerf 1.5 --iterations 2000").lines
    assert not fall_early(lines, 1.5, parts, 6) and len(have_fallen(lines, 1.5, parts)) == len(parts)
    # The measure can fail: part by part, the outer ones first.
    outlines = [part.buffer(0.75, join_style="mitre").exterior for part in parts]
    assert fall_early([*outlines[:2], *outlines[3:], outlines[2]], 1.5, parts, 6)


@pytest.mark.parametrize(
    ("name", "flags"), [("tab.geojson", "--tabs 1"), ("held.geojson", "--tabs 2 --origin 0,80")]
)
def test_a_tab_is_not_severed_by_a_neighbours_cut(cut, name, flags):
    job = cut(TIGHT / name, f"--kerf 1.5 --tab-width 3 {flags}")
    assert job.tabs and not have_fallen(job.lines, 1.5, parts_of(name))


def test_a_mitre_stops_short_of_its_neighbour(cut):
    lines, parts = cut(TIGHT / "mitre.geojson", "--kerf 1").lines, parts_of("mitre.geojson")
    assert gouged(lines, 1, parts) == 0 and uncut(lines, 1, parts) < 2


def test_an_inlay_gets_its_true_loss_and_a_program(cut):
    job = cut(TIGHT / "inlay.geojson", "--kerf 1")
    assert "loses 0.5" in job.warnings[0]
    (inlay,) = [piece for piece in fallen(job.lines, 1) if not piece.interiors]
    assert inlay.bounds == approx((21, 21, 59, 59), abs=0.01)


def test_a_profile_can_ask_for_a_wider_web():
    parts = [shapely.box(x, y, x + 20, y + 20) for x in (10, 33, 56) for y in (10, 33, 56)]
    (program,) = programs(cpdp.solve(parts, profile="grbl", kerf=0.2, web=4, iterations=300))
    assert not fall_early(lines_of(program), 3, [part.buffer(-1.4) for part in parts], 12)


def test_the_checker_finds_a_part_cut_after_it_fell():
    def rings(*boxes):
        return cpdp.Layout.from_shapes([box(*own) for own in boxes]).segments

    frame, inlay = rings((0, 0, 50, 50))[:4], rings((10, 10, 40, 40))
    part = np.array([shapely.box(0.5, 0.5, 49.5, 49.5).exterior])
    with pytest.raises(VerificationError, match="has fallen"):
        check_none_is_cut_fallen(Burnt(Segments.join([frame, inlay]), 1.0), part, Segments.none())
    check_none_is_cut_fallen(Burnt(Segments.join([inlay, frame]), 1.0), part, Segments.none())


@pytest.mark.parametrize("seed", [*range(16), 37, 60, 141])
def test_seeded_nests_hold_at_the_beams_width(seed):
    parts, options = case(seed)
    plan, kerf = cpdp.solve(parts, **options), options["kerf"]
    lines = lines_of(programs(plan)[0])
    assert gouged(lines, kerf, parts) < 1e-6
    if "tabs" in options:
        assert not have_fallen(lines, kerf, parts)
    else:
        assert uncut(lines, kerf, parts) < 4 * kerf * len(parts)
        assert not fall_early(lines, kerf, parts, 4 * kerf + 2 * options.get("lead_in", 0))


@pytest.mark.parametrize("seed", [56, 65, 146, 157, 232])
def test_parts_under_a_kerf_apart_lose_no_more_than_their_warning_says(seed):
    rng = np.random.default_rng(seed)
    gap = 1.5 * rng.uniform(0.05, 1)
    parts = (turned if seed & 1 else tiled)(rng, gap)
    plan = cpdp.solve(parts, profile="grbl", kerf=1.5, iterations=100)
    assert any(f"loses {1.5 - gap:.3g}" in warning for warning in plan.summary()["warnings"])
    cores = [part.buffer(gap - 1.5) for part in parts]
    assert gouged(lines_of(programs(plan)[0]), 1.5, cores) < 1e-6


def test_a_slit_makes_no_false_proof(cli):
    def summary(*flags):
        return json.loads(cli("solve", TIGHT / "slit.geojson", "--retrace", 3, *flags, "--json")[1])

    assert (
        summary("--entry", "anywhere")["bound"] <= summary("--entry-spacing", 10)["objective"] + 1e-6 < 206.1
    )


# From the freest rule to the strictest. A path that keeps stricter rules keeps the freer ones too.
RULES = (
    [{"entry": "anywhere"}, {"entry_spacing": 4}, {}],
    [{"order": "free"}, {"order": "held"}],
    [{"visits": "any"}, {"visits": "one"}],
    [{"direction": "any"}, {"direction": "cw"}],
)


@settings(max_examples=12)
@given(seeds)
def test_no_bound_exceeds_a_path_under_stricter_rules(seed):
    rng = np.random.default_rng(seed)
    corners = rng.integers(-10, 10, (2, 2)) + np.array([[0, 0], [40, 5]])
    boxes = [box(x, y, x + 16, y + 12) for x, y in corners.tolist()]
    boxes += [box(*corners[0] + 3, *corners[0] + 7)] * int(rng.integers(2))
    slits = [[(x + 10, y), (x + 10, y + way)] for (x, y), way in zip(corners, (-3, 2), strict=True)]
    layout = cpdp.Layout.from_shapes(boxes, slits[: rng.integers(3)])
    common = {"retrace": rng.choice([None, 3]), "pierce_time": rng.choice([0.0, 5.0]), "iterations": 200}
    ranks = np.sort(rng.integers(0, [[len(own)] for own in RULES], (len(RULES), 3)), axis=1).T
    plans = [
        cpdp.solve(
            layout, **common, **{k: v for own, r in zip(RULES, rank, strict=True) for k, v in own[r].items()}
        )
        for rank in ranks
    ]
    for freer, stricter in itertools.combinations(plans, 2):
        assert freer.bound <= stricter.objective * (1 + 1e-6)
