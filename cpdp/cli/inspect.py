"""`cpdp inspect`: layers, size and problems, without solving."""

import argparse
import json
from dataclasses import replace
from typing import Any

from cpdp.api import layout_for
from cpdp.cli.flags import values_of
from cpdp.cli.reading import add_reading_flags, drawing_rows, meaning_rows, print_rows, tell, warning_rows
from cpdp.core.notes import note_keys
from cpdp.job.job import Job

MOST_PARTS = 100


def register(commands: Any) -> None:
    parser = commands.add_parser("inspect", help="show a file's layers, their roles, its size and problems")
    add_reading_flags(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from cpdp.geometry.cutgraph import build_graph
    from cpdp.sheet.inspection import facts_of
    from cpdp.sheet.meaning import make_sheet
    from cpdp.sheet.numbering import Numbering

    # Nothing is cut here, so no holding order stands in the way of --no-split-crossings.
    job = Job.of(**values_of(args, "ingest", "clean"), order="free")
    guess = job.reading.guess  # as for a laser, which can do all roles and has sides to tell
    layout = layout_for(replace(job, reading=replace(job.reading, engraves=guess)), args.layout, tell)
    sheet = make_sheet(layout, replace(job.preparation, guess=guess))
    graph, described = build_graph(sheet.welded_cuts), facts_of(layout, sheet)
    facts = {
        **described,
        **note_keys(described["warnings"]),
        "layers": layout.layer_counts(),
        "edges": len(graph),
        "shapes": int(graph.component.max()) + 1,
        "pieces": int(graph.faces.max()),
        "cut_length": float(graph.lengths().sum()),
        "parts": [
            {"number": number, "width": right - left, "height": top - bottom, "left": left, "bottom": bottom}
            for number, (left, bottom, right, top) in enumerate(Numbering(sheet.parts).bounds(), 1)
        ],
    }
    if args.json:
        print(json.dumps(facts))
        return 0
    title = "{name}: {edges} edges in {shapes} separate shapes, which free {pieces} pieces".format(**facts)
    rows = [row for row in drawing_rows(facts) if row[0] != "skipped"]
    rows += [("left out", f"{what}: {count}") for what, count in facts["skipped"].items() if count]
    rows.append(("position", "X {0:z.6g} to {2:z.6g}, Y {1:z.6g} to {3:z.6g}".format(*facts["bounds"])))
    rows.append(("cut", f"{facts['cut_length']:.6g}"))
    rows += [("layer", f"{name}: {count} segments") for name, count in facts["layers"].items()]
    rows += _part_rows(facts["parts"])
    print_rows(
        title,
        rows + meaning_rows(facts, every_role=True) + warning_rows(facts["warnings"], len(facts["warnings"])),
    )
    return 0


def _part_rows(parts: list[dict[str, Any]]) -> list[tuple[str, str]]:
    line = "{width:.6g} x {height:.6g}, from ({left:z.6g}, {bottom:z.6g})"
    rows = [(f"part {own['number']}", line.format(**own)) for own in parts[:MOST_PARTS]]
    more = len(parts) - len(rows)
    return [*rows, ("parts", f"and {more} more: see --json")] if more else rows
