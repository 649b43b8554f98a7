"""What the page's worker does for an order: it lists the parts, and then nests them."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cpdp.api import nesting_and_job
from cpdp.errors import InputError, VerificationError
from cpdp.job.job import Job, combined
from cpdp.job.nesting import NEST_OPTIONS
from cpdp.job.supplies import Supply, parse_supplies
from cpdp.nesting.drafts import Draft
from cpdp.nesting.files import contents_of
from cpdp.nesting.nest import Nest
from cpdp.nesting.offcuts import offcut_of
from cpdp.nesting.order import Item, Order, count_of
from cpdp.nesting.quote import quote_of
from cpdp.nesting.report import thumbnail_of
from cpdp.nesting.running import nest_parts
from cpdp.nesting.taking import sheet_to_take_from, take_parts
from cpdp.support.clock import Clock
from cpdp.web import views
from cpdp.web.drawings import Drawing
from cpdp.web.fields import Values, command, settings_of
from cpdp.web.opening import open_drawing
from cpdp.web.orders import zipped
from cpdp.web.state import Stocked
from cpdp.web.views import Report, View

SHOWN_SHEETS = 6
LISTED_PARTS = 200  # of one drawing


def nest(drawings: list[Drawing], shared: Values, stop_file: Path, report: Report) -> None:
    """The search ends early once the `stop_file` exists. Among the `shared` values may be more `stock`."""
    settings = settings_of({name: own for name, own in shared.items() if name != "stock"}, nesting=True)
    general = {name: value for name, value in settings.items() if name not in NEST_OPTIONS}
    items, notes = _listed(drawings, general, report)
    stock = [_supply(*own) for own in shared.get("stock", ())]
    stock += [_size(settings["sheet"])] if "sheet" in settings else []
    if not stock and "strip" not in settings:
        raise InputError("type the size of a sheet, such as 400x300")
    nesting, job = nesting_and_job(settings | {"sheet": stock or None})
    report({"order": (Order(tuple(items)), nesting, job)})

    def watch(draft: Draft) -> None:
        sheets = [
            [own.shape for placed in sheet for own in placed.members]
            for sheet in draft.sheets[-SHOWN_SHEETS:]
        ]
        right, top = min(draft.material.high.real, draft.length), draft.material.high.imag
        report(views.view_of_draft(sheets, right + nesting.margin, top + nesting.margin))

    try:
        with _stopping_on(stop_file) as clock:
            result = nest_parts(items, nesting, job, lambda line: report({"doing": line}), watch, clock)
        download = zipped(contents_of(result, Path()))
    except VerificationError as error:
        raise InputError(f"there is no program: {error}") from None
    # Flags are for all drawings alike. The order in the download has each one's own settings.
    is_plain = not shared.get("stock") and not any(
        own.values or own.details or any(own.parts.values()) for own in drawings
    )
    arguments = (
        ([f"{own.name}:{own.copies.strip()}" for own in drawings], settings)
        if is_plain
        else (["order.toml"], {})
    )
    report(
        _view_of_nest(result, notes, {own.name for own in drawings})
        | {"download": ("nest.zip", download), "command": command("nest", *arguments, "--out", "nest")}
        | {"repeats": nesting.iterations is not None and not result.interrupted}
    )


def _listed(drawings: list[Drawing], general: Values, report: Report) -> tuple[list[Item], list[View]]:
    """The order's items, and the Notes of its drawings. Each drawing's parts and roles are reported."""
    items: list[Item] = []
    notes: list[View] = []
    shown: dict[str, View] = {}
    for drawing in drawings:
        try:
            opened = open_drawing(drawing, general)
            job = Job.of(**combined(general, opened.settings))
            sheet = sheet_to_take_from(opened.layout, job)
            shown[drawing.id] = views.view_of_sheet(sheet, opened.offset, drawing.values)
            report({"drawings": dict(shown)})
            parts, own_notes = take_parts(opened.layout, job, sheet)
        except InputError as error:
            report({"blamed": drawing.id})
            raise error.reworded(f"{drawing.name}: {str(error).removeprefix(f'{drawing.name}: ')}") from None
        sizes = ((own, own.shape.bounds) for own in parts[:LISTED_PARTS])
        listed = [
            {"number": own.number, "size": [right - left, top - bottom], **thumbnail_of(own)}
            for own, (left, bottom, right, top) in sizes
        ]
        shown[drawing.id] = shown[drawing.id] | {"parts": listed}
        named = [note.changed(subject=drawing.name) for note in own_notes]
        notes += [note | {"places": [], "drawing": drawing.id} for note in views.notes_of(named)]
        items += _items(drawing, opened.settings)
        report({"drawings": dict(shown), "warnings": list(notes)})
    return items, notes


def _items(drawing: Drawing, settings: Values) -> list[Item]:
    """One for the whole drawing, and one for each part that has something of its own."""
    whole = drawing.details | {"count": drawing.copies}
    rows = {None: whole} | {number: whole | own for number, own in sorted(drawing.parts.items()) if own}
    return [
        Item(
            drawing.path,
            count_of(row["count"], drawing.name),
            row.get("rotations") or None,
            drawing.name,
            number,
            row.get("name", ""),
            row.get("material", ""),
            {"yes": True, "no": False}.get(row.get("mirror", "")),
            settings,
        )
        for number, row in rows.items()
    ]


def _size(text: str) -> Supply:
    (supply,) = parse_supplies(text)
    if supply.drawing:
        raise InputError("type the size of a sheet, such as 400x300: the page opens no file by its name")
    return supply


def _supply(stocked: Stocked, drawing: Drawing | None) -> Supply:
    supply = Supply(drawing=drawing.path, name=drawing.name) if drawing else _size(stocked.size)
    count = count_of(stocked.count, stocked.name or stocked.size) if stocked.count.strip() else supply.pieces
    return supply._replace(pieces=count, material=stocked.material or supply.material)


def _view_of_nest(result: Nest, of_drawings: list[View], names: set[str]) -> View:
    pictures = {
        own: views.picture_of(own.plan, result.material_of(own)) for own in dict.fromkeys(result.sheets)
    }
    general = views.notes_of([note for note in result.warnings if note.subject not in names])
    of_sheets = [
        note
        | {
            "sheet": result.sheets.index(sheet),
            "label": f"Sheet {result.sheets.index(sheet) + 1}, !{number}",
            "remedies": [],
        }
        for sheet in pictures
        for number, note in enumerate(views.notes_of(sheet.plan.notes), 1)
    ]
    nests = result.materials or (result,)
    offcuts = {sheet: offcut_of(sheet) if result.nesting.stock else None for sheet in pictures}
    return {
        "pictures": [pictures[sheet] for sheet in result.sheets],
        "sheets": [
            ", ".join(filter(None, [own.material, sheet.blank])) for own in nests for sheet in own.sheets
        ],
        "nest": result.figures() | {"gap": max(sheet.plan.gap or 0 for sheet in pictures)},
        "quote": [row for own in nests for row in quote_of(own, offcuts).values()],
        "warnings": [*(note | {"places": [], "remedies": []} for note in general), *of_drawings, *of_sheets],
    }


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
