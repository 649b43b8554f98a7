"""Whether each line is cut, marked, filled or skipped: as the user says, or as the drawing suggests."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely

from cpdp.core.colours import colour_in, is_colour_code
from cpdp.core.layout import Layout
from cpdp.core.nearness import Lines
from cpdp.core.notes import Note
from cpdp.core.segments import as_xy
from cpdp.geometry.borders import shapes_of
from cpdp.job.preparation import Preparation
from cpdp.job.reading import any_of
from cpdp.job.remedies import give_role
from cpdp.job.roles import (
    AS_PAINTED,
    ASIDE,
    FILLED,
    TEXT,
    given_role,
    named_purpose,
    role_flag,
    without_paint,
)

AMONG_THE_LINES = 0.5  # fills are engravings if this share of their outlines lies within the lines' hull
MOST_PROBES = 5000
HAIRLINE_MARGIN = 1.0  # mm


class Role(NamedTuple):
    """What is done with the shapes of one tag."""

    role: str = "cut"
    name: str = ""  # by which it was given or guessed
    why: str = ""  # empty where nothing speaks for or against it
    guessed: bool = False


@dataclass(frozen=True)
class Roles:
    """For each of a layout's tags."""

    of_tag: list[Role]
    warnings: list[Note]

    def rows(self, layout: Layout, role: str) -> np.ndarray:
        """Which segments have that role."""
        return np.array([own.role == role for own in self.of_tag])[layout.tag]

    def table(self, layout: Layout) -> list[dict[str, Any]]:
        """A row for each layer, colour and kind of shape, as a plan's summary has them."""
        counts = np.bincount(layout.tag[layout.contour_starts()], minlength=len(layout.tags))
        rows: Counter[tuple[str, str, str, Role]] = Counter()
        for tag in np.flatnonzero(counts).tolist():
            names = layout.tags[tag]
            kind = "text" if TEXT in names else "fills" if FILLED in names else "lines"
            rows[_layer_in(names), colour_in(names), kind, self.of_tag[tag]] += int(counts[tag])
        return [
            {
                "layer": layer,
                "colour": colour,
                "kind": kind,
                "contours": count,
                "role": own.role,
                "why": own.why,
            }
            | {"guessed": own.guessed, "flag": role_flag(own.name or colour or layer, "ROLE")}
            for (layer, colour, kind, own), count in rows.items()
        ]


def _layer_in(names: tuple[str, ...]) -> str:
    return "" if not names or is_colour_code(names[0]) or not names[0].isprintable() else names[0]


def decide_roles(layout: Layout, options: Preparation) -> Roles:
    """The layout has what was set aside too. A guess never leaves nothing to cut."""
    used = np.unique(layout.tag).tolist()
    asked = (*((name, "mark") for name in options.mark_layers), *options.roles)
    given = [_as_given(names, asked) for names in layout.tags]
    roles = list(given)
    warnings: list[Note] = []
    if options.guess:
        undecided = [tag for tag in used if not given[tag].why]
        for tag, role in _by_names(layout, undecided, options):
            roles[tag] = role
        for tag, role in _by_paint(layout, [tag for tag in undecided if not roles[tag].guessed], roles):
            roles[tag] = role
        for tag, role in _in_the_fills_colour(layout, used, roles):
            roles[tag] = role
        if not any(roles[tag].role == "cut" for tag in used):
            roles = list(given)
    for tag in used:
        if ASIDE in layout.tags[tag] and roles[tag].role == "cut":
            kind, what = ("text", "text is") if TEXT in layout.tags[tag] else ("fills", "hatches are")
            roles[tag] = Role("skip", kind, "nothing says that it is engraved")
            warnings.append(
                Note(
                    "left_out", f"{what} left out", (), "to engrave that, use {0}", [give_role(kind, "fill")]
                )
            )
        roles[tag] = _within_abilities(roles[tag], options.abilities, warnings)
    warnings += [
        Note(
            "left_out",
            f"{own.name} is left out, as {own.why}",
            (),
            "to cut it, use {0}",
            [give_role(own.name, "cut")],
        )
        for own in (roles[tag] for tag in used)
        if own.guessed and own.role == "skip"
    ]
    # A fill that is outlined loses its paint, and keeps its role.
    number = {names: tag for tag, names in enumerate(layout.tags)}
    for tag in used:
        if AS_PAINTED in layout.tags[tag]:
            roles[number[without_paint(layout.tags[tag])]] = roles[tag]
    return Roles(roles, list(dict.fromkeys(warnings)))


def _as_given(names: tuple[str, ...], asked: tuple[tuple[str, str], ...]) -> Role:
    role, name = given_role(names, asked)
    return Role(role, name, "as you said") if role else Role()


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
            yield tag, Role("fill" if FILLED in names else "mark", name, f"the name {name} says so", True)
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


