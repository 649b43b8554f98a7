"""A nest's folder: for each sheet a drawing, its parts as polygons and its program; and the report."""

import json
import re
from pathlib import Path

import jinja2
from shapely.geometry import mapping

from cpdp.core.notes import summarised
from cpdp.errors import InputError
from cpdp.job.roles import NESTED_AS
from cpdp.job.units import duration_text
from cpdp.nesting.nest import Nest, NestedSheet
from cpdp.support.files import write_file
from cpdp.writers.drawing import layout_as_dxf
from cpdp.writers.gcode import program_files, programs
from cpdp.writers.picture import as_svg

REPORT = "report.html"
_MARK = '<meta name="generator" content="cpdp nest">'
_SHEET_FILE = re.compile(r"sheet-\d+(\.dxf|\.geojson|(-\d+)?\.nc)")


def replaced_in(folder: Path) -> list[Path]:
    """The files of an earlier nest. Raises if files of those names are another's."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"cannot write {folder}: it is no folder")
    found = [
        path for path in sorted(folder.glob("*")) if _SHEET_FILE.fullmatch(path.name) or path.name == REPORT
    ]
    if found and not (folder / REPORT in found and _MARK.encode() in (folder / REPORT).read_bytes()):
        raise InputError(f"{found[0]} is not from an earlier nest, and would be lost: choose another folder")
    return found


def write_nest(nest: Nest, folder: Path) -> list[Path]:
    """Nothing is written until all is made."""
    old, texts = replaced_in(folder), texts_of(nest)
    for name, text in texts.items():
        write_file(folder / name, text)
    for path in old:
        if path.name not in texts:
            path.unlink()
    return [folder / name for name in texts]


def texts_of(nest: Nest) -> dict[str, str]:
    """By the names of their files."""
    made = {sheet: _texts_of_sheet(sheet) for sheet in dict.fromkeys(nest.sheets)}
    texts = {
        f"sheet-{number}{ending}": text
        for number, sheet in enumerate(nest.sheets, 1)
        for ending, text in made[sheet].items()
    }
    return {REPORT: _report(nest, list(texts)), **texts}


def _texts_of_sheet(sheet: NestedSheet) -> dict[str, str]:
    """By the ends of their names."""
    texts = {".dxf": as_dxf(sheet), ".geojson": as_geojson(sheet)}
    if sheet.plan.job and sheet.plan.job.profile:
        own = programs(sheet.plan)
        texts |= {
            file.name[1:]: text for file, text in zip(program_files(Path("x.nc"), len(own)), own, strict=True)
        }
    return texts


def as_dxf(sheet: NestedSheet) -> str:
    """With each line's own layer and colour."""
    return layout_as_dxf(sheet.layout, sheet.layout.tags_marked(NESTED_AS["fill"]))


def as_geojson(sheet: NestedSheet) -> str:
    """A polygon for each part."""
    features = [
        {
            "type": "Feature",
            "properties": {"name": own.part.name, "angle": own.angle},
            "geometry": mapping(own.shape),
        }
        for own in sheet.placements
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def _report(nest: Nest, files: list[str]) -> str:
    summary = nest.summary()
    sheets = []
    for sheet in dict.fromkeys(nest.sheets):
        numbers = [number for number, own in enumerate(nest.sheets, 1) if own is sheet]
        plan = summary["plans"][numbers[0] - 1]
        sheets.append(
            {
                **plan,
                "numbers": numbers,
                "picture": as_svg(sheet.plan, nest.material_of(sheet)),
                "time": sheet.time,
                "files": [name for name in files if re.match(rf"sheet-{numbers[0]}\D", name)],
                "warnings": summarised(plan["warnings"]),
            }
        )
    pages = jinja2.Environment(loader=jinja2.PackageLoader("cpdp.nesting", "."), autoescape=True)
    pages.filters["time"] = duration_text if summary["time_unit"] == "seconds" else "{:.6g}".format
    return pages.get_template(REPORT).render(
        nest=summary, nesting=nest.nesting, sheets=sheets, warnings=summarised(nest.warnings)
    )
