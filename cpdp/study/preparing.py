"""The stages before solving. Each turns an instance's files into the next, and carries failures along."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cpdp.core.layout import Layout, counts_text
from cpdp.core.notes import Note, for_a_study
from cpdp.errors import InputError, SolverError
from cpdp.job.options import in_study_words
from cpdp.job.roles import parse_roles, role_line
from cpdp.sheet.meaning import make_sheet
from cpdp.storage import geofiles
from cpdp.storage.sheets import decode_sheet, encode_sheet
from cpdp.study import folders
from cpdp.study.index import Entry
from cpdp.study.params import Params
from cpdp.study.shaping import params_of, shaping_of, stamp
from cpdp.support.clock import Clock
from cpdp.support.files import printable, write_file
from cpdp.support.worker import RETRIES, WorkerLost, run_isolated

SECONDS_A_FILE = 1800.0

Step = Callable[[Entry, Params, Any], Entry]


def ingest_one(entry: Entry, params: Params, _report: Any) -> Entry:
    """A drawing to data/ingested."""
    from cpdp.readers import read

    if entry.nested:
        layout = geofiles.decode_layout(data := _file(folders.NESTED, entry).read_bytes())
        write_file(_file(folders.INGESTED, entry), data)
        return replace(entry, drawing=_fingerprint(layout), bounds=layout.segments.bounds())
    options = params.ingest.options_for(entry.file)
    layout = read(folders.LAYOUTS / entry.file, **options)
    if params.ingest.unitless_as_mm:
        layout = layout.in_millimetres()
    marks = tuple(options["mark_layers"])
    is_marked = layout.on_layers(marks)
    write_file(_file(folders.INGESTED, entry), geofiles.encode_layout(layout))
    # Text and pictures have a warning of their own.
    skipped = counts_text(
        {what: count for what, count in layout.skipped.items() if what not in ("text", "images")}
    )
    roles = parse_roles(options["roles"])
    idle = [
        name
        for name, _ in roles
        if name.casefold() not in ("text", "fills") and not layout.tags_named([name]).any()
    ]
    entry = replace(
        entry,
        drawing=_fingerprint(layout.subset(~is_marked)),
        mark_layers=marks if is_marked.any() else (),
        meaning=repr((roles, options["guess"], options["place"])),
        bounds=layout.segments.bounds(),
    )
    idle_roles = [
        Note("role", f"ingest.roles names {name!r}, which the sheet does not have") for name in idle
    ]
    return _warned(entry, *idle_roles, *([Note("left_out", f"skipped {skipped}")] if skipped else []))


def _fingerprint(layout: Layout) -> str:
    """The same for two files that draw the same lines, in whatever order and direction."""
    segments = layout.segments
    start, end = np.round(segments.start, 6), np.round(segments.end, 6)
    backwards = (end.real < start.real) | ((end.real == start.real) & (end.imag < start.imag))
    start, end = np.where(backwards, [end, start], [start, end])
    bulge = np.round(np.where(backwards, -segments.bulge, segments.bulge), 9)
    rows = np.unique(np.column_stack([start.real, start.imag, end.real, end.imag, bulge]) + 0.0, axis=0)
    return hashlib.sha256(rows.tobytes()).hexdigest()[:16]


def clean_one(entry: Entry, params: Params, _report: Any) -> Entry:
    """To data/clean: the sheet as it was meant, and its welded cuts and marks."""
    options = shaping_of(entry, params)
    sheet = make_sheet(geofiles.decode_layout(_file(folders.INGESTED, entry).read_bytes()), options)
    if not sheet.cuts:
        raise InputError(
            "it is engraving alone, and has no cutting path to study: cpdp solve makes its program"
        )
    write_file(_file(folders.CLEAN, entry), geofiles.encode_clean(sheet.welded_cuts))
    write_file(_file(folders.CLEAN / folders.SHEETS, entry), encode_sheet(sheet))
    if sheet.welded_marks:
        write_file(_file(folders.CLEAN / folders.MARKS, entry), geofiles.encode_clean(sheet.welded_marks))
    entry = replace(entry, changes=counts_text(sheet.welded_cuts.changes), shaped_for=stamp(options, "clean"))
    engraved = [
        Note(
            "role",
            role_line(row | {"guessed": False, "why": f"as {row['why']}"}),
            (),
            "to change it, see {roles}",
        )
        for row in sheet.roles
        if row["guessed"] and row["role"] in ("mark", "fill")
    ]
    return _warned(entry, *sheet.warnings, *sheet.guesses, *sheet.welded_cuts.warnings, *engraved)


def graph_one(entry: Entry, params: Params, _report: Any) -> Entry:
    """To data/graphs: the lines that the beam follows, with their entries."""
    from cpdp.beam.lines import beam_lines

    options = shaping_of(entry, params)
    sheet = decode_sheet(_file(folders.CLEAN / folders.SHEETS, entry).read_bytes(), options.process)
    beam = beam_lines(sheet, options)
    write_file(_file(folders.GRAPHS, entry), geofiles.encode_graph(beam.graph))
    write_file(_file(folders.GRAPHS / folders.SHEETS, entry), encode_sheet(sheet, beam.departures))
    if beam.marks:
        write_file(_file(folders.GRAPHS / folders.MARKS, entry), geofiles.encode_graph(beam.marks))
    entry = replace(
        entry, changes=counts_text(beam.changes), shaped_for=entry.shaped_for + stamp(options, "graph")
    )
    return _warned(entry, *beam.departures.notes)


def _file(folder: Path, entry: Entry) -> Path:
    return folder / folders.file_name(entry.instance)


def _warned(entry: Entry, *notes: Note) -> Entry:
    return replace(entry, warnings=for_a_study([*entry.warnings, *notes]))


def attempt(step: Step, entry: Entry, params: Params, retries: int = RETRIES) -> Entry:
    """A step in a worker process, so that no file can stop the others. Only a lost worker is tried again."""
    if entry.failure:
        return entry
    try:
        arguments = entry, params_of(entry, params)
        return run_isolated(step, arguments, Clock(SECONDS_A_FILE), memory_bytes=params.run.memory_gb * 2**30)
    except (InputError, SolverError) as error:
        if isinstance(error, WorkerLost) and retries:
            return attempt(step, entry, params, retries - 1)
        reason = in_study_words(printable(str(error))).replace("the solver", "the worker")
        return Entry(entry.instance, entry.file, reason)