def _by_paint(layout: Layout, tags: list[int], roles: list[Role]) -> Iterator[tuple[int, Role]]:
    """Fills with no stroke are engravings where they lie among stroked lines that are cut."""
    is_filled = layout.tags_marked(FILLED) | layout.tags_marked(TEXT)
    is_line = np.array([role.role == "cut" for role in roles]) & ~is_filled
    fills = [tag for tag in tags if FILLED in layout.tags[tag] and TEXT not in layout.tags[tag]]
    if not fills or not is_line[layout.tag].any():
        return
    lines = layout.segments[is_line[layout.tag]]
    hull = shapely.multipoints(as_xy(np.r_[lines.start, lines.at(0.5), lines.end])).convex_hull
    hatches = [tag for tag in fills if ASIDE in layout.tags[tag]]
    painted = [tag for tag in fills if tag not in hatches]
    # A hatch that runs along the lines shows a part's material, as in a section.
    for group, region in ((painted, hull.buffer(HAIRLINE_MARGIN)), (hatches, None)):
        outlines = layout.segments[np.isin(layout.tag, group)]
        if not len(outlines):
            continue
        outlines = outlines[:: 1 + len(outlines) // MOST_PROBES]
        probes = outlines.at(0.5)
        if region is None:
            among = shapely.contains_xy(hull, as_xy(probes)) & ~Lines(lines, HAIRLINE_MARGIN / 10).reached(
                probes
            )
        else:
            among = shapely.contains_xy(region, as_xy(probes))
        if np.average(among, weights=outlines.lengths() + 1e-12) >= AMONG_THE_LINES:
            yield from (
                (tag, Role("fill", "fills", "it has no stroke, and lies among lines", True)) for tag in group
            )


def _in_the_fills_colour(layout: Layout, tags: list[int], roles: list[Role]) -> list[tuple[int, Role]]:
    """Strokes are part of a picture if they have its colour, while the outlines that are cut have another."""
    colour = {tag: colour_in(layout.tags[tag]) for tag in tags}
    engraved = {colour[tag] for tag in tags if roles[tag].role == "fill" and roles[tag].guessed} - {""}
    lines = [tag for tag in tags if roles[tag].role == "cut" and {FILLED, TEXT}.isdisjoint(layout.tags[tag])]
    alike = [tag for tag in lines if colour[tag] in engraved and not roles[tag].why]
    if not alike or colour[_tag_of_largest_shape(layout.subset(np.isin(layout.tag, lines)))] in engraved:
        return []
    why = "it has the colour of the engraved fills, and the outlines have another"
    return [(tag, Role("mark", colour[tag], why, True)) for tag in alike]


def _within_abilities(role: Role, abilities: tuple[str, ...], warnings: list[Note]) -> Role:
    """What the user asked to be marked is refused later, where the machine cannot."""
    if role.role in abilities or (role.role == "mark" and not role.guessed):
        return role
    if "mark" in abilities:
        sentence = f"this machine cannot engrave areas, so only the outlines of {role.name} are marked"
        remedies = [give_role(role.name, "skip")]
        warnings.append(Note("outlines_marked", sentence, (), "to leave them out, use {0}", remedies))
        return role._replace(role="mark")
    return Role("skip", role.name, "it is to be engraved, and this profile has no mark_power for that", True)


def cut_alike(cuts: Layout, operations: tuple[str, ...] = ()) -> list[Note]:
    """Several colours or layers often mean several operations, so cutting them all alike is worth a word."""
    used = np.bincount(cuts.tag, minlength=len(cuts.tags)) > 0
    tags = np.flatnonzero(used & ~cuts.tags_named(operations)).tolist()
    for kind, name_in in (("colours", colour_in), ("layers", _layer_in)):
        names = list(dict.fromkeys(filter(None, (name_in(cuts.tags[tag]) for tag in tags))))
        if len(names) < 2:
            continue
        outermost = name_in(cuts.tags[_tag_of_largest_shape(cuts)])
        unnamed = (name_in(cuts.tags[tag]) for tag in tags if named_purpose(cuts.tags[tag])[0] != "cut")
        if doubtful := [name for name in dict.fromkeys(unnamed) if name not in ("", outermost)]:
            remedies = [give_role(name, "mark") for name in doubtful[:3]]
            advice = "if one is engraved, say so: " + " ".join(["{}"] * len(remedies))
            listed = ", ".join(names[:8]) + (", ..." if len(names) > 8 else "")
            return [
                Note(
                    "cut_alike", f"{len(names)} {kind} will all be cut alike: {listed}", (), advice, remedies
                )
            ]
    return []


def _tag_of_largest_shape(cuts: Layout) -> int:
    """Lines that are joined end to end are one shape. The one that spans most is surely cut."""
    shape = shapes_of(cuts, cuts.default_tolerance)
    low, high = np.full((2, shape.max() + 1, 2), [[[np.inf]], [[-np.inf]]])
    for points in (cuts.segments.start, cuts.segments.at(0.5), cuts.segments.end):
        np.minimum.at(low, shape, as_xy(points))
        np.maximum.at(high, shape, as_xy(points))
    return int(cuts.tag[(high - low)[shape].prod(axis=1).argmax()])
