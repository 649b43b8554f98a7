"""Small files that would make much work."""

import gzip

import numpy as np
import pytest

import cpdp
from cpdp.job import limits
from tests.samples import box, cut_length


def test_millions_of_crossings(cli, tmp_path):
    ends = np.random.default_rng(0).uniform(0, 1000, (5000, 2))
    (tmp_path / "heap.txt").write_text("5000\n" + "".join(f"0 {left} 1000 {right}\n" for left, right in ends))
    code, _, errors = cli("solve", tmp_path / "heap.txt")
    assert code == 2 and "1,000,000 crossings" in errors


@pytest.mark.parametrize(
    ("body", "what"),
    [
        ('<path d="M0 0H10000" stroke="red" stroke-dasharray="0.00001"/>', "dashes"),
        ('<path d="M0 0H10000" stroke="red" stroke-dasharray="1e-300"/>', "dashes"),
        (
            f'<polygon points="{" ".join(map(str, np.random.default_rng(0).uniform(0, 99, 4000)))}"/>',
            "filled shape",
        ),
    ],
    ids=["dashes", "tiny dashes", "scribble"],
)
def test_in_an_svg(read_svg, body, what):
    with pytest.raises(cpdp.InputError, match=f"limit.*{what}"):
        read_svg(body)


def test_a_small_file_that_unpacks_to_a_huge_one(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10_000)
    (tmp_path / "sheet.svgz").write_bytes(gzip.compress(b"<svg>" + b" " * 20_000))
    with pytest.raises(cpdp.InputError, match="once it is unpacked"):
        cpdp.read(tmp_path / "sheet.svgz")


def test_a_crowd_of_points_within_the_weld_distance():
    crowd = np.random.default_rng(0).uniform(0, 1e-5, (20_000, 2)).tolist()
    with pytest.raises(cpdp.InputError, match="within the weld distance"):
        cut_length(cpdp.Layout.from_shapes([box(0, 0, 100, 100)], [crowd]))


@pytest.mark.parametrize("setting", ["passes", "tabs"])
def test_passes_and_tabs(setting):
    with pytest.raises(cpdp.InputError, match="to 100"):
        cpdp.solve(cpdp.Layout.from_shapes([box(0, 0, 10, 10)]), **{setting: 10**9})
