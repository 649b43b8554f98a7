"""A kind of part, with its holes, arcs, marks and layers."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from cpdp.core.layout import Layout
from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.tolerances import FINE_FLATNESS
from cpdp.job.nesting import Rotations
from cpdp.job.process import LayerSettings
from cpdp.job.roles import NESTED_AS
from cpdp.support.arrays import ranges


@dataclass(frozen=True, eq=False)
class Part:
    """One kind of part, where its drawing has it."""

    name: str
    lines: Layout  # all that is cut or engraved
    rims: tuple[Segments, ...]  # the outline and then the holes, each with the part on its left
    tolerance: float
    count: int = 1
    rotations: Rotations = None
    number: int = 0  # in its drawing
    material: str = ""
    operations: tuple[LayerSettings, ...] = ()  # those of its drawing's job
    tabs: tuple[complex, ...] = ()  # where the user asked for them
    may_mirror: bool = False  # as far as the order says
    image_of: "Part | None" = None  # if it is that one turned over

    @property
    def kind(self) -> "Part":
        """The part that was ordered."""
        return self.image_of or self

    @cached_property
    def mirror_image(self) -> "Part | None":
        """It, mirrored in the Y axis; None if that is not allowed, or would put engraving on its back."""
        if not self.may_mirror or not self.lines.tags_marked(NESTED_AS["cut"])[self.lines.tag].all():
            return None
        backwards = self.lines.subset(slice(None, None, -1))
        lines = replace(backwards, segments=_mirrored(self.lines.segments), entry=backwards.entry[:, ::-1])
        tabs = tuple(-tab.conjugate() for tab in self.tabs)
        rims = tuple(map(_mirrored, self.rims))
        return replace(self, lines=joined([lines]), rims=rims, tabs=tabs, image_of=self)

    @cached_property
    def shape(self) -> shapely.Polygon:
        """Within a fifth of the weld distance of its arcs."""
        outline, *holes = (_corners(rim, FINE_FLATNESS * self.tolerance) for rim in self.rims)
        return shapely.Polygon(outline, holes)

    @cached_property
    def cut_length(self) -> float:
        """If it were cut by itself."""
        return float(self.lines.segments.lengths() @ self.lines.tags_marked(NESTED_AS["cut"])[self.lines.tag])


def _corners(rim: Segments, error: float) -> np.ndarray:
    return as_xy(rim.divide(np.maximum(rim.chords_needed(error), 1 + (rim.bulge != 0)))[0].start)


def _mirrored(segments: Segments) -> Segments:
    """They also run backwards, so that what was on their left still is."""
    return Segments(-segments.end.conj(), -segments.start.conj(), segments.bulge)[::-1]


def joined(layouts: list[Layout]) -> Layout:
    """One after another. Each run of one layer is a part of its own, as the readers have it."""
    tags = {names: None for layout in layouts for names in layout.tags}
    number = {names: index for index, names in enumerate(tags)}
    which = ranges(np.array(list(map(len, layouts))))[0]
    rows: dict[str, Any] = {
        name: np.concatenate([getattr(layout, name) for layout in layouts])
        for name in ("contour", "part", "ring", "entry")
    }
    tag = np.concatenate([np.array([number[names] for names in own.tags])[own.tag] for own in layouts])
    for name in ("contour", "part"):
        rows[name] = np.cumsum(np.r_[False, np.diff([which, rows[name], tag]).any(axis=0)])
    segments = Segments.join([layout.segments for layout in layouts])
    return Layout(segments, tag=tag, tags=tuple(tags), units=layouts[0].units, **rows)


def counted(parts: list[Part], numbered: bool = False) -> list[Part]:
    """Copies that are only moved as one kind. Names get numbers if `numbered`, or if kinds differ."""
    kinds: dict[tuple[object, ...], list[Part]] = {}
    for part in parts:
        lines = part.lines
        middles = (lines.segments.at(0.5) - complex(*part.shape.bounds[:2])) / (
            FINE_FLATNESS * part.tolerance
        )
        names = [lines.tags[tag] for tag in lines.tag.tolist()]
        places = np.round(as_xy(middles) + 0.123).tolist()  # off the round numbers at which lines are drawn
        looks = (*sorted(zip(map(tuple, places), names, strict=True)), part.tabs)
        kinds.setdefault(looks, []).append(part)
    numbered |= len(kinds) > 1
    return [
        replace(first, count=1 + len(copies), name=f"{first.name} {first.number}" if numbered else first.name)
        for first, *copies in kinds.values()
    ]
