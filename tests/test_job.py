import inspect
import pickle
import subprocess
import sys

import geopandas
import pytest
import shapely

import cpdp
from cpdp import InputError, Job, Layout, load_profile
from cpdp.job.options import OPTIONS
from cpdp.study.params import Params
from cpdp.toolpath import toolpath_of
from cpdp.writers.gcode import programs, write_gcode
from tests.samples import RCO1, RCO1_OPTIMUM, box

PLATE = shapely.box(10, 10, 50, 40).difference(shapely.box(20, 20, 30, 30))


def solved(**settings):
    return cpdp.solve(PLATE, iterations=50, **settings)


def test_the_caller_wins_over_the_profile_and_the_profile_over_the_default():
    job = Job.of(profile="plasma", cut_speed="600mm/min", lead_in="0.1in", power=2, bed="400x300")
    assert (job.cut_speed, job.air_speed, job.lead_in, job.direction, job.passes) == (10, 200, 2.54, "cw", 1)
    assert (job.profile.cut_speed, job.profile.process, job.bed) == (10, job.process, (0, 0, 400, 300))
    assert pickle.loads(pickle.dumps(job)) == job


def test_the_front_ends_build_the_same_job(cli, monkeypatch):
    seen = []
    monkeypatch.setattr(
        "cpdp.cli.solve.solve_job", lambda _, job, __, check_bed: seen.append(job) or solved()
    )
    cli(
        "solve",
        RCO1,
        *[
            "--machine",
            "grbl",
            "--kerf",
            "0.2",
            "--power",
            "5",
            "--units",
            "cm",
            "--retrace",
            "1",
            "--time-limit",
            "3",
        ],
    )
    study = Params(
        ingest={"units": "cm"},
        graph={"retrace": 1},
        machine={"profile": "grbl", "kerf": 0.2, "power": 5},
        solve={"order": "held", "time_limit": 3},
    )
    in_python = Job.of(profile="grbl", kerf=0.2, power=5, units="cm", retrace=1, time_limit=3)
    assert seen == [in_python] == [study.job("auto")]


def test_every_flag_is_an_argument():
    assert {option.name for option in OPTIONS} < set(inspect.signature(cpdp.solve).parameters)
    assert set(Job.of().values()) == {"model", *(option.name for option in OPTIONS)}


@pytest.mark.parametrize("profile", [None, "grbl", load_profile("grbl")])
def test_the_program_has_the_speed_and_dwell_that_solve_was_given(profile, tmp_path):
    plan = solved(profile="grbl", cut_speed="1800mm/min", pierce_time=2, power=800)
    text = plan.write_gcode(tmp_path / "a.nc", profile)[0].read_text()
    assert "F1800" in text and "F600" not in text and text.count("G4 P2") == 2 and "S800" in text


def test_another_profile_is_honoured_where_the_path_stays():
    plan = solved(profile="grbl", kerf=0.2)
    (once,) = programs(plan)
    (thrice,) = programs(plan, load_profile("marlin", passes=3, power=99, cut_speed=5))
    assert thrice.count("\nG1 ") > 2.5 * once.count("\nG1 ") and "S99" in thrice and "F300" in thrice
    assert "X9.9 " in thrice and programs(plan) == [once]


