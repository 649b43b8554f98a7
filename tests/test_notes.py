"""Notes are data, which every front end words for itself."""

import json
import pickle

import pytest

import cpdp
from cpdp.core.notes import KINDS, for_a_study
from cpdp.storage.sheets import decode_departures, decode_sheet, encode_sheet
from tests.samples import DATA, ROOT, box

SIGN = DATA / "meant" / "text-sign.svg"
SVG = """<svg xmlns="http://www.w3.org/2000/svg" width="90mm" height="90mm" viewBox="0 0 90 90" fill="none"
stroke="red"><rect x="10" y="10" width="50" height="50"/>"""
NARROW_HOLE = [box(10, 10, 70, 50), box(20, 20, 20.5, 30)]


def test_json_has_each_warning_as_a_note_whose_remedy_works(cli):
    summary = json.loads(cli("solve", SIGN, "--machine", "grbl", "--json")[1])
    assert [note["message"] for note in summary["notes"]] == summary["warnings"]
    (note,) = summary["notes"]
    assert note["kind"] == "left_out" and set(note) == {"kind", "message", "places", "remedies"}
    assert note["remedies"][0] == {"label": "Mark text", "settings": {"roles": ["text=mark"]}}
    for remedy in note["remedies"]:
        assert not cpdp.solve(SIGN, profile="grbl", **remedy["settings"]).notes


def test_a_name_that_looks_like_a_place_or_a_flag_is_only_text(tmp_path):
    name = "notes (3, 4) {kerf} --dpi 72"
    (tmp_path / "a.svg").write_text(f'{SVG}<g id="{name}"><path d="M20 20H40"/></g></svg>')
    (note,) = cpdp.solve(tmp_path / "a.svg", profile="grbl").notes
    assert not note.places and [remedy.settings for remedy in note.remedies] == [{"roles": [f"{name}=cut"]}]
    assert note.endswith(f"--role '{name}=cut'")
    assert for_a_study([note])[0].endswith(f"ingest.roles: {{{name}: cut}}")


def test_a_readers_note_moves_with_the_drawing(tmp_path):
    (tmp_path / "a.svg").write_text(f'{SVG}<path d="M20 20H40" stroke-dasharray="2"/></svg>')
    (note,) = cpdp.read(tmp_path / "a.svg", place="0,0").warnings
    assert note.places == (pytest.approx(10 + 40j),) and "(10, 40)" in note


def test_a_note_survives_a_worker_and_a_file():
    plan = cpdp.solve(cpdp.Layout.from_shapes(NARROW_HOLE), profile="grbl", kerf=1)
    (note,) = plan.departures.notes
    data = encode_sheet(plan.sheet, plan.departures)
    assert encode_sheet(decode_sheet(data, plan.job.process), decode_departures(data)) == data
    for again in (pickle.loads(pickle.dumps(note)), *decode_departures(data).notes):
        assert (again, again.kind, again.places) == (note, "narrow_hole", note.places)
        assert again.lines.lengths().sum() == pytest.approx(21)


def test_the_manual_explains_every_kind():
    page = (ROOT / "docs" / "notes.md").read_text()
    assert [kind for kind in KINDS if f"`{kind}`" not in page] == []
