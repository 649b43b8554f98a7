"""What the page's worker process does. Each report is a part of what the page shows."""

import io
import threading
import time
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from cpdp.api import layout_for, nesting_and_job, solve
from cpdp.beam.lines import beam_lines
from cpdp.core.layout import Layout
from cpdp.core.plan import Plan
from cpdp.errors import InputError, VerificationError
from cpdp.job.job import Job
from cpdp.planning import solve_sheet
from cpdp.sheet.meaning import make_sheet
from cpdp.support.clock import Clock
from cpdp.web import views
from cpdp.web.drawings import Drawing
from cpdp.web.fields import Values, command, settings_of
from cpdp.writers.gcode import program_files, programs

Report = Callable[[views.View], None]
# Each round is a search of its own with a counted budget, so that a command can repeat it exactly.
ROUNDS = (0, 1000, 5000, 25_000, 125_000, 625_000)
NO_HURRY = 3600.0  # seconds; the count ends a round long before
USUAL_SECONDS = 10.0
WORTHWHILE = 0.1  # percentage points of the gap
SHOWN_SHEETS = 6


def warm_up(report: Report) -> None:
    """Load the readers and the search, which may mean compiling it."""
    import cpdp.readers.dxf  # noqa: F401

    example = Path(__file__).parent / "examples" / "sign.svg"
    programs(
        solve(example, profile="grbl", kerf=0.2, iterations=10, progress=lambda line: report({"doing": line}))
    )


def _read(drawing: Drawing, job: Job) -> Layout:
    try:
        return replace(layout_for(job, drawing.path), name=Path(drawing.name).stem)
    except InputError as error:
        raise error.reworded(str(error).replace(str(drawing.path), drawing.name)) from None


def cut(drawing: Drawing, shared: Values, report: Report) -> None:
    """The drawing, then a first path, and then better ones."""
    settings = settings_of(shared | drawing.values)
    clock = Clock(settings.pop("time_limit", USUAL_SECONDS))
    rounds = dict.fromkeys((0, settings["iterations"]) if "iterations" in settings else ROUNDS)
    job = Job.of(**settings | {"time_limit": NO_HURRY})
    layout = _read(drawing, job)
    report(
        views.view_of_drawing(layout, job.profile.bed if job.profile else None)
        | {"doing": "Finding the parts"}
    )
    job = job.located(layout.segments.bounds())
    sheet = make_sheet(layout, job.shaping)
    report({"picks": views.picked_regions(sheet, settings)})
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
            own = settings | {"iterations": iterations, "time_limit": NO_HURRY}
            best = plan.with_bound(max(plan.bound or 0, (best and best.bound) or 0))
            report(views.view_of_plan(best) | {"download": None, "doing": "Checking the program"})
            report(_program(best, drawing.name, own) | {"doing": "Shortening the path"})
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
    download = (target.name, texts[0].encode()) if len(files) == 1 else (f"{target.stem}.zip", _zipped(files))
    return {"download": download, "command": command("solve", [name], settings, "--gcode", target.name)}


def _zipped(files: Mapping[str, str | bytes]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content.encode(errors="replace") if isinstance(content, str) else content)
    return data.getvalue()


def nest(drawings: list[Drawing], shared: Values, stop_file: Path, report: Report) -> None:
    """The search ends early once the `stop_file` exists."""
    from cpdp.nesting.drafts import Draft
    from cpdp.nesting.files import contents_of
    from cpdp.nesting.order import Item, count_of
    from cpdp.nesting.running import nest_parts

    settings = settings_of(shared, nesting=True)
    if not settings.keys() & {"sheet", "strip"}:
        raise InputError("type the size of a sheet, such as 400x300")
    nesting, job = nesting_and_job(settings)
    if any(supply.drawing for supply in nesting.stock):
        raise InputError("type the size of a sheet, such as 400x300: the page opens no file by its name")
    orders = [
        Item(own.path, count_of(own.copies, own.name), name=own.name, settings=settings_of(own.values))
        for own in drawings
    ]

    def watch(draft: Draft) -> None:
        sheets = [
            [own.shape for placed in sheet for own in placed.members]
            for sheet in draft.sheets[-SHOWN_SHEETS:]
        ]
        report(views.view_of_draft(sheets, nesting.width if nesting.sheet else draft.length, nesting.height))

    with _stopping_on(stop_file) as clock:
        result = nest_parts(orders, nesting, job, lambda line: report({"doing": line}), watch, clock)
    # Flags are for all drawings alike. The order in the download has each one's own settings.
    names = [f"{own.name}:{own.copies.strip()}" for own in drawings]
    arguments = (["order.toml"], {}) if any(item.settings for item in orders) else (names, settings)
    pictures = {
        own: views.picture_of(own.plan, result.material_of(own)) for own in dict.fromkeys(result.sheets)
    }
    of_sheets = [warning for sheet in pictures for warning in sheet.plan.notes]
    report(
        {
            "pictures": [pictures[sheet] for sheet in result.sheets],
            "nest": result.figures() | {"gap": max(sheet.plan.gap or 0 for sheet in pictures)},
            "warnings": [
                note | {"places": [], "remedies": []}
                for note in views.notes_of([*result.warnings, *of_sheets])
            ],
            "download": ("nest.zip", _zipped(contents_of(result, Path()))),
            "command": command("nest", *arguments, "--out", "nest"),
            "repeats": nesting.iterations is not None and not result.interrupted,
        }
    )


@contextmanager
def _stopping_on(file: Path) -> Iterator[Clock]:
    clock, done = Clock(0), threading.Event()

    def look() -> None:
        while not done.is_set():
            clock.stopped = clock.stopped or file.exists()
            time.sleep(0.1)

    threading.Thread(target=look, daemon=True).start()
    try:
        yield clock
    finally:
        done.set()


def run(kind: str, arguments: tuple[Any, ...], report: Report) -> None:
    """`cut`, `nest` or `warm_up`. Reports may come from several threads."""
    lock = threading.Lock()

    def send(view: views.View) -> None:
        with lock:
            report(view)

    tasks: dict[str, Callable[..., None]] = {"cut": cut, "nest": nest, "warm_up": warm_up}
    tasks[kind](*arguments, send)
