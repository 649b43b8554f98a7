"""The roles that a drawing suggests: by its names, by its paint, and by what looks like lettering."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import shapely

from cpdp.core.brushes import brush_in
from cpdp.core.layout import Layout
from cpdp.core.nearness import Lines
from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.sizes import shape_bounds
from cpdp.job.colours import colour_in
from cpdp.job.preparation import Preparation
from cpdp.job.reading import any_of
from cpdp.job.roles import ASIDE, FILLED, TEXT, UNWANTED, Role, layer_in, named_purpose
from cpdp.sheet.lettering import are_counterbores, is_lettering

MOSTLY = 0.5  # of the length of some outlines
MOST_PROBES = 5000
HAIRLINE_MARGIN = 1.0  # mm

Guesses = dict[int, Role]  # by tag


def guess_roles(layout: Layout, tags: list[int], options: Preparation) -> Guesses:
    """For those of the tags that something speaks for. A guess never leaves nothing to do."""
    guesses = dict(_by_names(layout, tags, options))
    for evidence in (_by_paint, _in_the_fills_colour, _white_on_fills, _by_shape):
        guesses |= dict(evidence(layout, tags, guesses))
    doable = {"cut"} | ({"mark", "fill"} if "mark" in options.abilities else set())
    return guesses if any(guesses.get(tag, Role()).role in doable for tag in tags) else {}


def tag_of_largest_shape(lines: Layout) -> int:
    """The shape that spans most is surely cut."""
    shape, bounds = shape_bounds(lines)
    return int(lines.tag[(bounds[:, 2:] - bounds[:, :2])[shape].prod(axis=1).argmax()])


def _engraving(names: tuple[str, ...]) -> str:
    """The role by which a shape is engraved as it shows."""
    brush = brush_in(names)
    return "fill" if FILLED in names or (brush and (brush.is_wide or _is_solid(names))) else "mark"


def _is_solid(names: tuple[str, ...]) -> bool:
    """Whether it has a fill, and a stroke of the same colour."""
    brush = brush_in(names)
    return bool(brush and brush.inside and brush.inside[0] in names and "white" not in names)


def _cut_lines(layout: Layout, tags: list[int], guesses: Guesses) -> list[int]:
    """The tags of the strokes that are cut, as far as has been guessed."""
    strokes = (tag for tag in tags if {FILLED, TEXT}.isdisjoint(layout.tags[tag]))
    return [tag for tag in strokes if guesses.get(tag, Role()).role == "cut"]


def _tagged(layout: Layout, tags: list[int]) -> Layout:
    return layout.subset(np.isin(layout.tag, tags))


def _hull(lines: Segments) -> shapely.Geometry:
    return shapely.multipoints(as_xy(np.r_[lines.start, lines.at(0.5), lines.end])).convex_hull


def _share_in(area: shapely.Geometry, outlines: Segments, clear_of: Segments | None = None) -> float:
    """Of the outlines' length; not counting what runs along the lines that it is to be `clear_of`."""
    outlines = outlines[:: 1 + len(outlines) // MOST_PROBES]
    probes = outlines.at(0.5)
    is_in = shapely.contains_xy(area, as_xy(probes))
    if clear_of:
        is_in &= ~Lines(clear_of, HAIRLINE_MARGIN / 10).reached(probes)
    return float(np.average(is_in, weights=outlines.lengths() + 1e-12))


def _by_names(layout: Layout, tags: list[int], options: Preparation) -> Iterator[tuple[int, Role]]:
    purposes = {tag: named_purpose(layout.tags[tag]) for tag in tags}
    strays = _in_a_cutting_colour(layout, purposes)
    for tag in tags:
        names, (purpose, name) = layout.tags[tag], purposes[tag]
        if scoring := [layer for layer in options.scoring if any_of(names, (layer,)) and TEXT not in names]:
            yield tag, Role("mark", scoring[-1], "its operation has no kerf and a low power", True)
        elif tag in strays:
            why = f"it has the colour of lines that are cut, though it is on {name}"
            yield tag, Role("cut", colour_in(names), why, True)
        elif purpose == "engrave":
            yield tag, Role(_engraving(names), name, f"the name {name} says so", True)
        elif purpose == "note":
            yield tag, Role("skip", name, "its name says that it is not for cutting", True)
        elif purpose == "template" and FILLED in names:
            yield tag, Role("skip", name, "it is the lettering of a template", True)
        elif purpose == "cut" and ASIDE not in names:
            name = names[0] if named_purpose(names[:1])[0] == "cut" else name  # one row for all its groups
            yield tag, Role("cut", name, f"the name {name} says so", True)


def _in_a_cutting_colour(layout: Layout, purposes: dict[int, tuple[str, str]]) -> set[int]:
    """Laser software goes by colour. So a stray colour on an engraving layer may be cut."""
    lines = [tag for tag in purposes if {FILLED, TEXT}.isdisjoint(layout.tags[tag])]
    cutting = {colour_in(layout.tags[tag]) for tag in lines if purposes[tag][0] == "cut"}
    lengths = np.bincount(layout.tag, layout.segments.lengths(), len(layout.tags))
    by_layer = defaultdict(list)
    for tag in lines:
        if purposes[tag][0] == "engrave":
            by_layer[purposes[tag][1]].append(tag)
    strays: set[int] = set()
    for tags in by_layer.values():
        if colour_in(layout.tags[max(tags, key=lengths.__getitem__)]) not in cutting:
            strays.update(tag for tag in tags if colour_in(layout.tags[tag]) in cutting)
    return strays


def _by_paint(layout: Layout, tags: list[int], guesses: Guesses) -> Iterator[tuple[int, Role]]:
    """Fills are engravings where they lie among stroked lines that are cut."""
    strokes = _cut_lines(layout, tags, guesses)
    solids = [tag for tag in strokes if tag not in guesses and _is_solid(layout.tags[tag])]
    fills = [
        tag
        for tag in tags
        if tag not in guesses and FILLED in layout.tags[tag] and TEXT not in layout.tags[tag]
    ]
    if not strokes or not (fills or solids):
        return
    if solids:  # those that are painted as the largest shape is are parts too
        outermost = colour_in(layout.tags[largest := tag_of_largest_shape(_tagged(layout, strokes))])
        solids = [tag for tag in solids if largest not in solids or colour_in(layout.tags[tag]) != outermost]
    lines = _tagged(layout, [tag for tag in strokes if tag not in solids]).segments
    hull = _hull(lines)
    hatches = [tag for tag in fills if ASIDE in layout.tags[tag] and UNWANTED not in layout.tags[tag]]
    painted = [tag for tag in fills if tag not in hatches]
    unstroked = Role("fill", "fills", "it has no stroke, and lies among lines", True)
    if painted and _share_in(hull.buffer(HAIRLINE_MARGIN), _tagged(layout, painted).segments) >= MOSTLY:
        yield from ((tag, unstroked) for tag in painted)
    # A hatch that runs along the lines shows a part's material, as in a section.
    if hatches and _share_in(hull, _tagged(layout, hatches).segments, lines) >= MOSTLY:
        yield from ((tag, unstroked) for tag in hatches)
    if solids and _share_in(hull, _tagged(layout, solids).segments) >= MOSTLY:
        why = "it is filled in the colour of its stroke, and lies among lines"
        yield from ((tag, Role("fill", colour_in(layout.tags[tag]), why, True)) for tag in solids)


def _in_the_fills_colour(layout: Layout, tags: list[int], guesses: Guesses) -> Iterator[tuple[int, Role]]:
    """Strokes are part of a picture if they have its colour, while the outlines that are cut have another."""
    colour = {tag: colour_in(layout.tags[tag]) for tag in tags}
    engraved = {colour[tag] for tag, guess in guesses.items() if guess.role == "fill"} - {""}
    lines = _cut_lines(layout, tags, guesses)
    alike = [tag for tag in lines if colour[tag] in engraved and tag not in guesses]
    if alike and colour[tag_of_largest_shape(_tagged(layout, lines))] not in engraved:
        why = "it has the colour of the engraved fills, and the outlines have another"
        yield from ((tag, Role(_engraving(layout.tags[tag]), colour[tag], why, True)) for tag in alike)


def _white_on_fills(layout: Layout, tags: list[int], guesses: Guesses) -> Iterator[tuple[int, Role]]:
    """A white stroke over an engraved area is how people erase."""
    white = [tag for tag in tags if "white" in layout.tags[tag] and brush_in(layout.tags[tag])]
    white = [tag for tag in white if tag not in guesses or guesses[tag].role in ("mark", "fill")]
    dark = [tag for tag, guess in guesses.items() if guess.role == "fill" and "white" not in layout.tags[tag]]
    if not white or not dark:
        return
    areas = shapely.union_all(shapely.box(*_tagged(layout, dark).contour_bounds().T)).buffer(HAIRLINE_MARGIN)
    for tag in white:
        if _share_in(areas, _tagged(layout, [tag]).segments) >= MOSTLY:
            yield tag, Role("fill", "white", "it is white, and erases the engraving under it", True)


def _by_shape(layout: Layout, tags: list[int], guesses: Guesses) -> Iterator[tuple[int, Role]]:
    """Lettering and counterbores are marked if they have a colour or a layer of their own."""
    lines = _cut_lines(layout, tags, guesses)
    for name_in in (colour_in, layer_in):
        groups = defaultdict(list)
        for tag in lines:
            groups[name_in(layout.tags[tag])].append(tag)
        if len(groups) < 2:
            continue
        outlines = groups[name_in(layout.tags[tag_of_largest_shape(_tagged(layout, lines))])]
        for name, own in groups.items():
            if not name or own is outlines or not guesses.keys().isdisjoint(own):
                continue
            marks, cuts = _tagged(layout, own), _tagged(layout, outlines)
            what = (
                "lettering"
                if is_lettering(marks)
                else "counterbores"
                if are_counterbores(marks, cuts)
                else ""
            )
            if what and _share_in(_hull(cuts.segments), marks.segments) > MOSTLY:
                yield from (
                    (tag, Role("mark", name, f"it looks like {what} on the parts", True)) for tag in own
                )
