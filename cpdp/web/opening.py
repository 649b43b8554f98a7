"""Opening a drawing with the page's settings for it.

A click is kept as `X,Y@UNITS/DPI`: a point of the drawing before it is moved, as it was read with those two.
So it stays on its region when the scale or the place changes. A plain `X,Y` is a point of the job.
"""

from dataclasses import dataclass, replace
from pathlib import Path

from cpdp.core.layout import Layout
from cpdp.errors import InputError
from cpdp.job.job import Job, combined
from cpdp.job.machine import parse_place
from cpdp.job.reading import ReadOptions
from cpdp.nesting.taking import sheet_to_take_from
from cpdp.readers import read_with
from cpdp.readers.common.placing import placed
from cpdp.web.drawings import Drawing
from cpdp.web.fields import Values, settings_of

CLICKS = ("part_at", "scrap_at", "tab_at")


@dataclass(frozen=True)
class Opened:
    """A drawing as it is read, and its own settings as `cpdp.solve` takes them."""

    layout: Layout
    settings: Values
    offset: complex  # by which the reading has moved it


def open_drawing(drawing: Drawing, general: Values) -> Opened:
    """With the `general` settings, and then its own."""
    own = settings_of(drawing.values)
    clicks = {name: own.pop(name) for name in CLICKS if name in own}
    job = Job.of(**combined(general, own))
    unmoved = _read(drawing, replace(job.reading, place=None, checks_names=False))
    layout = placed(unmoved, None if job.reading.place is None else parse_place(job.reading.place))
    layout = layout.in_millimetres() if job.profile else layout
    offset = complex(layout.segments.start[0] - unmoved.segments.start[0])
    may_move = clicks and (job.preparation.place or job.preparation.bed)
    moved = offset + (sheet_to_take_from(layout, job).offset if may_move else 0)
    scales = {_scale_of(drawing.values): 1.0}

    def in_the_job(click: str) -> str:
        place, is_anchored, scale = click.partition("@")
        if not is_anchored:
            return click
        if scale not in scales:
            units, _, dpi = scale.partition("/")
            then = Job.of(**settings_of({"units": units, "dpi": dpi})).reading
            earlier = _read(
                drawing, replace(job.reading, units=then.units, dpi=then.dpi, place=None, checks_names=False)
            )
            scales[scale] = unmoved.segments.extent() / earlier.segments.extent()
        point = parse_place(place) * scales[scale] + moved
        return f"{point.real:z.3f},{point.imag:z.3f}"

    return Opened(
        layout, own | {name: list(map(in_the_job, items)) for name, items in clicks.items()}, offset
    )


def _scale_of(values: Values) -> str:
    return f"{values.get('units', '')}/{values.get('dpi', '')}"


def _read(drawing: Drawing, options: ReadOptions) -> Layout:
    try:
        return replace(read_with(drawing.path, options), name=Path(drawing.name).stem)
    except InputError as error:
        message = str(error).replace(str(drawing.path), drawing.name)
        if not error.remedies and not any(drawing.values.values()):
            message += ". Open it in the program that made it, and save it again as DXF, SVG or PDF"
        raise error.reworded(message) from None
