"""What the page's worker process does. Each report is a part of what the page shows."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from cpdp.api import solve
from cpdp.beam.lines import beam_lines
from cpdp.core.plan import Plan
from cpdp.errors import InputError, VerificationError
from cpdp.job.job import Job, combined
from cpdp.nesting.order import Item, Order
from cpdp.nesting.order_toml import plain_settings
from cpdp.planning import solve_sheet
from cpdp.sheet.meaning import make_sheet
from cpdp.support.clock import Clock
from cpdp.web import views
from cpdp.web.drawings import Drawing
from cpdp.web.fields import Values, command, settings_of
from cpdp.web.nest_work import nest
from cpdp.web.opening import open_drawing
from cpdp.web.orders import zipped
from cpdp.web.views import Report
from cpdp.web.wording import faults_in
from cpdp.writers.gcode import program_files, programs

# Each round is a search of its own with a counted budget, so that a command can repeat it exactly.
ROUNDS = (0, 1000, 5000, 25_000, 125_000, 625_000)
NO_HURRY = 3600.0  # seconds; the count ends a round long before
USUAL_SECONDS = 10.0
WORTHWHILE = 0.1  # percentage points of the gap


def warm_up(report: Report) -> None:
    """Load the readers and the search, which may mean compiling it."""
    import cpdp.readers.dxf  # noqa: F401

    example = Path(__file__).parent / "examples" / "sign.svg"
    programs(
        solve(example, profile="grbl", kerf=0.2, iterations=10, progress=lambda line: report({"doing": line}))
    )


def cut(drawing: Drawing, shared: Values, report: Report) -> None:
    """The drawing, then a first path, and then better ones."""
    general = settings_of(shared)
    clock = Clock(general.pop("time_limit", USUAL_SECONDS))
    rounds = dict.fromkeys((0, general["iterations"]) if "iterations" in general else ROUNDS)
    general["time_limit"] = NO_HURRY
    opened = open_drawing(drawing, general)
    layout, settings = opened.layout, plain_settings(combined(general, opened.settings))
    job = Job.of(**settings)
    report(
        views.view_of_drawing(layout, job.profile.bed if job.profile else None)
        | {"doing": "Finding the parts"}
    )
    job = job.located(layout.segments.bounds())
    layout.check_names([*job.named_layers, *job.reading.layers, *job.reading.skip_layers])
    sheet = make_sheet(layout, job.shaping)
    report({"drawings": {drawing.id: views.view_of_sheet(sheet, opened.offset, drawing.values)}})
    report({"picks": views.picked_regions(sheet, opened.settings, drawing.values)})
    order = Order((Item(drawing.path, name=drawing.name, settings=opened.settings),))
    beam = beam_lines(sheet, job.shaping)
    best: Plan | None = None
    for iterations in rounds:
        counted = replace(job, settings=replace(job.settings, iterations=iterations))
        started = clock.elapsed
        plan = solve_sheet(layout, sheet, beam, counted, lambda line: report({"doing": line}))
        if not plan.routes or plan.objective is None:
            raise InputError(plan.reason)
        gap = best.gap if best else None
        if best is None or plan.objective <= (best.objective or 0) or "iterations" in settings:
            count = {"iterations": iterations}
            best = plan.with_bound(max(plan.bound or 0, (best and best.bound) or 0))
            report(views.view_of_plan(best) | {"download": None, "doing": "Checking the program"})
            saved = {"order": (order, None, Job.of(**general | count)), "doing": "Shortening the path"}
            report(_program(best, drawing.name, settings | count) | saved)
        has_settled = iterations > ROUNDS[2] and (gap or 0) - (best.gap or 0) < WORTHWHILE
        has_settled |= best.status == "optimal"
        if "iterations" not in settings and (has_settled or clock.left < 2 * (clock.elapsed - started)):
            return


def _program(plan: Plan, name: str, settings: Values) -> views.View:
    if "profile" not in settings:
        return {}
    try:
        texts = programs(plan)
    except InputError as error:
        raise error.reworded(f"there is no program: {error}") from None
    except VerificationError as error:
        raise InputError(f"there is no program: {error}") from None
    target = Path(name.lstrip("-") or "sheet").with_suffix(".nc")
    files = {file.name: text for file, text in zip(program_files(target, len(texts)), texts, strict=True)}
    download = (target.name, texts[0].encode()) if len(files) == 1 else (f"{target.stem}.zip", zipped(files))
    return {"download": download, "command": command("solve", [name], settings, "--gcode", target.name)}


def run(kind: str, arguments: tuple[Any, ...], report: Report) -> None:
    """`cut`, `nest` or `warm_up`. Reports may come from several threads."""
    lock = threading.Lock()

    def send(view: views.View) -> None:
        with lock:
            report(view)

    tasks: dict[str, Callable[..., None]] = {"cut": cut, "nest": nest, "warm_up": warm_up}
    try:
        tasks[kind](*arguments, send)
    except InputError:
        if kind != "warm_up":
            _explain(arguments[0], arguments[1], send)
        raise


def _explain(drawings: Drawing | list[Drawing], shared: Values, report: Report) -> None:
    """After a refusal: the values that are wrong by themselves, so that their fields can be marked."""
    faults = faults_in(shared)
    for drawing in drawings if isinstance(drawings, list) else [drawings]:
        faults |= faults_in({"profile": shared.get("profile", "")} | drawing.values)
    report({"faults": faults})
    if faults and isinstance(drawings, Drawing):  # nothing has been shown of it yet
        with suppress(InputError):
            sound = {
                name: own for name, own in drawings.values.items() if name not in (*faults, "operations")
            }
            report(views.view_of_drawing(open_drawing(replace(drawings, values=sound), {}).layout, None))
