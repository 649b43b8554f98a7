"""`cpdp nest`: from parts to sheets and their programs."""

import argparse
import json
from collections import Counter
from pathlib import Path
from typing import Any

from cpdp.api import FOR_SHEETS_ONLY, nest
from cpdp.cli.flags import add_flag, add_flags
from cpdp.cli.reading import print_rows, tell, warning_rows
from cpdp.errors import InputError
from cpdp.job.nesting import NEST_OPTIONS
from cpdp.job.options import BY_NAME
from cpdp.job.supplies import parse_supplies
from cpdp.job.units import duration_text

USAGE = (
    "cpdp nest PARTS... (--sheet WxH | --strip H) --out FOLDER [--machine NAME] [--kerf LENGTH] [more flags]"
)
EXAMPLE = """\
Lay parts on sheets so that they share cuts, and find each sheet's path. For example:

  cpdp nest bracket.dxf:60 plate.svg:24 --sheet 400x300 --machine grbl --kerf 0.2 --out job

Lengths are in mm, or have a unit: 0.1in."""
COMMON = ("profile", "material", "kerf", "roles")


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "nest",
        help="lay parts on sheets for a short cut",
        usage=USAGE,
        description=EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.set_defaults(run=run)
    parser.add_argument(
        "parts",
        nargs="+",
        metavar="PARTS",
        help="drawings, each with an optional :COUNT; an order as CSV or TOML; "
        "GeoJSON with counts; ESICUP XML",
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FOLDER", help="for the sheets and the report"
    )
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    nesting = parser.add_argument_group("nesting")
    for option in (*NEST_OPTIONS.values(), *(BY_NAME[name] for name in COMMON)):
        add_flag(nesting, option)
    without = (*COMMON, *FOR_SHEETS_ONLY, *NEST_OPTIONS)
    add_flags(parser, "reading", "ingest", "clean", without=without)
    add_flags(parser, "machine", "machine", without=without)
    add_flags(parser, "solving", "solve", "graph", without=without)


def run(args: argparse.Namespace) -> int:
    from cpdp.nesting.folder import replaced_in
    from cpdp.nesting.gathering import order_of
    from cpdp.nesting.order_toml import ORDER

    order = order_of(args.parts)
    settings = {name: value for name, value in vars(args).items() if name in (*NEST_OPTIONS, *BY_NAME)}
    stock = parse_supplies(args.sheet or order.settings.get("sheet", ()))
    inputs = [*map(Path, args.parts), *order.files(stock)]
    replaced = [path.resolve() for path in replaced_in(args.out) if path.name != ORDER]  # that repeats itself
    for path in inputs:
        if path.resolve() in replaced:
            raise InputError(f"{path} would be replaced by the new nest: choose another folder")
    result = nest(order, progress=tell, **settings)
    files = result.write(args.out)
    summary = result.summary() | {"files": list(map(str, files))}
    if args.json:
        print(json.dumps(summary))
    else:
        _print_summary(summary, args.out)
    return 1 if result.left_over else 0


def _print_summary(summary: dict[str, Any], folder: Path) -> None:
    def time(figures: dict[str, Any]) -> str:
        return (
            duration_text(figures["time"])
            if summary["time_unit"] == "seconds"
            else f"a path of {figures['time']:.6g}"
        )

    gap = max(plan["gap"] for plan in summary["plans"])
    proof = f"within {gap:.2f}% of the shortest" if gap >= 0.005 else "the shortest"
    used = Counter((plan["material"], plan["stock"]) for plan in summary["plans"]).items()
    saving = "; common lines save {saved:.1f}%" if summary["saved"] >= 0.05 else ""
    rows = [
        ("material", "{length:.6g} mm long, {density:.1f}% of it parts".format(**summary)),
        *(
            ("stock", f"{count} x {blank}" + (material and f", {material}"))
            for (material, blank), count in used
        ),
        ("cut", ("{job_cut:.6g} mm with {pierces} pierces" + saving).format(**summary)),
        ("program" if summary["time_unit"] == "seconds" else "path", f"{time(summary)} in all"),
        ("proof", f"each sheet's path is {proof}; the nest is only the best that was found"),
    ]
    chosen, *others = summary["trade"]
    for own in others:
        material, longer = (100 * (own[name] / chosen[name] - 1) for name in ("length", "time"))
        if own["nest"] in ("densest", "quickest") and max(abs(material), abs(longer)) >= 0.05:
            rows.append(
                (own["nest"], f"{material:+.1f}% of material and {longer:+.1f}% of time (see --spare)")
            )
    of_sheets = [
        warning.changed(subject=f"{plan['material']} {plan['name']}".strip())
        for plan in summary["plans"]
        for warning in plan["warnings"]
    ]
    rows += warning_rows([*summary["warnings"], *of_sheets])
    rows.append(("wrote", f"{len(summary['files'])} files in {folder}; open {folder / 'report.html'}"))
    print_rows("{parts} parts on {sheets} sheet(s), nested in {seconds:.0f} s".format(**summary), rows)
