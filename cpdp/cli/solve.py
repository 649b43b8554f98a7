"""`cpdp solve`: one layout to a plan, a picture and G-code."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from cpdp.api import drawing_and_settings, layout_for
from cpdp.cli.flags import add_flag, add_flags, settings_of
from cpdp.cli.reading import add_reading_flags, drawing_rows, meaning_rows, print_rows, tell, warning_rows
from cpdp.cli.resuming import PROGRAM_ENDINGS, programs_to_write, resume_program
from cpdp.errors import InputError, VerificationError
from cpdp.job.job import Job
from cpdp.job.options import BY_NAME
from cpdp.job.profile import Profile
from cpdp.job.settings import MODELS
from cpdp.job.units import duration_text
from cpdp.planning import solve_job
from cpdp.support.ticking import ticking
from cpdp.toolpath import Toolpath, toolpath_of
from cpdp.writers import PATHS, PREVIEWS, check_ending, write_paths, write_preview

USAGE = "cpdp solve LAYOUT [--machine NAME] [--kerf LENGTH] [--gcode FILE] [--preview FILE] [more flags]"
EXAMPLE = """\
Find the shortest cutting path of one drawing. For example:

  cpdp solve sheet.dxf --machine grbl --kerf 0.2 --gcode sheet.nc --preview sheet.html

Lengths are in mm, or have a unit: 0.1in."""
COMMON = ("profile", "material", "kerf", "cut_speed", "power", "layers", "roles")


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "solve",
        help="find the cutting path of one layout",
        usage=USAGE,
        description=EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.set_defaults(run=run)
    common = parser.add_argument_group("what most jobs need")
    for name in COMMON:
        add_flag(common, BY_NAME[name])
    common.add_argument("--gcode", type=Path, metavar="FILE", help="write G-code; needs --machine")
    common.add_argument("--preview", type=Path, metavar="FILE", help="draw the path: .svg, .png or .html")

    add_reading_flags(parser, without=COMMON)
    machine = add_flags(parser, "machine", "machine", without=COMMON)
    machine.add_argument(
        "--paths", type=Path, metavar="FILE", help="write the ordered, merged paths: .dxf or .svg"
    )
    solving = add_flags(parser, "solving", "solve", "graph")
    solving.add_argument(
        "--model", metavar="NAME|FILE.py", help=f"{', '.join(MODELS)}, or your own (default: auto)"
    )
    solving.add_argument(
        "--write-model", type=Path, metavar="FILE", help="write the Pyomo model: .lp or .mps"
    )
    solving.add_argument("--solver-log", type=Path, metavar="FILE", help="keep the MIP solver's log")


def run(args: argparse.Namespace) -> int:
    if args.layout.suffix.lower() in PROGRAM_ENDINGS:
        return resume_program(args)
    drawing, settings = drawing_and_settings(args.layout, settings_of(args))
    job = Job.of(**settings)
    profile = job.profile
    _check_outputs(args, job, drawing)
    layout = layout_for(job, drawing, tell)
    plan = solve_job(layout, job.located(layout.segments.bounds()), tell, check_bed=True)
    files = []
    if plan.routes:
        with ticking(tell, "writing"):
            files = _write_files(toolpath_of(plan), args)
    else:
        print(f"cpdp: {plan.status.replace('_', ' ')}: {plan.reason}", file=sys.stderr)
    files += [file for file in (args.write_model, args.solver_log) if file and plan.effort.variables]
    summary = {**plan.summary(), "files": [str(file) for file in files]}
    if args.json:
        print(json.dumps(summary))
    elif plan.routes:
        _print_summary(summary, profile, any(job.process.by_layer("kerf")))
    return 0 if plan.routes else 1


def _write_files(toolpath: Toolpath, args: argparse.Namespace) -> list[Path]:
    """The preview comes first, so that it can show why there is no program."""
    files = []
    if args.preview:
        write_preview(toolpath, args.preview)
    try:
        if args.gcode:
            from cpdp.writers.gcode import write_programs  # its checker is slow to load

            files += write_programs(programs_to_write(toolpath), args.gcode)
        if args.paths:
            write_paths(toolpath, args.paths)
    except VerificationError as error:
        look = (
            f"Look there in {args.preview}" if args.preview else "Add --preview sheet.html to see the place"
        )
        raise VerificationError(
            f"no program was written: {error}. {look}. Move the lines there apart, or leave them out with "
            "--role NAME=skip; --kerf 0 cuts on the drawn lines"
        ) from None
    return [*files, *filter(None, (args.preview, args.paths))]


def _check_outputs(args: argparse.Namespace, job: Job, drawing: Path) -> None:
    """Before the solve, so that no one waits for an error."""
    if args.gcode and not job.profile:
        raise InputError("--gcode needs --machine: power and feed are never guessed")
    if args.gcode and job.profile and "mark" in dict(job.reading.all_roles).values():
        job.profile.check_marking()
    for path, formats in ((args.preview, PREVIEWS), (args.paths, PATHS)):
        if path:
            check_ending(path, formats)
    named = [
        Path(name)
        for name in (job.given.get("profile", ""), args.model)
        if str(name).lower().endswith((".toml", ".py"))
    ]
    taken = {path.resolve() for path in (args.layout, drawing, *named)}
    for path in filter(None, (args.preview, args.paths, args.gcode, args.write_model, args.solver_log)):
        if path.resolve() in taken or path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder, an input or another output")
        taken.add(path.resolve())


def _job_rows(summary: dict[str, Any], profile: Profile | None, kerf_is_set: bool) -> list[tuple[str, str]]:
    """The program's own figures."""
    unit = " mm" if summary["units"] else ""
    lengths = {
        "cut {}": summary["job_cut"],
        "of which {} are leads and overcuts": summary["lead_length"],
        "marks {}": summary["mark_length"],
        "scans {}": summary["fill_length"],
        "air {}": summary["job_air"],
        "of which {} are detours": round(summary["detour_length"], 6),
    }
    counts = f"{summary['job_pierces']} pierces" + (f", {summary['tabs']} tabs" if summary["tabs"] else "")
    rows = []
    if (
        profile
        or abs(summary["job_cut"] - summary["cut_length"]) > 1e-6
        or summary["marks"]
        or summary["tabs"]
    ):
        rows += [
            ("program", f"{duration_text(summary['job_seconds'])}, {counts}" if profile else counts),
            ("moves", ", ".join(text.format(f"{own:.6g}{unit}") for text, own in lengths.items() if own)),
        ]
    if profile and summary["fill_length"]:
        taken, least = (duration_text(summary[name]) for name in ("fill_seconds", "fill_bound"))
        rows.append(("fills", f"{taken} of that time; no order of their scans takes less than {least}"))
    if summary["direction"] != "any" and summary["shared_length"]:
        rows.append(
            ("shared", "{shared_length:.6g} mm of common line gives one part its bad side".format(**summary))
        )
    if profile and not kerf_is_set:
        rows.append(
            (
                "kerf",
                "not set, so parts come out small: cut a 20 mm test square; --kerf is 20 minus its width",
            )
        )
    return rows


