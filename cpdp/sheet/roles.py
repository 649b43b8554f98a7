"""Whether each line is cut, marked, filled or skipped: as the user says, or as the drawing suggests."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cpdp.core.brushes import brush_in, without_brush
from cpdp.core.layout import Layout
from cpdp.core.notes import Note
from cpdp.job.colours import colour_in
from cpdp.job.preparation import Preparation
from cpdp.job.remedies import give_role
from cpdp.job.roles import (
    AS_PAINTED,
    ASIDE,
    FILLED,
    TEXT,
    UNWANTED,
    Role,
    given_role,
    kind_in,
    layer_in,
    names_drafting,
    role_flag,
    row_names,
    without_paint,
)
from cpdp.sheet.guessing import guess_roles


@dataclass(frozen=True)
class Roles:
    """For each of a layout's tags."""

    of_tag: list[Role]
    warnings: list[Note]
    as_shown: frozenset[int] = frozenset()  # the tags whose paint is engraved. Other lines only bound a fill.

    def without_idle_brushes(self, layout: Layout) -> Layout:
        """The layout with a brush only on the lines whose paint is engraved."""
        tags = (
            names if tag in self.as_shown else without_brush(names) for tag, names in enumerate(layout.tags)
        )
        return replace(layout, tags=tuple(tags))

    def rows(self, layout: Layout, role: str) -> np.ndarray:
        """Which segments have that role."""
        return np.array([own.role == role for own in self.of_tag])[layout.tag]

    def table(self, layout: Layout) -> list[dict[str, Any]]:
        """A row for each layer, colour and kind of shape, as a plan's summary has them."""
        counts = np.bincount(layout.tag[layout.contour_starts()], minlength=len(layout.tags))
        tags = np.flatnonzero(counts * ~layout.tags_marked(UNWANTED)).tolist()
        roles_by_name = Counter(
            name for name, _ in {(row_names(layout.tags[tag])[0], self.of_tag[tag]) for tag in tags}
        )
        rows: Counter[tuple[str, str, str, str, Role]] = Counter()
        for tag in tags:
            names = layout.tags[tag]
            plain, with_groups = row_names(names)
            name = plain if roles_by_name[plain] == 1 else with_groups
            rows[name, layer_in(names), colour_in(names), kind_in(names), self.of_tag[tag]] += int(
                counts[tag]
            )
        return [
            {"name": name, "layer": layer, "colour": colour, "kind": kind, "contours": count}
            | {"role": own.role, "why": own.why, "guessed": own.guessed}
            | {"flag": role_flag(_name_for(name, own, rows), "ROLE")}
            for (name, layer, colour, kind, own), count in rows.items()
        ]


def _name_for(row: str, role: Role, rows: Iterable[tuple[str, str, str, str, Role]]) -> str:
    """The short name that its role was guessed by, if no other row has that; or else the row's own."""
    sharing = [other for other, *names, own in rows if role.name in (*names, own.name)]
    return role.name if role.name and sharing == [row] else row


def decide_roles(layout: Layout, options: Preparation) -> Roles:
    """The layout has what was set aside too. The guesses are made as if the user had said nothing."""
    used = np.unique(layout.tag).tolist()
    asked = (*((name, "mark") for name in options.mark_layers), *options.roles)
    guessed = guess_roles(layout, used, options) if options.guess else {}
    roles = [_as_given(names, asked) or guessed.get(tag, Role()) for tag, names in enumerate(layout.tags)]
    warnings: list[Note] = []
    for tag in used:
        names = layout.tags[tag]
        if ASIDE in names and roles[tag].role == "cut":
            roles[tag], note = _left_aside(names)
            warnings.append(note)
        elif (
            brush_in(names)
            and roles[tag].guessed
            and roles[tag].role == "fill"
            and "fill" not in options.abilities
        ):
            roles[tag] = roles[tag]._replace(role="skip" if "white" in names else "mark")
        roles[tag] = own = _within_abilities(roles[tag], options.abilities, warnings)
        # What a CAD program itself calls drafting is sure, and is only a row of the table.
        if own.guessed and own.role == "skip" and not names_drafting(own.name) and "white" not in names:
            sentence = f"{own.name} is left out, as {own.why}"
            warnings.append(
                Note("left_out", sentence, (), "to cut it, use {0}", [give_role(own.name, "cut")])
            )
    # A fill that is outlined loses its paint, and keeps its role.
    number = {names: tag for tag, names in enumerate(layout.tags)}
    for tag in used:
        if AS_PAINTED in layout.tags[tag]:
            roles[number[without_paint(layout.tags[tag])]] = roles[tag]
    as_shown = frozenset(tag for tag, guess in guessed.items() if guess.role == roles[tag].role == "fill")
    return Roles(roles, list(dict.fromkeys(warnings)), as_shown)


def _as_given(names: tuple[str, ...], asked: tuple[tuple[str, str], ...]) -> Role | None:
    role, name = ("skip", "") if UNWANTED in names else given_role(names, asked)
    return Role(role, name, "as you said") if role else None


def _left_aside(names: tuple[str, ...]) -> tuple[Role, Note]:
    """For what counts only if it is guessed to be engraved, and was not."""
    kind, what = ("text", "text is") if TEXT in names else ("fills", "hatches are")
    remedy = give_role(kind, "fill")
    if TEXT not in names and FILLED not in names:
        kind = layer_in(names)
        what, remedy = f"the dashed lines and points of {kind} are", give_role(kind, "mark")
    note = Note("left_out", f"{what} left out", (), "to engrave that, use {0}", [remedy])
    return Role("skip", kind, "nothing says that it is engraved"), note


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
