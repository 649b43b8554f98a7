"""The SVG properties that decide whether a shape shows, where, and in what colour."""

from functools import lru_cache
from xml.etree.ElementTree import Element

import cssselect2
import tinycss2
from svgelements import Color

from cpdp.readers.xml import local_name

INHERITED = ("fill", "stroke", "color", "visibility")
PROPERTIES = (*INHERITED, "display", "opacity", "transform", "transform-origin", "clip-path", "mask")
_BASIC = "black white gray red lime green blue yellow cyan magenta orange"
_COLOUR_NAMES = {Color(name).hexrgb: name for name in _BASIC.split()}

Style = dict[str, str]


def own_styles(root: Element) -> dict[Element, Style]:
    """Each element's properties from its attributes, the style sheets and its `style`. @import is ignored."""
    matcher, rules = cssselect2.Matcher(), 0
    for sheet in (element for element in root.iter() if local_name(element) == "style"):
        for rule in tinycss2.parse_stylesheet(sheet.text or "", skip_comments=True, skip_whitespace=True):
            if rule.type == "qualified-rule":
                try:
                    for selector in cssselect2.compile_selector_list(rule.prelude):
                        matcher.add_selector(selector, _declarations(rule.content))
                        rules += 1
                except cssselect2.SelectorError:
                    continue  # a browser drops such a rule too
    styles, inline = {}, {"": _declarations("")}
    for wrapper in cssselect2.ElementWrapper.from_xml_root(root).iter_subtree():
        element = wrapper.etree_element
        text = element.get("style", "")
        if text not in inline:
            inline[text] = _declarations(text)
        declared = [item for match in matcher.match(wrapper) for item in match[3]] if rules else []
        style = {name: value.strip() for name, value in element.attrib.items() if name in PROPERTIES}
        style.update(
            (name, value) for _, name, value in sorted(declared + inline[text], key=lambda item: item[0])
        )
        styles[element] = {name: value for name, value in style.items() if value not in ("", "inherit")}
    return styles


def _declarations(source: object) -> list[tuple[bool, str, str]]:
    return [
        (item.important, item.lower_name, tinycss2.serialize(item.value).strip())
        for item in tinycss2.parse_blocks_contents(source, skip_comments=True, skip_whitespace=True)
        if item.type == "declaration" and item.lower_name in PROPERTIES
    ]


def colour_names(style: Style) -> tuple[str, ...]:
    """The stroke's colour, or else the fill's, as #rrggbb and by name. Empty if nothing is painted."""
    return _names(style.get("stroke", "none"), style.get("fill", "black"), style.get("color", "black"))


@lru_cache(1024)
def _names(stroke: str, fill: str, current: str) -> tuple[str, ...]:
    for paint in (stroke.lower(), fill.lower()):
        if paint.startswith("url("):
            return ("pattern",)
        if paint not in ("none", "transparent"):
            code = Color(current if paint == "currentcolor" else paint).hexrgb or paint
            return (code, _COLOUR_NAMES[code]) if code in _COLOUR_NAMES else (code,)
    return ()