@pytest.mark.parametrize(
    ("profile", "cause"),
    [
        (load_profile("plasma", tabs=2, passes=3), "lead_in = 4.0 and tabs = 2 and direction = cw"),
        (load_profile("grbl", kerf=0.2), "kerf = 0.2"),
        (load_profile("grbl", operations=["0:tabs=1"]), "tabs for a layer"),
        (None, "needs a profile"),
    ],
)
def test_a_profile_that_needs_another_plan_is_refused(profile, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        write_gcode(solved(), profile, tmp_path / "a.nc")
    assert not (tmp_path / "a.nc").exists()


def test_a_toolpath_is_not_written_for_another_profile():
    with pytest.raises(InputError, match="not built for that profile"):
        programs(toolpath_of(solved()), "grbl")


def test_a_plan_that_splits_a_contour_is_written_with_a_warning():
    layout = Layout.from_shapes([box(1, 0, 100, 1), box(101, 0, 102, 1)])
    with pytest.warns(UserWarning, match="visits = one"):
        assert programs(cpdp.solve(layout, iterations=50), "grbl")


@pytest.mark.parametrize(
    "drawing",
    [
        PLATE,
        [PLATE],
        shapely.MultiPolygon([PLATE]),
        geopandas.GeoSeries([PLATE]),
        geopandas.GeoSeries([PLATE]).values,
        geopandas.GeoDataFrame({"layer": ["plate"]}, geometry=[PLATE]),
    ],
    ids=lambda drawing: type(drawing).__name__,
)
def test_geometries_keep_their_holes(drawing):
    plan = cpdp.solve(drawing, profile="grbl", kerf=1, iterations=50)
    assert (plan.cut_length, plan.pierces) == (pytest.approx(140 + 4 + 40 - 4), 2)


def test_a_frames_layers_and_a_files_reading_settings_count():
    frame = geopandas.GeoDataFrame({"layer": ["plate", "note"]}, geometry=[PLATE, shapely.box(0, 0, 1, 1)])
    assert cpdp.solve(frame, layers="plate", units="cm", iterations=50).cut_length == pytest.approx(1800)
    assert cpdp.solve(str(RCO1), units="cm").objective == pytest.approx(10 * RCO1_OPTIMUM)


@pytest.mark.parametrize(
    "drawing", [None, 3, [], [1], {"a": 1}, b"x", shapely.Polygon(), geopandas.GeoDataFrame()]
)
def test_what_is_no_drawing_is_an_input_error(drawing):
    with pytest.raises(InputError):
        cpdp.solve(drawing)


@pytest.mark.parametrize("name", ["model", "job", "progress", "kref", *(option.name for option in OPTIONS)])
def test_a_value_of_the_wrong_type_is_an_input_error(name):
    for value in (object(), [object()], {1: 2}):
        with pytest.raises(InputError):
            cpdp.solve(PLATE, **({} if name == "job" else {"profile": "grbl"}) | {name: value})


def test_a_layout_is_not_read_again_in_silence():
    with pytest.raises(InputError, match="read already"):
        cpdp.solve(cpdp.read(RCO1), units="in")


def test_the_path_as_a_geodataframe():
    plan = cpdp.solve([PLATE, shapely.Point(70, 20).buffer(5)], profile="grbl", kerf=1, iterations=50)
    frame = plan.to_geodataframe()
    lengths = frame.groupby("kind")["length"].sum()
    assert (lengths["cut"], lengths["air"]) == pytest.approx((plan.cut_length, plan.air_length))
    assert frame.geometry.length.to_numpy() == pytest.approx(frame["length"].to_numpy(), rel=1e-3)
    starts, ends = (shapely.get_coordinates(shapely.get_point(frame.geometry, at)) for at in (0, -1))
    assert (starts[1:] == ends[:-1]).all() and sorted(frame["edge"].dropna()) == list(range(len(plan.graph)))
    assert cpdp.solve(RCO1, capacity=1).to_geodataframe().empty


def test_a_notebook_shows_the_picture():
    assert cpdp.solve(RCO1)._repr_svg_().startswith("<svg")
    assert cpdp.solve(RCO1, capacity=1)._repr_svg_() is None


def test_a_reader_that_has_had_enough_gets_no_traceback():
    command = [sys.executable, "-m", "cpdp", "solve", RCO1]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        run.stdout.close()
        assert (run.stderr.read(), run.wait()) == (b"", 141)


def test_the_help_opens_with_an_example_and_the_common_flags(cli, capsys):
    with pytest.raises(SystemExit):
        cli("solve", "--help")
    opening = "\n".join(capsys.readouterr().out.splitlines()[:32])
    assert "cpdp solve sheet.dxf --machine grbl" in opening and "--gcode FILE  " in opening
