"""The nest stage: each job in data/jobs becomes sheets, which the other stages take as they do any layout."""

import glob
import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from cpdp.core.notes import for_a_study
from cpdp.errors import InputError, VerificationError
from cpdp.job.job import Job
from cpdp.job.nesting import NEST_OPTIONS, Nesting
from cpdp.job.options import in_study_words
from cpdp.study import folders
from cpdp.study.index import Entry, write_index
from cpdp.study.kept_nests import MadeNest, keep_nest, kept_nest
from cpdp.study.params import Params
from cpdp.support.files import printable, write_file
from cpdp.support.fingerprints import digest_of, source_digest
from cpdp.version import VERSION

if TYPE_CHECKING:
    from cpdp.nesting.nest import Nest
    from cpdp.nesting.order import Order

ENDINGS = (".csv", ".tsv", ".toml", ".geojson", ".json", ".xml")
Figures = dict[str, Any]
_CODE = (
    *("nesting", "planning.py", "beam", "engine", "toolpath", "check"),
    *("readers", "sheet", "geometry", "core", "job", "storage", "study/nesting.py"),
)


def find_jobs(params: Params) -> list[str]:
    """The orders that `nest.jobs` selects. Other files there are the parts' drawings."""
    files = sorted(path.relative_to(folders.JOBS) for path in folders.JOBS.rglob("*") if path.is_file())
    return [
        file.as_posix()
        for file in files
        if file.suffix.lower() in ENDINGS
        and not any(part.startswith((".", "~$")) for part in file.parts)
        and any(_fits(file, Path(pattern)) for pattern in params.nest.jobs)
    ]


def _fits(file: Path, pattern: Path) -> bool:
    return len(file.parts) == len(pattern.parts) and (
        file.match(str(pattern)) or file.with_suffix("") == pattern
    )


def nest_job(
    file: str, name: str, params: Params, tell: Callable[[str], None]
) -> tuple[list[Entry], Figures]:
    """An entry for each sheet, and the nest's figures; or one entry that says why there is none."""
    from cpdp.nesting.gathering import order_of
    from cpdp.nesting.running import nest_parts

    try:
        order = order_of([(folders.JOBS / file, 1)])
        nesting, job = _settings_for(order, params.for_file(file))
        key = digest_of(
            [name, VERSION, source_digest(_CODE), order, nesting, job, *_contents(order, nesting)]
        )
        if not (made := kept_nest(key)):
            made = _made(nest_parts(order, nesting, job, tell), name, order)
            keep_nest(key, made)
        else:
            tell("it has not changed, and keeps its sheets")
    except (InputError, VerificationError) as error:
        return [Entry(name, f"{folders.JOBS.name}/{file}", in_study_words(printable(str(error))))], {}
    for file_name, content in made.files.items():
        write_file(folders.NESTED / file_name, content)
    return made.entries, made.figures


def _settings_for(order: "Order", params: Params) -> tuple[Nesting, Job]:
    """The order's own settings go before the study's, as those under `files` do."""
    from cpdp.nesting.order_toml import plain_settings

    own = plain_settings({name: value for name, value in order.settings.items() if name not in NEST_OPTIONS})
    try:
        params = params.with_settings(own)
    except ValidationError as error:
        raise InputError("{loc[0]}: {msg}".format(**error.errors()[0])) from None
    params.machine.check()
    for_nesting = {name: value for name, value in order.settings.items() if name in NEST_OPTIONS}
    if for_nesting.keys() & {"sheet", "strip"}:
        for_nesting = {"sheet": None, "strip": None} | for_nesting
    return params.nesting_job(**for_nesting)


def _contents(order: "Order", nesting: Nesting) -> list[bytes]:
    """Those of the drawings that the job reads, and of the files that belong to them."""
    contents = []
    for drawing in order.files(nesting.stock):
        if folders.JOBS.resolve() not in drawing.resolve().parents:
            raise InputError(f"{drawing} is outside {folders.JOBS}, where DVC would not see it change")
        kin = sorted(drawing.parent.glob(f"{glob.escape(drawing.stem)}.*"))
        contents += [path.read_bytes() for path in kin if path.is_file()]
    return contents


def _made(nest: "Nest", name: str, order: "Order") -> MadeNest:
    from cpdp.nesting.files import as_dxf
    from cpdp.nesting.order_toml import plain_settings
    from cpdp.storage.geofiles import encode_layout

    entries: list[Entry] = []
    files: dict[str, bytes] = {}
    shared = {key: value for key, value in order.settings.items() if key not in NEST_OPTIONS}
    for number, sheet in enumerate(nest.sheets, 1):
        instance, job = f"{name}-{number}", sheet.plan.job
        assert job and nest.job
        path = Path(folders.file_name(instance))
        files |= {
            path.name: encode_layout(sheet.layout),
            path.with_suffix(".dxf").name: as_dxf(sheet).encode(),
        }
        own = {key: value for key, value in job.given.items() if value != nest.job.given.get(key)}
        entry = Entry(instance, f"{folders.JOBS.name}/{instance}", nested=True)
        settings = plain_settings(shared | own | {"tab_at": job.preparation.tab_at})
        entries.append(
            replace(entry, warnings=for_a_study(nest.warnings if number == 1 else ()), settings=settings)
        )
    return MadeNest(entries, _figures(nest.figures(), {row["nest"]: row for row in nest.trade}), files)


def _figures(own: Figures, trade: dict[str, Figures]) -> Figures:
    if plain := trade.get("material alone"):
        own["shorter"] = 100 * (1 - own["cut_length"] / plain["cut_length"])
        own["more_material"] = 100 * (own["length"] / plain["length"] - 1)
    return {name: round(value, 3) for name, value in own.items()}


def names_of(files: list[str]) -> list[str]:
    """Without their endings, unless two would then be the same."""
    stems = [printable(Path(file).stem) for file in files]
    clashing = [[own.casefold() for own in stems].count(stem.casefold()) > 1 for stem in stems]
    return [
        printable(file) if clashes else stem
        for file, stem, clashes in zip(files, stems, clashing, strict=True)
    ]


def write_nests(entries: list[Entry], figures: dict[str, Figures]) -> None:
    """The list of sheets, and the metrics."""
    write_index(folders.NESTED, entries)
    write_file(folders.NESTS, json.dumps(figures, indent=2) + "\n")
