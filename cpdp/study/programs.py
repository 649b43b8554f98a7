"""The program stage: G-code and a preview for each sheet, from its best plan."""

from collections import Counter
from dataclasses import replace

from cpdp.core.plan import Plan
from cpdp.core.sheet import Sheet
from cpdp.errors import InputError, VerificationError
from cpdp.geometry.prepare import prepare
from cpdp.job.job import Job
from cpdp.job.options import in_study_words
from cpdp.storage.geofiles import decode_clean, decode_layout
from cpdp.storage.results import Row
from cpdp.study import folders
from cpdp.study.index import Entry, read_index, write_index
from cpdp.study.params import Params
from cpdp.study.solving import is_solved_from_drawing, stored_drawing
from cpdp.study.stored import best_plan, rows_with_paths
from cpdp.support.files import printable
from cpdp.toolpath import toolpath_of
from cpdp.writers import write_preview
from cpdp.writers.gcode import program_files, write_gcode


def write_programs(rows: list[Row], params: Params) -> list[Entry]:
    """The sheets that should have a program, each with its `failure` if it has none."""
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
            _write_sheet(entry, paths[entry.instance], params.for_file(entry.file), written)
        except (InputError, VerificationError) as error:
            entry = replace(entry, failure=f"no program: {in_study_words(printable(str(error)))}")
        done.append(entry)
    write_index(folders.PROGRAMS, done)
    return done


def _write_sheet(entry: Entry, paths: list[Row], params: Params, written: Counter[str]) -> None:
    if params.machine.profile is None:
        raise InputError("machine.profile is not set, and power and feed are never guessed")
    row, plan = best_plan(entry, paths)
    job = params.job(row["model"])
    toolpath = toolpath_of(replace(plan, sheet=_sheet(entry, plan, job), job=job))
    program = folders.PROGRAMS / f"{entry.instance}.nc"
    for file in program_files(program, toolpath.heads):
        written[str(file).casefold()] += 1
        if written[str(file).casefold()] > 1:
            raise InputError(f"another sheet's program is named {file.name}: rename one of the two")
    write_gcode(toolpath, job.profile, program)
    write_preview(toolpath, folders.PROGRAMS / folders.PREVIEWS / f"{entry.instance}.html")


def _sheet(entry: Entry, plan: Plan, job: Job) -> Sheet:
    """The drawing, for the checker."""
    drawn = decode_layout(stored_drawing(entry))
    preparation = replace(job.preparation, mark_layers=entry.mark_layers)
    if is_solved_from_drawing(preparation, plan.settings):
        return prepare(drawn, preparation).sheet
    cleaned = decode_clean((folders.CLEAN / folders.file_name(entry.instance)).read_bytes())
    cuts, marks = drawn.split_marks(entry.mark_layers)
    return Sheet(
        cuts, marks, cleaned.tolerance, preparation.retrace or 0.0, preparation.process, cleaned.bridges
    )
