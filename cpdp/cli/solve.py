"""`cpdp solve`: one layout to a plan, a picture and G-code."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from cpdp import api
from cpdp.cli.flags import add_flags, values_of
from cpdp.cli.reading import add_reading_flags, drawing_rows, print_rows, read_layout, warning_rows
from cpdp.errors import InputError
from cpdp.job.machine import locate_origin
from cpdp.job.options import PROCESS, PROFILE_ONLY, SPEEDS
from cpdp.job.profile import Profile, load_profile
from cpdp.job.settings import MODELS
from cpdp.toolpath import toolpath_of
from cpdp.writers import PATHS, PREVIEWS, check_ending, write_paths, write_preview


def register(commands: Any) -> None:
    parser = commands.add_parser("solve", help="find the cutting path of one layout")
    parser.set_defaults(run=run)
    add_reading_flags(parser)

    add = parser.add_argument_group("output").add_argument
    add("--preview", type=Path, metavar="FILE", help="draw the path: .svg, .png or .html")
    add("--gcode", type=Path, metavar="FILE", help="write G-code; needs --machine")
    add("--paths", type=Path, metavar="FILE", help="write the ordered, merged paths: .dxf or .svg")

    add_flags(parser, "machine", "machine")
    solving = add_flags(parser, "solving", "solve", "graph")
    solving.add_argument("--model", choices=MODELS, default="auto")


def run(args: argparse.Namespace) -> int:
    _check_outputs(args)
    profile = _profile(args)
    layout = read_layout(args)
    if profile:
        layout = layout.in_millimetres()
        bounds = layout.segments.bounds()
        profile.check_bed(bounds, locate_origin(args.origin, bounds))
    machine = values_of(args, "machine")
    plan = api.solve(
        layout,
        **values_of(args, "clean", "graph", "solve"),
        **{name: value for name, value in machine.items() if name not in ("profile", *PROFILE_ONLY)},
        model=args.model,
        mark_layers=args.mark_layers,
        profile=profile,
        progress=lambda message: print(message, file=sys.stderr, flush=True),
    )
    files = []
    if plan.routes:
        toolpath = toolpath_of(plan, profile)
        if profile and args.gcode:
            from cpdp.writers.gcode import write_gcode  # its checker is slow to load

            files += write_gcode(toolpath, profile, args.gcode)
        for path, write in ((args.preview, write_preview), (args.paths, write_paths)):
            if path:
                write(toolpath, path)
                files.append(path)
    else:
        print(f"cpdp: {plan.status.replace('_', ' ')}: {plan.reason}", file=sys.stderr)
    summary = {**plan.summary(), "files": [str(file) for file in files]}
    if args.json:
        print(json.dumps(summary))
    elif plan.routes:
        _print_summary(summary, profile, plan.sheet is not None and any(plan.sheet.process.by_layer("kerf")))
    return 0 if plan.routes else 1


def _check_outputs(args: argparse.Namespace) -> None:
    """Before the solve, so that no one waits for an error."""
    for path, formats in ((args.preview, PREVIEWS), (args.paths, PATHS)):
        if path:
            check_ending(path, formats)
    inputs = [args.layout, *([Path(args.profile)] if str(args.profile).lower().endswith(".toml") else [])]
    taken = {path.resolve() for path in inputs}
    for path in filter(None, (args.preview, args.paths, args.gcode)):
        if path.resolve() in taken or path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder, an input or another output")
        taken.add(path.resolve())


def _profile(args: argparse.Namespace) -> Profile | None:
    if args.profile is None:
        for name in ("gcode", *PROFILE_ONLY):
            if getattr(args, name) is not None:
                raise InputError(
                    f"--{name.replace('_', '-')} needs --machine: power and feed are never guessed"
                )
        return None
    profile = load_profile(
        args.profile, **{name: getattr(args, name) for name in (*SPEEDS, *PROFILE_ONLY, *PROCESS)}
    )
    if args.mark_layers and args.gcode:
        profile.check_marking()
    return profile


def _job_rows(summary: dict[str, Any], profile: Profile | None, kerf_is_set: bool) -> list[tuple[str, str]]:
    """What the program has beyond the plan."""
    extras = {
        "{lead_length:.6g} of leads and overcuts": summary["lead_length"],
        "{tabs} tabs": summary["tabs"],
        "{job_pierces} pierces": summary["job_pierces"] != summary["pierces"],
        "{detour_length:.6g} of detours": summary["detour_length"],
    }
    parts = ["{job_seconds:.6g} s"] * bool(profile) + [text for text, present in extras.items() if present]
    rows = [("program", ", ".join(parts).format(**summary))] if parts else []
    if summary["direction"] != "any" and summary["shared_length"]:
        rows.append(
            ("shared", "{shared_length:.6g} of common line gives one part its bad side".format(**summary))
        )
    if profile and not kerf_is_set:
        rows.append(
            (
                "kerf",
                "not set, so parts come out one kerf small: cut a test square, and give --kerf what it lacks",
            )
        )
    return rows


def _print_summary(summary: dict[str, Any], profile: Profile | None, kerf_is_set: bool) -> None:
    timed = summary["objective_unit"] == "seconds"

    def totals(figures: dict[str, Any]) -> str:
        total = f"time {figures['objective']:.6g} s" if timed else f"length {figures['objective']:.6g}"
        return total + ": cut {cut_length:.6g}, air {air_length:.6g}, {pierces} pierces".format(**figures)

    saving = 100 * (1 - summary["objective"] / summary["as_drawn"]["objective"])
    change = f"{abs(saving):.1f}% {'less' if saving >= 0 else 'more'}"
    bound = "{bound:.6g}, a gap of {gap:.2f}%, air gap {air_gap:.2f}% (stopped by: {stop})".format(**summary)
    rows = [
        ("path", totals(summary) + ("; only the start, unchanged" if summary["start_only"] else "")),
        ("bound", bound + ("; only the cutting itself" if summary["trivial_bound"] else "")),
        (
            "as drawn",
            f"{totals(summary['as_drawn'])}; the path is {change}",
        ),
    ]
    if summary["heads"] > 1:
        rows.append(
            ("heads", f"{summary['heads']}, cutting " + ", ".join(f"{load:.6g}" for load in summary["loads"]))
        )
    if marks := summary["marks"]:
        rows.append(("marks", f"{marks['cut_length']:.6g} long, run first; not counted above"))
    rows += _job_rows(summary, profile, kerf_is_set)
    rows += drawing_rows(summary)
    if profile:
        bed = "the job fits the bed" if profile.bed else "no bed size to check (see --bed)"
        rows.append(("machine", f"{profile.dialect}, F{profile.cut_speed * 60:g} S{profile.power:g}; {bed}"))
    rows += warning_rows(summary["warnings"]) + [("wrote", file) for file in summary["files"]]
    print_rows(
        "{name}: {status}, {order} order, {edges} edges, {model} in {seconds:.3g} s".format(**summary), rows
    )
