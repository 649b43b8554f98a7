"""Text and pictures that are left out, and what to do about them."""

from collections.abc import Sequence
from typing import NamedTuple

from cpdp.core.notes import Note
from cpdp.job.remedies import give_role

# By the kind of label, and by whether it can be outlined: what is left out, the advice, and its remedies.
_ADVICE = {
    ("text", True): ("text is", "to engrave it, use {0} or {1}", ("mark", "fill")),
    ("text", False): ("text is", "to engrave it, convert it to paths in the program that drew it", ()),
    ("images", False): ("pictures are", "to engrave one, trace it into paths", ()),
}


class Label(NamedTuple):
    """Text or a picture that is left out."""

    kind: str  # text or images
    words: str
    place: complex
    height: float  # of its letters; 0 if unknown
    can_be_outlined: bool = True


def label_warnings(labels: Sequence[Label]) -> list[Note]:
    """A Note for each kind of label that is left out."""
    notes = []
    for key, (what, advice, roles) in _ADVICE.items():
        own = [label for label in labels if (label.kind, label.can_be_outlined) == key]
        if not own:
            continue
        first = [repr(" ".join(label.words.split())[:24]) for label in own[:3] if label.words]
        count = f" in {len(own)} places" if len(own) > 1 else ""
        examples = f", such as {', '.join(first)}" if first else ""
        remedies = [give_role("text", role) for role in roles]
        notes.append(Note("left_out", f"{what} left out{count}{examples}", (), advice, remedies))
    return notes
