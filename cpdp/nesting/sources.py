"""The parts of an order's items: from drawings, from GeoJSON with counts, and from ESICUP's pieces."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cpdp.core.layout import Layout
from cpdp.core.notes import Note
from cpdp.errors import InputError
from cpdp.job import limits
from cpdp.job.job import Job
from cpdp.job.nesting import Rotations, parse_rotations
from cpdp.nesting.order import Item, count_of
from cpdp.nesting.parts import Part, counted
from cpdp.nesting.taking import take_parts
from cpdp.readers import read_with
from cpdp.readers.geo import geojson
from cpdp.readers.research import esicup

Tags = dict[tuple[str, ...], None]  # those of all drawings, in their order
_CLICKS = ("part_at", "scrap_at")


def job_for_material(job: Job, material: str) -> Job:
    """The job with a material's values. If the profile knows no materials, they are only kept apart."""
    return job.changed(material=material) if material and job.profile and job.profile.materials else job


def read_parts(
    orders: Sequence[Item], job: Job, rotations: Rotations, mirror: bool = False
) -> tuple[list[Part], list[Note]]:
    """The kinds of parts of these items, and what was guessed or looks wrong in their drawings.

    An item's own `rotations` and `mirror` go before those that are given here.
    """
    if len({_source(item) for item in orders}) > 1 and any(getattr(job.preparation, own) for own in _CLICKS):
        raise InputError(
            "--part-at and --scrap-at name a place in one drawing, and there are several: "
            "give them in an order, as the columns part_at and scrap_at"
        )
    parts: list[Part] = []
    warnings: list[Note] = []
    tags: Tags = {}
    for item in orders:
        listed_apart = {own.part for own in orders if own.part and _source(own) == _source(item)}
        found, notes = _parts_of_item(item, job, listed_apart, tags)
        may_mirror = mirror if item.mirror is None else item.mirror
        parts += [
            replace(part, may_mirror=may_mirror, rotations=rotations if own is None else parse_rotations(own))
            for part, own in found
            if part.count
        ]
        warnings += notes
    if not parts:
        raise InputError("there are no parts to nest")
    limits.check("parts to nest", sum(part.count for part in parts), limits.NESTED_PARTS)
    replace(parts[0].lines, tags=tuple(tags)).check_names(_named_layers(job))
    return parts, list(dict.fromkeys(warnings))


def _source(item: Item) -> object:
    """What is the same for the items of one drawing."""
    if not isinstance(item.drawing, Path):
        return id(item.drawing)
    return item.drawing.resolve(), str((item.settings or {}).get("page"))


def _named_layers(job: Job) -> list[str]:
    return [*job.named_layers, *job.reading.layers, *job.reading.skip_layers, *job.reading.mark_layers]


def _parts_of_item(
    item: Item, job: Job, listed_apart: set[int], tags: Tags
) -> tuple[list[tuple[Part, Any]], list[Note]]:
    """Its kinds of parts, each with its own rotations or None; and Notes. Its layers are added to `tags`."""
    label = (item.name or item.drawing.name) if isinstance(item.drawing, Path) else ""
    found: list[tuple[Part, Any]] = []
    warnings: list[Note] = []
    numbered = 0
    try:
        general = job_for_material(job, item.material)
        own_job = general.changed(**item.settings or {})
        for layout, count, rotations in _drawings(item.drawing, own_job):
            tags |= dict.fromkeys(layout.tags)
            layout.check_names(sorted(set(_named_layers(own_job)) - set(_named_layers(general))))
            name = layout.name.replace(item.drawing.stem, Path(item.name).stem) if item.name else layout.name
            parts, notes = take_parts(replace(layout, name=item.title or name), own_job)
            chosen = [
                part
                for number, part in enumerate(parts, numbered + 1)
                if (number == item.part if item.part is not None else number not in listed_apart)
            ]
            numbered += len(parts)
            own = rotations if item.rotations is None else item.rotations
            if own is not None:
                parse_rotations(own)
            material = general.material_name or item.material
            kinds = counted(chosen, numbered=len(chosen) < len(parts) and not item.title)
            found += [
                (replace(kind, count=kind.count * count * item.copies, material=material), own)
                for kind in kinds
            ]
            warnings += [note.changed(subject=label) for note in notes]
        if item.part is not None and not 1 <= item.part <= numbered:
            raise InputError(f"it has parts 1 to {numbered}, and no part {item.part} (see cpdp inspect)")
    except InputError as error:
        raise error.reworded(_about(item, label, str(error))) from None
    return found, warnings


def _about(item: Item, label: str, message: str) -> str:
    """The message, beginning with the item's file once."""
    if label and message.startswith(str(item.drawing)):
        return message.replace(str(item.drawing), item.name) if item.name else message
    return f"{label}: {message}" if label else message


def _drawings(drawing: Any, job: Job) -> Iterator[tuple[Layout, int, Any]]:
    """Each with its count and its rotations. Parts that have counts are read apart, as they may overlap."""
    ending = drawing.suffix.lower() if isinstance(drawing, Path) else ""
    if ending == ".xml":
        try:
            yield from esicup.pieces(drawing, job.reading)
        except (InputError, OSError) as error:
            raise InputError(f"{drawing}: {getattr(error, 'strerror', error)}") from None
        return
    reading = replace(job.reading, checks_names=False)
    whole = drawing if isinstance(drawing, Layout) else read_with(drawing, reading)
    features = geojson.properties_of(drawing) if ending in (".geojson", ".json") else []
    if not any("count" in own for own in features):
        yield whole, 1, None
        return
    for index in sorted(set(whole.part.tolist())):
        own = features[index]
        name = str(own.get("name") or f"{whole.name} {index + 1}")
        count = count_of(1 if own.get("count") is None else own["count"], name)
        yield replace(whole.subset(whole.part == index), name=name), count, own.get("rotations")