def _path_rows(summary: dict[str, Any], profile: Profile | None) -> list[tuple[str, str]]:
    """What is known of the order of the cuts. With a machine, its objective is not the program's time."""
    if not summary["edges"]:
        return [("path", "nothing is cut through: the job is engraving alone")]
    if profile:
        proof = (
            "the shortest"
            if summary["status"] == "optimal"
            else f"within {summary['gap']:.2f}% of the shortest"
        )
        return [
            ("proof", f"the order of the cuts is {proof}, leaving out leads, marks, fills and acceleration")
        ]
    timed = summary["objective_unit"] == "seconds"

    def totals(figures: dict[str, Any]) -> str:
        total = f"time {figures['objective']:.6g} s" if timed else f"length {figures['objective']:.6g}"
        return total + ": cut {cut_length:.6g}, air {air_length:.6g}, {pierces} pierces".format(**figures)

    saving = 100 * (1 - summary["objective"] / summary["as_drawn"]["objective"])
    change = f"{abs(saving):.1f}% {'less' if saving >= 0 else 'more'}"
    bound = "{bound:.6g}, a gap of {gap:.2f}%, air gap {air_gap:.2f}% (stopped by: {stop})".format(**summary)
    return [
        ("path", totals(summary) + ("; only the start, unchanged" if summary["start_only"] else "")),
        ("bound", bound + ("; only the cutting itself" if summary["trivial_bound"] else "")),
        ("as drawn", f"{totals(summary['as_drawn'])}; the path is {change}"),
    ]


def _print_summary(summary: dict[str, Any], profile: Profile | None, kerf_is_set: bool) -> None:
    rows = _path_rows(summary, profile)
    if summary["stop"] == "little to gain":
        rows.append(
            ("search", "more time is unlikely to shorten the job noticeably; to try, give --time-limit 60")
        )
    if summary["heads"] > 1:
        rows.append(
            ("heads", f"{summary['heads']}, cutting " + ", ".join(f"{load:.6g}" for load in summary["loads"]))
        )
    rows += _job_rows(summary, profile, kerf_is_set)
    rows += drawing_rows(summary)
    if profile:
        bed = "the job fits the bed" if profile.bed else "no bed size to check (see --bed)"
        rows.append(
            (
                "machine",
                f"{profile.dialect}, F{_feed(profile):g} S{profile.power:g}; {bed}",
            )
        )
    rows += (
        meaning_rows(summary)
        + warning_rows(summary["warnings"])
        + [("wrote", file) for file in summary["files"]]
    )
    print_rows(
        "{name}: {status}, {order} order, {edges} edges, {model} in {seconds:.3g} s".format(**summary), rows
    )


def _feed(profile: Profile) -> float:
    """As the program has it: in its unit of length a minute."""
    return profile.cut_speed * 60 / (25.4 if profile.gcode_units == "in" else 1)
