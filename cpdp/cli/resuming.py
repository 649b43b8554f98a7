"""Resuming a spoiled run. A search against the clock may end on another order, so programs are remembered."""

import argparse
import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import platformdirs

from cpdp.cli.reading import tell
from cpdp.errors import InputError
from cpdp.support.files import read_text, write_file
from cpdp.support.fingerprints import digest_of
from cpdp.toolpath import Toolpath
from cpdp.writers.resuming import resumed

PROGRAM_ENDINGS = (".nc", ".gcode", ".ngc", ".tap", ".gc")
REMEMBERED = 20


def resume_program(args: argparse.Namespace) -> int:
    """`cpdp solve sheet.nc --from-cut N --gcode rest.nc`."""
    if args.from_cut is None or not args.gcode:
        raise InputError(
            f"{args.layout} is a program, which can only be resumed: give --from-cut and --gcode"
        )
    if args.gcode.resolve() == args.layout.resolve():
        raise InputError(f"cannot write {args.gcode}: it is the program itself")
    write_file(args.gcode, resumed([read_text(args.layout)], args.from_cut)[0])
    print(
        json.dumps({"files": [str(args.gcode)]})
        if args.json
        else f"wrote {args.gcode}, from cut {args.from_cut} on"
    )
    return 0


def programs_to_write(toolpath: Toolpath) -> list[str]:
    """The toolpath's programs. With `from_cut`, the rest of those that the same job got last."""
    from cpdp.writers.gcode import programs  # its checker is slow to load

    first_cut = toolpath.job.from_cut
    whole = replace(toolpath, job=replace(toolpath.job, from_cut=None))
    texts, memory = programs(whole), _memory_of(whole)
    if first_cut is None:
        _remember(memory, texts)
        return texts
    try:
        earlier = json.loads(read_text(memory))
    except (InputError, ValueError):
        earlier = texts
        if toolpath.job.settings.iterations is None:
            tell("cpdp: warning: this job's earlier program is not known, and may have had another order")
            tell("cpdp: to be sure, give that program's file in place of the drawing")
    if earlier != texts:
        tell("cpdp: this is the rest of the earlier program; the figures and preview are of a new search")
    return resumed(earlier, first_cut)


def _memory_of(toolpath: Toolpath) -> Path:
    """The file for the programs of this drawing with these settings."""
    things = [toolpath.job, toolpath.facts["name"]]
    for layout in filter(None, (toolpath.sheet.cuts, toolpath.sheet.marks, toolpath.sheet.fills)):
        columns = (layout.segments.start, layout.segments.end, layout.segments.bulge, layout.tag)
        things += [layout.tags, *(column.tobytes() for column in columns)]
    return platformdirs.user_cache_path("cpdp", appauthor=False) / "programs" / f"{digest_of(things)}.json"


def _remember(memory: Path, texts: list[str]) -> None:
    with suppress(InputError, OSError):  # a cache that cannot be written stops no job
        write_file(memory, json.dumps(texts))
        for old in sorted(memory.parent.glob("*.json"), key=lambda path: -path.stat().st_mtime)[REMEMBERED:]:
            old.unlink()
