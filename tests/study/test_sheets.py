import shutil

import pytest

from cpdp.storage.results import encode_rows
from cpdp.study import folders
from cpdp.study.sheets import sort_files
from tests.study.rows import row


@pytest.fixture
def drop(tmp_path, monkeypatch):
    """Makes the folder hold just these files, and gives the instances by file and the notes."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CPDP_HOME", str(tmp_path / ".cpdp"))

    def with_files(*names, text="1\n0 0 1 1\n"):
        shutil.rmtree(folders.LAYOUTS, ignore_errors=True)
        for name in names:
            (folders.LAYOUTS / name).parent.mkdir(parents=True, exist_ok=True)
            (folders.LAYOUTS / name).write_text("Read me first\n" if "README" in name else text)
        entries, notes = sort_files()
        return {entry.file: entry.instance for entry in entries}, notes

    return with_files


def test_every_file_is_taken_or_listed_with_its_reason(drop):
    sheets = ["license.dxf", "sources.DXF", "edges.txt", "day 2/a.b.svg"]
    others = {
        "a.dxf.bak": "backup",
        "desktop.ini": "not that of a drawing",
        "README.txt": "prose",
        "._a.dxf": "hidden",
        "~$a.dxf": "hidden",
        "__MACOSX/a.dxf": "system",
        "a.prj": "belongs to",
        "plate.dwg": "export it as DXF",
    }
    names, notes = drop(*sheets, *others)
    assert sorted(names.values()) == ["day 2/a.b", "edges", "license", "sources"]
    reasons = dict(note.removeprefix("passed over ").split(": ", 1) for note in notes)
    assert reasons.keys() == others.keys() and all(others[file] in reasons[file] for file in others)


def test_a_name_stays_when_a_file_of_the_same_stem_comes_or_goes(drop):
    assert drop("a.dxf", "a.svg", "b.dxf")[0] == {"a.dxf": "a.dxf", "a.svg": "a.svg", "b.dxf": "b"}
    assert drop("a.svg", "b.dxf", "b.svg")[0] == {"a.svg": "a.svg", "b.dxf": "b", "b.svg": "b.svg"}
    assert drop("b.svg")[0] == {"b.svg": "b.svg"}


def test_a_clone_takes_the_names_from_the_committed_results(drop):
    folders.RESULTS.mkdir()
    old_release, new_release = row(1, 1, instance="c.dxf"), row(1, 1, instance="a", file="a.svg")
    folders.ROWS.write_bytes(encode_rows([old_release, new_release]))
    assert drop("a.dxf", "a.svg", "c.dxf")[0] == {"a.dxf": "a.dxf", "a.svg": "a", "c.dxf": "c.dxf"}


def test_names_differ_by_more_than_letter_case(drop):
    names, _ = drop("a.dxf", "A.dxf", "a.dxf.svg")
    assert len({name.casefold() for name in names.values()}) == 3
