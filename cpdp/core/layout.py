"""A drawing as its file gives it, before any cleaning."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from cpdp.core.labels import Label, label_warnings
from cpdp.core.notes import Note, as_note
from cpdp.core.segments import Segments, as_xy
from cpdp.errors import InputError
from cpdp.geometry.tolerances import SPECK, UNITLESS_WELD, WELD
from cpdp.job import limits
from cpdp.job.roles import FILLED, TEXT, selectors
from cpdp.support.arrays import components, ranges

if TYPE_CHECKING:
    import shapely

_ROWS = ("contour", "part", "ring", "entry", "tag")


@dataclass(frozen=True, eq=False)
class Layout:
    """A drawing as its file gives it: segments in drawing order.

    Attributes:
        name: that of its file, without the ending.
        units: `mm`, or None if the drawing has no unit.
        skipped: how many things of each kind were left out.
        warnings: what looks wrong, as [Notes](#cpdpnote).
    """

    # The arrays have one row a segment.
    segments: Segments
    contour: np.ndarray  # which unbroken run of segments
    part: np.ndarray  # which part; a polygon and its holes share one
    ring: np.ndarray  # whether the file says that the contour bounds an area
    entry: np.ndarray  # (n, 2): whether a cut may begin at each end; not so inside a fitted curve
    tag: np.ndarray  # index into `tags`
    tags: tuple[tuple[str, ...], ...]  # every name that selects a segment; the first is its layer
    name: str = "layout"
    units: str | None = None  # "mm", or None where the file has no units
    units_note: str = "the format has no units"
    skipped: dict[str, int] = field(default_factory=dict)
    warnings: tuple[Note, ...] = ()
    points: dict[str, list[complex]] = field(default_factory=dict)  # by layer; they are never cut
    labels: tuple[Label, ...] = ()
    aside: "Layout | None" = None  # text and hatches that count only if they are guessed to be engraved
    stock: "shapely.Polygon | None" = None  # the material that a nest has laid it on

    def __len__(self) -> int:
        return len(self.segments)

    @staticmethod
    def from_shapes(
        polygons: Iterable[Sequence[Sequence[float]]] = (), lines: Iterable[Sequence[Sequence[float]]] = ()
    ) -> "Layout":
        """A layout without a unit.

        Args:
            polygons: closed outlines, each a list of (x, y). A hole is an outline inside another.
            lines: open paths, in the same form.
        """
        builder = LayoutBuilder()
        for shapes, ring in ((polygons, True), (lines, False)):
            for shape in shapes:
                builder.add([complex(x, y) for x, y in shape], ring=ring)
        return builder.build()

    @staticmethod
    def from_segments(segments: Segments, entry: np.ndarray | None = None) -> "Layout":
        """A unitless layout in which each segment is a contour of its own."""
        own = np.arange(len(segments))
        entry = np.ones((len(segments), 2), bool) if entry is None else entry
        return Layout(segments, own, own, np.zeros(len(own), bool), entry, np.zeros_like(own), (("0",),))

    @property
    def default_tolerance(self) -> float:
        """The weld distance, unless another is given."""
        return WELD if self.units else UNITLESS_WELD * self.segments.extent()

    def in_millimetres(self) -> "Layout":
        """For a machine: G-code is in mm, so a file without units is too, and gets their weld distance."""
        if self.units:
            return self
        note = f"{self.units_note}, so taken as mm for the machine (see --units)"
        return replace(self, units="mm", units_note=note)

    def contour_starts(self) -> np.ndarray:
        """The first segment of each."""
        return np.flatnonzero(np.diff(self.contour, prepend=-1))

    def contour_limits(self) -> list[tuple[int, int]]:
        """Where each contour's segments start and stop."""
        return list(pairwise([*self.contour_starts().tolist(), len(self)]))

    def contour_bounds(self) -> np.ndarray:
        """Left, bottom, right and top of each contour, near enough for arcs."""
        xy = as_xy(np.array([self.segments.start, self.segments.at(0.5), self.segments.end]))
        starts = self.contour_starts()
        return np.c_[np.minimum.reduceat(xy.min(axis=0), starts), np.maximum.reduceat(xy.max(axis=0), starts)]

    def closed(self) -> np.ndarray:
        """For each segment, whether its contour ends where it began."""
        starts = self.contour_starts()
        stops = np.r_[starts[1:], len(self)]
        gaps = np.abs(self.segments.start[starts] - self.segments.end[stops - 1])
        return np.repeat(gaps <= self.default_tolerance, stops - starts)

    def moved(self, offset: complex) -> "Layout":
        """The same drawing, with its points, labels and Notes, in another place."""
        segments = Segments(self.segments.start + offset, self.segments.end + offset, self.segments.bulge)
        points = {layer: [point + offset for point in own] for layer, own in self.points.items()}
        labels = tuple(label._replace(place=label.place + offset) for label in self.labels)
        aside = self.aside and self.aside.moved(offset)
        notes = tuple(as_note(note).moved(offset) for note in self.warnings)
        moved = replace(self, segments=segments, points=points, labels=labels, aside=aside, warnings=notes)
        return replace(moved, stock=None)  # it lies on that material no longer

    def rows_of(self, parts: Sequence[int]) -> np.ndarray:
        """The segments of these parts, where the parts are in order."""
        firsts = np.searchsorted(self.part, parts)
        owner, rank = ranges(np.searchsorted(self.part, parts, "right") - firsts)
        return firsts[owner] + rank

    def subset(self, keep: np.ndarray | slice) -> "Layout":
        """Just these segments."""
        rows = {name: getattr(self, name)[keep] for name in _ROWS}
        return replace(self, segments=self.segments[keep], **rows)

    def with_aside(self) -> "Layout":
        """With what was set aside in its place among the rest."""
        if not self.aside:
            return self
        rows: dict[str, Any] = {
            name: np.concatenate([getattr(self, name), getattr(self.aside, name)]) for name in _ROWS
        }
        joined = replace(
            self, segments=Segments.join([self.segments, self.aside.segments]), aside=None, **rows
        )
        return joined.subset(np.argsort(joined.contour, kind="stable"))

    def followed_by(self, other: "Layout") -> "Layout":
        """With another layout's lines after its own, which keep their names."""
        tags = tuple(dict.fromkeys([*self.tags, *other.tags]))
        number = {names: tag for tag, names in enumerate(tags)}
        own_tag, other_tag = (
            np.array([number[names] for names in own.tags])[own.tag] for own in (self, other)
        )
        return replace(
            self,
            segments=Segments.join([self.segments, other.segments]),
            contour=np.r_[self.contour, other.contour + self.contour.max(initial=-1) + 1],
            part=np.r_[self.part, other.part + self.part.max(initial=-1) + 1],
            ring=np.r_[self.ring, other.ring],
            entry=np.r_[self.entry, other.entry],
            tag=np.r_[own_tag, other_tag],
            tags=tags,
        )

    def with_names_added(self, *names: str) -> "Layout":
        """With these among the names of every line."""
        return replace(self, tags=tuple((*own, *names) for own in self.tags))

    def without_specks(self) -> "Layout":
        """Without the tiny lone contours that cleaning drops, which should not count towards its size."""
        segments, most = self.segments, SPECK * self.default_tolerance
        tiny = (np.bincount(self.contour, segments.lengths()) < most)[self.contour]
        if not tiny.any() or tiny.all():
            return self
        ends = np.r_[segments.start, segments.end]
        cell = np.unique(np.round(ends / self.default_tolerance), return_inverse=True)[1].reshape(2, -1).T
        shape = components(cell.max() + 1, cell)[cell[:, 0]]
        return self.subset(np.bincount(shape, segments.lengths())[shape] >= most)

    def with_lines(self, lines: Segments, parts: np.ndarray) -> "Layout":
        """With more lines, each a contour of its own in one of its parts."""
        known, first_rows = np.unique(self.part, return_index=True)
        longer = self.subset(np.r_[np.arange(len(self)), first_rows[np.searchsorted(known, parts)]])
        return replace(
            longer,
            segments=Segments.join([self.segments, lines]),
            contour=np.r_[self.contour, self.contour.max() + 1 + np.arange(len(lines))],
            ring=np.r_[self.ring, np.zeros(len(lines), bool)],
            entry=np.r_[self.entry, np.ones((len(lines), 2), bool)],
        )

    def layer_counts(self) -> dict[str, int]:
        """The number of segments under the name of each layer, group and colour."""
        counts: Counter[str] = Counter()
        for tag, count in zip(*np.unique(self.tag, return_counts=True), strict=True):
            counts.update(dict.fromkeys(filter(str.isprintable, self.tags[tag]), int(count)))
        return dict(counts)

    def on_layers(self, names: Iterable[str]) -> np.ndarray:
        """Which segments lie on these layers, whatever the letter case. Each must be in the drawing."""
        names = [names] if isinstance(names, str) else list(names)
        for name in names:
            if not self.tags_named([name])[self.tag].any():
                raise _no_such_layer(name, self.layer_counts())
        return self.tags_named(names)[self.tag]

    def tags_named(self, names: Iterable[str]) -> np.ndarray:
        """For each of `tags`, whether it has any of these names."""
        wanted = {name.casefold() for name in names}
        return np.array([bool(wanted) and not wanted.isdisjoint(selectors(tag)) for tag in self.tags])

    def tags_marked(self, marker: str) -> np.ndarray:
        """For each of `tags`, whether it has this marker of `cpdp.job.roles`."""
        return np.array([marker in tag for tag in self.tags])

    def shapes_to_fill(self) -> np.ndarray:
        """A number for each segment: one for a filled shape, and one for all strokes of a layer."""
        is_filled = (self.tags_marked(FILLED) | self.tags_marked(TEXT))[self.tag]
        return np.where(is_filled, self.part, -1 - self.tag)

    def check_names(self, names: Iterable[str]) -> None:
        """Raise unless each is the name of something in the file, even if that is left out."""
        _check_names(self.tags, names)

    def points_on(self, layer: str) -> np.ndarray:
        """The lone points on a layer, whatever the letter case."""
        found = [points for name, points in self.points.items() if name.casefold() == layer.casefold()]
        if not found:
            others = (
                f"there are some on {', '.join(map(repr, self.points))}" if self.points else "it has none"
            )
            raise InputError(f"the drawing has no points on a layer named {layer!r}; {others}")
        return np.concatenate(found).astype(complex)

    def split_marks(self, mark_layers: Iterable[str]) -> tuple["Layout", "Layout | None"]:
        """What is cut, and what is only marked."""
        marked = self.on_layers(mark_layers)
        if marked.all():
            raise InputError("every layer is a marking layer, which leaves nothing to cut")
        return self.subset(~marked), self.subset(marked) if marked.any() else None


class LayoutBuilder:
    """Collects a reader's contours, and checks them in one place."""

    def __init__(self) -> None:
        self.skipped: Counter[str] = Counter()
        self.warnings: list[Note] = []
        self.points: dict[str, list[complex]] = defaultdict(list)
        self.labels: list[Label] = []
        self._points: list[complex] = []
        self._bulges: list[float] = []
        self._entries: list[bool] = []
        self._contours: list[tuple[int, int, bool, int]] = []
        self._tags: dict[tuple[str, ...], int] = {}

    def __len__(self) -> int:
        """The contours so far. The next has this as its part, unless it names one."""
        return len(self._contours)

    def add(
        self,
        points: Sequence[complex],
        bulges: Sequence[float] | None = None,
        entries: Sequence[bool] | None = None,
        *,
        ring: bool = False,
        part: int | None = None,
        layers: tuple[str, ...] = ("0",),
    ) -> None:
        """One contour: a bulge for each segment, an entry flag for each point. Rings are closed if open."""
        if ring and len(points) > 1 and points[0] != points[-1]:
            points = [*points, points[0]]
        if len(points) < 2:
            self.skipped["single points"] += 1
            return
        limits.check("segments", len(self._points) - len(self._contours) + len(points) - 1, limits.SEGMENTS)
        self._points.extend(points)
        self._bulges.extend([0.0] * (len(points) - 1) if bulges is None else bulges)
        self._entries.extend([True] * len(points) if entries is None else entries)
        tag = self._tags.setdefault(layers, len(self._tags))
        self._contours.append((len(points) - 1, len(self._contours) if part is None else part, ring, tag))

    def add_names(self, layers: tuple[str, ...]) -> None:
        """Those of something that is left out, so that leaving it out by name is no error."""
        self._tags.setdefault(layers, len(self._tags))

    def check_names(self, names: Iterable[str]) -> None:
        """As a layout does."""
        _check_names(self._tags, names)

    def add_label(self, label: Label) -> None:
        """Text or a picture that is left out."""
        self.skipped[label.kind] += 1
        self.labels.append(label)

    def add_unread(self, what: str, advice: str) -> None:
        """Something that shows, but cannot be read. The advice says how its author can mend that."""
        self.skipped[what.partition(",")[0]] += 1
        self.warnings.append(Note("left_out", f"{what} are left out", advice=f"to cut them, {advice}"))

    def add_point(self, point: complex, layer: str) -> None:
        """A lone point, which can name an entry."""
        self.skipped["points"] += 1
        self.points[layer].append(point)

    def build(self, **details: Any) -> Layout:
        if not self._contours:
            raise nothing_to_cut(self.skipped, [*self.warnings, *label_warnings(self.labels)])
        points, bulges = np.array(self._points, complex), np.array(self._bulges, float)
        size, part, ring, tag = np.array(self._contours).T
        contour = np.repeat(np.arange(len(size)), size)
        first = np.arange(len(contour)) + contour
        ends = np.column_stack([first, first + 1])
        bad = ~((np.abs(points) < limits.COORDINATE)[ends].all(axis=1) & np.isfinite(bulges))
        if bad.any():
            raise InputError(
                f"shape {contour[bad][0] + 1} has a coordinate that is not finite, "
                f"or is beyond {limits.COORDINATE:g}"
            )
        return Layout(
            Segments(points[first], points[first + 1], bulges),
            contour,
            part[contour],
            ring[contour].astype(bool),
            np.array(self._entries)[ends],
            tag[contour],
            tuple(self._tags),
            skipped=dict(self.skipped),
            warnings=tuple(dict.fromkeys([*label_warnings(self.labels), *self.warnings])),
            points=dict(self.points),
            labels=tuple(self.labels),
            **details,
        )


def _check_names(tags: Collection[tuple[str, ...]], names: Iterable[str]) -> None:
    present = dict.fromkeys(name for tag in tags for name in tag)
    known = {"text", "fills"}.union(*map(selectors, tags))
    for name in names:
        if name.casefold() not in known:
            raise _no_such_layer(name, filter(str.isprintable, present))


def _no_such_layer(name: str, present: Iterable[str]) -> InputError:
    names = list(present)
    listed = ", ".join(map(repr, names[:20])) + (", ..." if len(names) > 20 else "")
    return InputError(f"nothing is drawn on a layer named {name!r}; there is {listed}")


def nothing_to_cut(skipped: dict[str, int], warnings: Sequence[str]) -> InputError:
    """The error, with what may explain it."""
    counts = f" (skipped: {counts_text(skipped)})" if skipped else ""
    notes = [as_note(warning) for warning in warnings[-2:]]
    error = InputError("; ".join([f"there is nothing to cut in it{counts}", *notes]))
    return error.offering(*(remedy for note in notes for remedy in note.remedies))


def counts_text(counts: dict[str, int]) -> str:
    return ", ".join(f"{what}: {count}" for what, count in counts.items() if count)
