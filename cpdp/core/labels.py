"""Text and pictures that are left out, and what to do about them."""

from collections.abc import Sequence
from typing import NamedTuple

_REMEDIES = {
    ("text", True): "text is left out{}; to engrave it, use --role text=mark or text=fill",
    ("text", False): "text is left out{}; to engrave it, convert it to paths in the program that drew it",
    ("images", False): "pictures are left out{}; to engrave one, trace it into paths",
}


class Label(NamedTuple):
    """Text or a picture that is left out."""

    kind: str  # text or images
    words: str
    place: complex
    height: float  # of its letters; 0 if unknown
    can_be_outlined: bool = True


def label_warnings(labels: Sequence[Label]) -> list[str]:
    """One for each remedy."""
    warnings = []
    for key, warning in _REMEDIES.items():
        own = [label for label in labels if (label.kind, label.can_be_outlined) == key]
        first = [repr(" ".join(label.words.split())[:24]) for label in own[:3] if label.words]
        count = f" in {len(own)} places" if len(own) > 1 else ""
        if own:
            warnings.append(warning.format(count + (f", such as {', '.join(first)}" if first else "")))
    return warnings
