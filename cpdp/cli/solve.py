"""`cpdp solve`: one layout to a plan, a picture and G-code."""

import argparse
import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from cpdp import api
from cpdp.cli.reading import add_reading_flags, drawing_rows, print_rows, read_layout, warning_rows
from cpdp.errors import InputError
from cpdp.machine import CORNERS, METRICS, locate_origin
from cpdp.profile import Profile, load_profile
from cpdp.settings import MODELS, ORDERS, SOLVERS, STARTS
from cpdp.writers import PATHS, PREVIEWS, check_ending, write_paths, write_preview
from cpdp.writers.gcode import write_gcode

_PASSED_ON = (
    *("model", "order", "time_limit", "seed", "iterations", "solver", "start", "heads", "capacity"),
    *("metric", "origin", "tolerance", "entry_spacing", "split_crossings", "retrace"),
)
_SPEEDS = ("cut_speed", "air_speed", "pierce_time")
_PROFILE_ONLY = ("power", "mark_power", "mark_speed", "bed")


def register(commands: Any) -> None:
    parser = commands.add_parser("solve", help="find the cutting path of one layout")
    parser.set_defaults(run=run)
    add_reading_flags(parser)

    add = parser.add_argument_group("output").add_argument
    add("--preview", type=Path, metavar="FILE", help="draw the path: .svg, .png or .html")
    add("--gcode", type=Path, metavar="FILE", help="write G-code; needs --machine")
    add("--paths", type=Path, metavar="FILE", help="write the ordered, merged paths: .dxf or .svg")

    add = parser.add_argument_group("machine").add_argument
    add("--machine", metavar="NAME|FILE.toml", help="grbl, linuxcnc, marlin or your own profile")
    add("--cut-speed", metavar="V", help="per second, or such as 1200mm/min")
    add("--air-speed", metavar="V")
    add("--pierce-time", type=float, metavar="S", help="seconds for each pierce")
    add("--power", type=float, metavar="S", help="the S word for cutting")
    add("--mark-power", type=float, metavar="S")
    add("--mark-speed", metavar="V")
    add("--bed", metavar="WxH", help="refuse a job that leaves this bed")
    add("--origin", default="0,0", metavar="X,Y", help=f"or a corner of the drawing: {', '.join(CORNERS)}")
    add("--metric", choices=METRICS, default="euclidean")
    add("--heads", type=int, metavar="M", help="routes, cut one after another (default: the fewest that fit)")
    add("--capacity", metavar="LENGTH", help="what one head can cut")

    add = parser.add_argument_group("solving").add_argument
    add("--model", choices=MODELS, default="auto")
    add("--order", choices=ORDERS, default="held", help="held, the default, never cuts loose material")
    add("--time-limit", type=float, default=10.0, metavar="SECONDS", help="default: 10")
    add("--seed", type=int, default=0, metavar="N")
    add(
        "--iterations",
        type=int,
        metavar="N",
        help="stop the engine's search here, so that a seed repeats exactly",
    )
    add("--solver", choices=SOLVERS, default="highs", help="for tsp, gtsp and ecvrp")
    add("--start", choices=STARTS, default="greedy", help="their starting path")
    add("--entry-spacing", metavar="LENGTH", help="add entry points at most this far apart")
    add("--retrace", metavar="LENGTH", help="cut slits up to this long there and back, to save their pierces")
    add(
        "--no-split-crossings",
        dest="split_crossings",
        action="store_false",
        help="no vertex where lines cross",
    )


def run(args: argparse.Namespace) -> int:
    _check_outputs(args)
    profile, layout = _profile(args), read_layout(args)
    if profile:
        if layout.units is None:  # G-code is in mm, so the weld distance must suit mm too
            note = f"{layout.units_note}, so taken as mm for the machine (see --units)"
            layout = replace(layout, units="mm", units_note=note)
        bounds = layout.segments.bounds()
        profile.check_bed(bounds, locate_origin(args.origin, bounds))
    speeds = {name: value for name in _SPEEDS if (value := getattr(profile or args, name)) is not None}
    plan = api.solve(
        layout,
        **{name: getattr(args, name) for name in _PASSED_ON},
        **speeds,
        mark_layers=args.mark_layer,
        progress=lambda message: print(message, file=sys.stderr, flush=True),
    )
    files = []
    if plan.routes:
        if profile and args.gcode:
            files += write_gcode(plan, profile, args.gcode)
        for path, write in ((args.preview, write_preview), (args.paths, write_paths)):
            if path:
                write(plan, path)
                files.append(path)
    else:
        print(f"cpdp: {plan.status.replace('_', ' ')}: {plan.reason}", file=sys.stderr)
    summary = {**plan.summary(), "files": [str(file) for file in files]}
    if args.json:
        print(json.dumps(summary))
    elif plan.routes:
        _print_summary(summary, profile)
    return 0 if plan.routes else 1


def _check_outputs(args: argparse.Namespace) -> None:
    """Before the solve, so that no one waits for an error."""
    for path, formats in ((args.preview, PREVIEWS), (args.paths, PATHS)):
        if path:
            check_ending(path, formats)
    inputs = [args.layout, *([Path(args.machine)] if str(args.machine).lower().endswith(".toml") else [])]
    taken = {path.resolve() for path in inputs}
    for path in filter(None, (args.preview, args.paths, args.gcode)):
        if path.resolve() in taken or path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder, an input or another output")
        taken.add(path.resolve())


def _profile(args: argparse.Namespace) -> Profile | None:
    if args.machine is None:
        for name in ("gcode", *_PROFILE_ONLY):
            if getattr(args, name) is not None:
                raise InputError(
                    f"--{name.replace('_', '-')} needs --machine: power and feed are never guessed"
                )
        return None
    profile = load_profile(args.machine, **{name: getattr(args, name) for name in _SPEEDS + _PROFILE_ONLY})
    if args.mark_layer and args.gcode:
        profile.check_marking()
    return profile


def _print_summary(summary: dict[str, Any], profile: Profile | None) -> None:
    timed = summary["objective_unit"] == "seconds"

    def totals(figures: dict[str, Any]) -> str:
        total = f"time {figures['objective']:.6g} s" if timed else f"length {figures['objective']:.6g}"
        return total + ": cut {cut_length:.6g}, air {air_length:.6g}, {pierces} pierces".format(**figures)

    saving = 100 * (1 - summary["objective"] / summary["as_drawn"]["objective"])
    change = f"{abs(saving):.1f}% {'less' if saving >= 0 else 'more'}"
    rows = [
        ("path", totals(summary)),
        ("bound", "{bound:.6g}, a gap of {gap:.2f}% (stopped by: {stop})".format(**summary)),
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
    rows += drawing_rows(summary)
    if profile:
        bed = "the job fits the bed" if profile.bed else "no bed size to check (see --bed)"
        rows.append(("machine", f"{profile.dialect}, F{profile.cut_speed * 60:g} S{profile.power:g}; {bed}"))
    rows += warning_rows(summary["warnings"]) + [("wrote", file) for file in summary["files"]]
    print_rows(
        "{name}: {status}, {order} order, {edges} edges, {model} in {seconds:.3g} s".format(**summary), rows
    )
