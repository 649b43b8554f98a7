"""A nest's files: for each sheet its drawings, program and offcut; and the paperwork."""

import json
import re
from pathlib import Path

from shapely.geometry import mapping

from cpdp.job.roles import NESTED_AS
from cpdp.nesting.folder import PARTS, REPORT, replace_folder
from cpdp.nesting.nest import Nest, NestedSheet
from cpdp.nesting.offcuts import offcut_as_dxf, offcut_of
from cpdp.nesting.order_toml import INPUTS, ORDER, order_files
from cpdp.nesting.quote import COLUMNS, Row, quote_of
from cpdp.nesting.report import Chapter, report_of
from cpdp.support.spreadsheets import as_csv
from cpdp.writers.drawing import layout_as_dxf
from cpdp.writers.gcode import program_files, programs

DECIMALS = 4
_TAKEN = re.compile(rf"(?i)(con|prn|aux|nul|com\d|lpt\d|{INPUTS}|report|parts|order)(\..*)?")


def write_nest(nest: Nest, folder: Path) -> list[Path]:
    """Nothing is written until all is made."""
    contents = contents_of(nest, folder)
    replace_folder(folder, contents)
    return [folder / name for name in contents]


def contents_of(nest: Nest, folder: Path) -> dict[str, str | bytes]:
    """All the files for that folder, by their names in it."""
    order = order_files(nest.order, nest.nesting, nest.job, folder) if nest.order and nest.job else {}
    return {**texts_of(nest), **order}


def texts_of(nest: Nest) -> dict[str, str]:
    """All the files but the order, by their names. With several materials, each has a folder."""
    texts: dict[str, str] = {}
    chapters = []
    for own, folder in zip(nest.materials or (nest,), _folders(nest), strict=True):
        chapter, files = _of_one_material(own)
        if folder:
            files |= _paperwork(own, [chapter], list(files))
        texts |= {folder + name: text for name, text in files.items()}
        chapters.append(chapter._replace(folder=folder))
    return _paperwork(nest, chapters, [*texts, ORDER]) | texts


def _folders(nest: Nest) -> list[str]:
    """The materials' names as every file system takes them, each with a slash."""
    folders: dict[str, str] = {}
    for own in nest.materials:
        name = re.sub(r"[^\w .,+-]", "_", own.material)[:80].strip(" .") or "unnamed"
        while name.casefold() in folders or _TAKEN.fullmatch(name):
            name = f"_{name}"
        folders[name.casefold()] = f"{name}/"
    return list(folders.values()) or [""]


def _of_one_material(nest: Nest) -> tuple[Chapter, dict[str, str]]:
    distinct = dict.fromkeys(nest.sheets)
    made = {sheet: _texts_of_sheet(sheet) for sheet in distinct}
    offcuts = {sheet: offcut_of(sheet) if nest.nesting.stock else None for sheet in distinct}
    drawn = {sheet: offcut_as_dxf(offcut, nest.material) for sheet, offcut in offcuts.items() if offcut}
    files: dict[str, str] = {}
    for number, sheet in enumerate(nest.sheets, 1):
        files |= {f"sheet-{number}{ending}": text for ending, text in made[sheet].items()}
        if sheet in drawn:
            files[f"offcut-{number}.dxf"] = drawn[sheet]
    return Chapter(nest, quote_of(nest, offcuts), offcuts, list(files)), files


def _paperwork(nest: Nest, chapters: list[Chapter], files: list[str]) -> dict[str, str]:
    rows = [row for chapter in chapters for row in chapter.quote.values()]
    columns = [name for name in COLUMNS if any(name in row for row in rows)]
    records = [{name: _rounded(row, name) for name in columns} for row in rows]
    return {REPORT: report_of(nest, chapters, [PARTS, *files]), PARTS: as_csv(records)}


def _rounded(row: Row, name: str) -> object:
    return round(row[name], DECIMALS) if isinstance(row.get(name), float) else row.get(name)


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
            "properties": {"name": own.part.name, "angle": own.angle, "mirrored": own.mirrored},
            "geometry": mapping(own.shape),
        }
        for own in sheet.placements
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})
