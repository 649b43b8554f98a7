"""Each setting says which step it shapes, and the caches, the stages and the diff follow from that."""

import json

import pytest
from ruamel.yaml import YAML

import cpdp
from cpdp.beam.lines import beam_lines
from cpdp.job.options import OPTIONS, Step
from cpdp.sheet.meaning import make_sheet
from cpdp.study import folders
from cpdp.study.index import Entry
from cpdp.study.params import check_params
from cpdp.study.preparing import clean_one, ingest_one
from cpdp.study.reporting.verdicts import judge
from cpdp.study.shaping import STEPS_OF_STAGE, parameters_of, problem_values, stamp
from cpdp.support.files import write_file
from tests.samples import ROOT, box
from tests.study.rows import row

# Another value than the profile's for each setting of the machine that is not the profile or its material.
OTHER_VALUES = {
    **dict.fromkeys(("kerf", "lead_in", "lead_out", "overcut", "tab_width", "web", "pass_step"), 2.5),
    **dict.fromkeys(("cut_speed", "air_speed", "mark_speed", "power", "mark_power", "acceleration"), 77),
    **{"tabs": 2, "passes": 2, "pierce_time": 1, "pass_pause": 1, "fill_interval": 0.3, "origin": "9,9"},
    **{"fill_offset": 0.1, "fill_angle": 30, "from_cut": 2},
    **{"metric": "chebyshev", "visits": "any", "entry": "anywhere", "direction": "cw", "lead_style": "arc"},
    **{
        "air_assist": "always",
        "fill_direction": "one",
        "pass_order": "sheet",
        "gcode_units": "in",
        "x_axis": "left",
        "y_axis": "down",
    },
    **{
        "arcs": False,
        "avoid_loose": True,
        "bed": "70.2x50.2",
        "bed_origin": "bottom-left",
        "operations": ["0:kerf=1"],
    },
}
BASE = {"profile": "grbl", "kerf": 0.4, "tabs": 1, "lead_in": 1}
OF_THE_MACHINE = [
    own for own in OPTIONS if own.section == "machine" and own.name not in ("profile", "material")
]


def test_the_checkouts_stages_list_the_parameters_that_shape_them():
    stages = YAML(typ="safe").load(ROOT / "dvc.yaml")["stages"]
    for name in STEPS_OF_STAGE:
        assert sorted(stages[name]["params"]) == sorted(parameters_of(name))


@pytest.mark.parametrize("option", OF_THE_MACHINE, ids=lambda option: option.name)
def test_a_setting_changes_the_graph_only_if_it_says_so(option):
    jobs = [cpdp.Job.of(**BASE | more) for more in ({}, {option.name: OTHER_VALUES[option.name]})]
    shapes_the_graph = option.step in (Step.PLACE, Step.SHEET, Step.BEAM, Step.ENTRIES)
    assert (stamp(jobs[0].shaping, "graph") != stamp(jobs[1].shaping, "graph")) == shapes_the_graph
    if not shapes_the_graph:
        plate = cpdp.Layout.from_shapes([box(10, 10, 70, 50), box(30, 20, 50, 40)])
        one, other = (beam_lines(make_sheet(plate, job.shaping), job.shaping).graph for job in jobs)
        assert one.points.tolist() == other.points.tolist()


@pytest.mark.parametrize("name", ["web", "tab_width", "lead_out", "kerf"])
def test_a_changed_problem_is_no_noise(name):
    old, new = (
        row(objective, 90, "time limit", process=problem_values(cpdp.Job.of(**BASE | more)))
        for objective, more in ((110, {}), (120, {name: 2.5}))
    )
    assert judge(old, new).verdict == "incomparable" and f"machine.{name}" in judge(old, new).why


def test_a_row_of_release_0_3_tells_its_web_by_its_parameters():
    def rows(web):
        parameters = json.dumps({"machine": {"web": web}})
        old = row(
            110,
            90,
            "time limit",
            cpdp_version="0.3.0",
            process="{}",
            parameters=json.dumps({"machine": {"web": 2}}),
        )
        return old, row(
            120, 90, "time limit", process=json.dumps({"machine.web": web}), parameters=parameters
        )

    assert [judge(*rows(web)).verdict for web in (2, 3)] == ["noise", "incomparable"]


def test_engraving_alone_is_refused_with_its_reason(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_file(folders.LAYOUTS / "sign.svg", (ROOT / "cpdp/web/examples/sign.svg").read_bytes())
    machine = {"profile": "grbl", "cut_speed": None, "air_speed": None}
    params = check_params({"ingest": {"roles": {"red": "skip"}}, "machine": machine}, "params.yaml")
    with pytest.raises(cpdp.InputError, match="engraving alone"):
        clean_one(ingest_one(Entry("sign", "sign.svg"), params, None), params, None)
