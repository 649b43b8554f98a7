"""Notes: what looks wrong, what was guessed, and where the beam departs from the drawing."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np

from cpdp.core.segments import Segments, point_text, points_text
from cpdp.errors import InputError, Remedy
from cpdp.job.options import BY_NAME
from cpdp.job.remedies import as_flag, as_parameter

# In a sentence, these stand for its first place and for a list of its places. No user's text holds a NUL.
HERE = "\x00here"
PLACES = "\x00places"
MOST_OTHER_PLACES = 3  # in the line for a kind

# Every kind, with those that spoil the most first. docs/notes.md explains them.
KINDS = (
    *("left_over", "size"),
    *("views", "border", "side", "taken_for_part", "taken_for_scrap"),
    *("left_out", "page", "cut_alike", "outlines_marked", "damaged_file"),
    *("touching_parts", "overlap", "narrow_gap", "narrow_hole", "narrow_pocket", "narrow_slot"),
    *("narrow_neck", "narrow_wedge", "speck", "thin_web", "weak_hold"),
    *("no_tab", "fewer_tabs", "tab_near_corner", "gap_cut_through", "gap", "open_end", "crossing"),
    *("no_lead", "short_lead", "entry", "dropped_speck", "repaired", "thin_fill", "doubled", "role"),
    *(
        "hidden_line",
        "perforated",
        "overhang",
        "ignored",
        "font",
        "plane",
        "place",
        "machine",
        "order",
        "other",
    ),
    *("unit", "drafting", "all_cut", "moved"),
)
# These spoil no part and need no choice. So they are lines of the summary, and no warnings.
REMARKS = ("unit", "drafting", "all_cut", "moved", "overhang", "dropped_speck")
_RANK = {kind: rank for rank, kind in enumerate(KINDS)}


class Note(str):
    """One thing that a user should know of a job. It is a `str`, whose text is its message.

    Attributes:
        kind: one of the [kinds](notes.md#kinds), such as `narrow_hole`.
        places: the points that it concerns, each as x + yj in mm.
        remedies: changes of settings that may mend it, each with a `label` and its `settings`.
    """

    kind: str
    places: tuple[complex, ...]
    remedies: tuple[Remedy, ...]
    sentence: str  # what is the matter
    advice: str  # a format in which {0} is the first remedy, and {kerf} the name of that setting
    lines: Segments | None  # the drawn lines from which the beam departs, if the Note declares that
    subject: str  # the drawing or the sheet, where there are several
    in_study: bool  # whether settings are spelt as parameters, in place of flags

    def __new__(
        cls,
        kind: str,
        sentence: str,
        places: Iterable[complex] = (),
        advice: str = "",
        remedies: Iterable[Remedy] = (),
        lines: Segments | None = None,
        subject: str = "",
        in_study: bool = False,
    ) -> Self:
        assert kind in _RANK, kind
        places = tuple(map(complex, places))
        remedies = tuple(remedies)
        message = _with_places(sentence, places)
        if subject:
            message = f"{subject}: {message}"
        if advice:
            message += "; " + _spelt(advice, remedies, in_study)
        note = super().__new__(cls, message)
        vars(note).update(kind=kind, sentence=sentence, places=places, advice=advice, remedies=remedies)
        vars(note).update(lines=lines, subject=subject, in_study=in_study)
        return note

    def __getnewargs_ex__(self) -> tuple[tuple[()], dict[str, Any]]:
        return (), vars(self)

    def changed(self, **fields: Any) -> "Note":
        """A copy with other values for these fields."""
        return Note(**vars(self) | fields)

    def moved(self, offset: complex) -> "Note":
        """The Note for the same drawing in another place."""
        return self.changed(places=[place + offset for place in self.places])

    def summary(self) -> dict[str, Any]:
        """Its entry in `notes` of `cpdp solve --json`."""
        return {
            "kind": self.kind,
            "message": str(self),
            "places": [[place.real, place.imag] for place in self.places],
            "remedies": [remedy._asdict() for remedy in self.remedies],
        }


def _with_places(sentence: str, places: Sequence[complex]) -> str:
    if not places:
        return sentence
    return sentence.replace(HERE, point_text(places[0])).replace(PLACES, points_text(np.array(places)))


def _spelt(advice: str, remedies: Sequence[Remedy], in_study: bool) -> str:
    spell = as_parameter if in_study else as_flag
    changes = [
        " ".join(spell(BY_NAME[name], value) for name, value in remedy.settings.items())
        for remedy in remedies
    ]
    names = {name: option.key if in_study else option.flag for name, option in BY_NAME.items()}
    return advice.format(*changes, **names)


def as_note(text: str) -> Note:
    """Plain text, such as a warning that an earlier release stored, is a Note of the kind `other`."""
    return text if isinstance(text, Note) else Note("other", text)


def with_size_doubts(error: InputError, notes: Iterable[str]) -> InputError:
    """An error of something that does not fit, with the Notes that doubt its size, and their remedies."""
    doubts = [note for note in ranked(notes) if note.kind == "size"]
    remedies = [remedy for note in doubts for remedy in note.remedies]
    return InputError(". But ".join([str(error), *doubts[:1]])).offering(*remedies, *error.remedies)


def for_a_study(notes: Iterable[str]) -> tuple[Note, ...]:
    """Each Note once, naming parameters in place of flags. Only the checker needs their lines."""
    return tuple(dict.fromkeys(as_note(note).changed(in_study=True, lines=None) for note in notes))


def ranked(notes: Iterable[str]) -> list[Note]:
    """Each Note once, with the gravest first."""
    return sorted(map(as_note, dict.fromkeys(notes)), key=lambda note: _RANK[note.kind])


def by_kind(notes: Iterable[str]) -> list[list[Note]]:
    """The ranked Notes in groups. Those of one kind are a group if they have places that tell them apart."""
    groups = defaultdict(list)
    for note in ranked(notes):
        groups[note.kind, note.subject, note.advice if note.places else str(note)].append(note)
    return list(groups.values())


def summarised(notes: Iterable[str]) -> list[str]:
    """A line for each group of Notes: their count, the first of them, and the next few places."""
    return [_line(group) for group in by_kind(notes)]


def _line(group: list[Note]) -> str:
    first, *others = group
    if not others:
        return str(first)
    places = [point_text(other.places[0]) for other in others[:MOST_OTHER_PLACES]]
    more = ", ..." if len(others) > MOST_OTHER_PLACES else ""
    return f"{len(group)} times: {first} [also at {', '.join(places)}{more}]"


def note_keys(notes: Iterable[str]) -> dict[str, Any]:
    """The keys `warnings` and `notes` of a summary, which list the same Notes as text and as data."""
    in_order = ranked(notes)
    return {"warnings": in_order, "notes": [note.summary() for note in in_order]}


def note_details(notes: Sequence[str], key: str = "warnings") -> dict[str, Any]:
    """Notes for a file's JSON: their text under that key, as ever, and all their fields beside it."""
    return {key: list(notes), f"{key}_as_notes": [_stored(as_note(note)) for note in notes]}


def notes_in(details: Mapping[str, Any], key: str = "warnings") -> tuple[Note, ...]:
    """The Notes that `note_details` was given. Earlier releases stored their text alone."""
    if (stored := details.get(f"{key}_as_notes")) is None:
        return tuple(map(as_note, details.get(key, ())))
    return tuple(_restored(dict(fields)) for fields in stored)


def _stored(note: Note) -> dict[str, Any]:
    fields = vars(note) | {"places": [[place.real, place.imag] for place in note.places]}
    if (lines := note.lines) is not None:
        ends = (lines.start.real, lines.start.imag, lines.end.real, lines.end.imag)
        fields["lines"] = np.column_stack([*ends, lines.bulge]).tolist()
    return fields


def _restored(fields: dict[str, Any]) -> Note:
    fields["places"] = [complex(x, y) for x, y in fields["places"]]
    fields["remedies"] = [Remedy(*remedy) for remedy in fields["remedies"]]
    if fields["lines"] is not None:
        x0, y0, x1, y1, bulge = np.reshape(fields["lines"], (-1, 5)).T
        fields["lines"] = Segments(x0 + 1j * y0, x1 + 1j * y1, bulge)
    return Note(**fields)
