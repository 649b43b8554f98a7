"""The habits of the programs that save SVG: how large their px is, and how they spell a layer's name."""

import re
from typing import NamedTuple
from xml.etree.ElementTree import Element

INKSCAPE = "{http://www.inkscape.org/namespaces/inkscape}"
_TYPED_NAMES = (f"{INKSCAPE}label", "data-name", "{http://www.serif.com/}id")


class Resolution(NamedTuple):
    """The px to an inch, and the reason."""

    dpi: float
    why: str
    is_guess: bool = False


def resolution_of(root: Element, text: str) -> Resolution:
    """Inkscape goes first: it keeps the marks of a program that made the file before it."""
    head = text[:5000]
    if version := re.match(r"(\d+)\.(\d+)", root.get(f"{INKSCAPE}version", "")):
        return Resolution(
            90 if (int(version[1]), int(version[2])) < (0, 92) else 96, f"as Inkscape {version[0]} saves"
        )
    if re.search(r"Generator: Adobe Illustrator|ns\.adobe\.com/AdobeIllustrator", head):
        return Resolution(72, "as Adobe Illustrator saves")
    if "www.serif.com" in head:
        return Resolution(96, "since Affinity does not save its document's DPI", is_guess=True)
    if "<title>OpenSCAD Model</title>" in head:
        return Resolution(25.4, "as OpenSCAD saves")
    if is_from_cad(text):
        return Resolution(25.4, "since CAD programs save their own units")
    # Its "Export As" leaves no name, only these habits.
    if (
        "data-name" in root.attrib
        or re.fullmatch(r"Layer_\d+", root.get("id", ""))
        or re.search(r"\.cls-\d+\s*[{,]", head)
    ):
        return Resolution(72, "since it looks like an export of Adobe Illustrator", is_guess=True)
    return Resolution(96, "the standard, since no exporter is named", is_guess=True)


def is_from_cad(text: str) -> bool:
    """Whether its first comment, title or description names a CAD program that saves its own units."""
    return bool(re.search(r"(<!--|<title>|<desc>)[^<>]*\b(QCAD|LibreCAD|FreeCAD)\b", text[:2000]))


def layer_names(group: Element) -> tuple[str, ...]:
    """Its name as the author typed it, and its id."""
    names = [group.get(attribute, "") for attribute in _TYPED_NAMES]
    own = group.get("id", "")
    if "_" in own and not any(names):
        # An id cannot hold a space or begin with a digit, and a repeated one gets a number.
        plain = re.sub(r"(?<!_x[0-9A-F]{2})(?<!_x[0-9A-F]{4})_(\d{1,3}|0000\d+)_$", "", own)
        typed = re.sub(r"_x([0-9A-Fa-f]{2,4})_|_", lambda escape: chr(int(escape[1] or "20", 16)), plain)
        names += [typed, own] if plain != own or "_x" in own else [own, typed]
    return tuple(dict.fromkeys(filter(None, [*names, own])))
