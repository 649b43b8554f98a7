"""Awkward drawings: each must get a program, in which outside tools find nothing that no Note names."""

import argparse
import sys
from functools import partial, reduce
from multiprocessing import Pool
from pathlib import Path

import numpy as np
import shapely

import cpdp
from benchmarks.awkward_drawings import case
from benchmarks.programs import solved
from benchmarks.table import print_table
from cpdp.core.meant import Parts
from cpdp.core.nearness import as_linestrings
from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.loops import loops_along

FLATNESS = 0.001
TOLERANCE = 0.02  # mm: the caliper's own


def polygons_of(parts: Parts) -> np.ndarray:
    """One for each part, with its holes."""
    graph = parts.graph
    loops = loops_along(graph, (parts.material & np.not_equal(*graph.regions.T)[:, None]).ravel())
    region = graph.regions.ravel()[loops.first_steps]
    filled = shapely.make_valid(
        shapely.polygons(loops.rings(FLATNESS)), method="structure", keep_collapsed=False
    )
    return np.array(
        [reduce(shapely.symmetric_difference, filled[region == own]) for own in np.unique(region)], object
    )


def round_lines(lines: Segments, reach: float) -> shapely.Geometry:
    """All that lies within reach of the lines."""
    return shapely.union_all(shapely.buffer(as_linestrings(lines.flatten(FLATNESS)[0]), reach))


def faults(seed: int, tools: Path | None) -> str:
    """What is wrong with that case's program; empty if nothing is. Without `tools`, only a refusal is."""
    layout, settings = case(seed)
    plan, program = solved(layout, settings)
    if plan is None:
        return program
    return _measured(plan, program, settings["kerf"], "tabs" in settings, tools) if tools else ""


def _measured(plan: cpdp.Plan, program: str, kerf: float, has_tabs: bool, tools: Path) -> str:
    if str(tools) not in sys.path:
        sys.path.append(str(tools))
    import caliper
    import pieces

    assert plan.sheet and plan.departures
    parts, named = polygons_of(plan.sheet.parts), plan.departures.lines_of
    # The tools know no slits, and the cut of one is as wide as any. Common lines have a Note.
    slits = round_lines(plan.sheet.parts.inner_lines, 1.5 * kerf)
    bitten = round_lines(named("narrow_gap", "narrow_wedge", "narrow_pocket", "speck"), 1.5 * kerf)
    unharmed = shapely.difference(parts, slits | bitten)
    measured = caliper.caliper(program, unharmed, kerf, tolerance=TOLERANCE)

    moves = [move for move in caliper.read(program) if isinstance(move, caliper.Move) and move.cutting]
    cuts = [shapely.LineString(as_xy(move.points(FLATNESS))) for move in moves]
    bent = np.array([place for note in plan.notes if note.kind == "tab_near_corner" for place in note.places])
    tabs = [plan.departures.openings, Segments.straight(bent + 0j, bent + FLATNESS + 0j)]
    left_uncut = Segments.join([named("narrow_hole", "narrow_slot", "narrow_neck", "speck"), *tabs])
    uncut = caliper.uncut(
        parts, shapely.STRtree([*cuts, bitten, round_lines(left_uncut, kerf)]), kerf, TOLERANCE
    )

    def other_than(*kinds: str) -> np.ndarray:
        return unharmed[~shapely.intersects(parts, round_lines(named(*kinds), kerf))]

    fallen, _, cut_fallen = pieces.burn(program, kerf, other_than("weak_hold"))
    found = {
        "gouged": measured["gouged"],
        "uncut": uncut,
        "cut loose": measured["cut_loose"],
        "cut on fallen parts": round(cut_fallen, 3),
    }
    if has_tabs:
        whole = shapely.union_all(other_than("no_tab"))
        found["tabbed parts fallen"] = (
            shapely.area(shapely.intersection(np.array(fallen, object), whole)) > kerf**2
        ).sum()
    return ", ".join(f"{name}: {value:g}" for name, value in found.items() if value)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tools", type=Path, help="the folder of caliper.py and pieces.py")
    parser.add_argument("--seeds", type=int, nargs=2, default=[0, 5000], metavar=("FIRST", "STOP"))
    parser.add_argument("--workers", type=int, default=2)
    args = parser.parse_args()
    seeds = range(*args.seeds)
    with Pool(args.workers) as pool:
        tried = zip(seeds, pool.imap(partial(faults, tools=args.tools), seeds), strict=True)
        failed = print_table({"seed": seed, "fault": fault} for seed, fault in tried if fault)
    print(f"{len(failed)} of {len(seeds)} drawings have a fault")


if __name__ == "__main__":
    main()
