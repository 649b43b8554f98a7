"""The program stage: G-code, a preview and a picture for each sheet, from its best plan."""

from collections import Counter
from dataclasses import replace

from cpdp.beam.lines import beam_lines
from cpdp.core.notes import for_a_study
from cpdp.errors import InputError, VerificationError
from cpdp.job.options import in_study_words
from cpdp.planning import profile_notes
from cpdp.sheet.meaning import make_sheet
from cpdp.storage.geofiles import decode_layout
from cpdp.storage.results import Row
from cpdp.storage.sheets import decode_departures, decode_sheet
from cpdp.study import folders
from cpdp.study.index import Entry, read_index, write_index
from cpdp.study.params import Params
from cpdp.study.shaping import has_current_graph, params_of, shaping_of
from cpdp.study.solving import stored_drawing, stored_sheet
from cpdp.study.stored import best_plan, rows_with_paths
from cpdp.support.files import printable
from cpdp.toolpath import toolpath_of
from cpdp.writers import write_preview
from cpdp.writers.gcode import program_files, write_gcode


def write_programs(rows: list[Row], params: Params) -> list[Entry]:
    """The sheets that should have a program, each with its `program` or else its `failure`."""
    paths = rows_with_paths(rows)
    # A sheet that failed before is reported there.
    solved = {row["instance"]: row for row in rows if row["status"] != "error"}
    entries = [entry for entry in read_index(folders.GRAPHS) if entry.instance in solved]
    written: Counter[str] = Counter()
    done = []
    for entry in entries:
        try:
            if entry.instance not in paths:
                raise InputError(solved[entry.instance]["reason"])
            entry = _write_sheet(entry, paths[entry.instance], params_of(entry, params), written)
        except (InputError, VerificationError) as error:
            entry = replace(entry, failure=f"no program: {in_study_words(printable(str(error)))}")
        done.append(entry)
    write_index(folders.PROGRAMS, done)
    return done


def _write_sheet(entry: Entry, paths: list[Row], params: Params, written: Counter[str]) -> Entry:
    row, plan = best_plan(entry, paths)
    job = params.job(row["model"])
    if job.profile is None:
        raise InputError("machine.profile is not set, and power and feed are never guessed")
    if has_current_graph(entry, params) and (stored := stored_sheet(entry)):
        sheet, departures = decode_sheet(stored, job.process), decode_departures(stored)
    else:
        options = shaping_of(entry, params)
        sheet = make_sheet(decode_layout(stored_drawing(entry)), options)
        departures = beam_lines(sheet, options).departures
    toolpath = toolpath_of(replace(plan, sheet=sheet, departures=departures, job=job))
    program = folders.PROGRAMS / f"{entry.instance}.nc"
    for file in program_files(program, toolpath.heads):
        written[str(file).casefold()] += 1
        if written[str(file).casefold()] > 1:
            raise InputError(f"another sheet's program is named {file.name}: rename one of the two")
    files = write_gcode(toolpath, job.profile, program)
    for ending in ("html", "png"):
        write_preview(toolpath, folders.PROGRAMS / folders.PREVIEWS / f"{entry.instance}.{ending}")
    warnings = for_a_study([*toolpath.figures["warnings"], *profile_notes(job.profile)])
    figures = {
        "files": [file.relative_to(folders.PROGRAMS).as_posix() for file in files],
        "seconds": toolpath.figures["job_seconds"],
        "pierces": toolpath.figures["job_pierces"],
        "kerf": job.process.kerf,
    }
    return replace(entry, warnings=warnings, program=figures)
