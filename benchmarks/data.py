"""Fetch the public data into benchmarks/public, from its own repositories or from a local folder."""

import argparse
import csv
import json
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ezdxf import units
from ezdxf.filemanagement import new

PUBLIC = Path(__file__).parent / "public"
# Each repository, and the commit of it that is read.
SOURCES = {
    "esicup": ("https://github.com/ESICUP/datasets", "6f8f117a0f5f5e8d1831675c760a811b5e1d4d91"),
    "ccplib": ("https://github.com/ukoloff/these", "67d633ee31e117ad514f3ab0fb967a3fecfee00c"),
}
ESICUP = ("fu", "blaz", "albano", "trousers", "shirts", "swim")


def ccplib_published() -> dict[str, tuple[int, float]]:
    """By nest: its contours, and the better air length of its authors' PCGLNS and Gurobi runs."""
    with Path(__file__).with_name("ccplib-published.csv").open() as file:
        return {row["nest"]: (int(row["contours"]), float(row["air"])) for row in csv.DictReader(file)}


def fetch(repository: str, commit: str, folder: Path) -> Path:
    folder.mkdir()
    for command in (["init"], ["fetch", "--depth=1", repository, commit], ["checkout", "FETCH_HEAD"]):
        if subprocess.run(["git", command[0], "--quiet", *command[1:]], cwd=folder, check=False).returncode:
            raise SystemExit(f"{repository} could not be fetched. With a copy at hand, give --from FOLDER.")
    return folder


def found(folder: Path, name: str) -> Path:
    if not (files := sorted(folder.rglob(name))):
        raise SystemExit(f"{folder} has no {name}")
    return files[0]


def ccplib_as_dxf(folder: Path, nest: str, target: Path) -> None:
    """With the contours on the layer `parts`, and the allowed entries as points on `entries`."""
    drawing = new(units=units.MM)
    _sheet, *parts = json.loads(found(folder, f"{nest}.dbs.json").read_bytes())
    for path in (path for part in parts for path in part["paths"]):
        drawing.modelspace().add_lwpolyline(path[:-1], "xyb", close=True, dxfattribs={"layer": "parts"})
    for entry in _entries(json.loads(found(folder, f"{nest}.task.json").read_bytes())["Contours"]):
        drawing.modelspace().add_point(entry, dxfattribs={"layer": "entries"})
    drawing.saveas(target)


def _entries(contours: list[dict[str, Any]]) -> Iterator[tuple[float, float]]:
    for contour in contours:
        yield from ((point["X"], point["Y"]) for point in contour["Points"])
        yield from _entries(contour.get("NestedContours") or [])


def gather(esicup: Path, ccplib: Path, target: Path) -> None:
    """Each file is looked for at any depth. A CCPLib nest may be in its authors' JSON, or a DXF already."""
    for name in SOURCES:
        (target / name).mkdir(parents=True, exist_ok=True)
    for name in ESICUP:
        shutil.copy(found(esicup, f"{name}.xml"), target / "esicup")
    for nest in ccplib_published():
        if any(ccplib.rglob(f"{nest}.dbs.json")):
            ccplib_as_dxf(ccplib, nest, target / "ccplib" / f"{nest}.dxf")
        else:
            shutil.copy(found(ccplib, f"{nest}.dxf"), target / "ccplib")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--from", dest="local", type=Path, metavar="FOLDER", help="one that holds both sets")
    local = parser.parse_args().local
    with tempfile.TemporaryDirectory() as scratch:
        esicup, ccplib = (local or fetch(*SOURCES[name], Path(scratch, name)) for name in SOURCES)
        gather(esicup, ccplib, PUBLIC)


if __name__ == "__main__":
    main()
