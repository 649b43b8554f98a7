"""The SVG properties that decide whether a shape shows, where, and in what colour."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import cssselect2
import tinycss2

from cpdp.readers.common.xml import local_name

MARKERS = ("marker", "marker-start", "marker-mid", "marker-end")
INHERITED = frozenset(
    (
        *("stroke-linecap", "stroke-linejoin", *MARKERS),
        *("fill", "fill-opacity", "fill-rule", "clip-rule", "color", "visibility"),
        *("stroke", "stroke-opacity", "stroke-width", "stroke-dasharray", "stroke-dashoffset"),
        *("font-family", "font-weight", "font-style", "letter-spacing", "text-anchor", "dominant-baseline"),
    )
)
PROPERTIES = INHERITED | {
    *("display", "opacity", "overflow", "clip-path", "mask", "vector-effect"),
    *("font", "font-size"),
    *("transform", "transform-origin", "transform-box"),
}
_VARIABLE = re.compile(r"var\(\s*(--[\w-]+)\s*(?:,([^()]*))?\)")

Style = dict[str, str]


def own_styles(root: Element) -> dict[Element, Style]:
    """Each element's properties from its attributes, the style sheets and its `style`. @import is ignored."""
    matcher, has_rules = _matcher(root)
    styles: dict[Element, Style] = {}
    inline = {"": _declarations("")}
    variables: dict[Element, Style] = {}
    for wrapper in cssselect2.ElementWrapper.from_xml_root(root).iter_subtree():
        element = wrapper.etree_element
        text = element.get("style", "")
        if text not in inline:
            inline[text] = _declarations(text)
        declared = [item for match in matcher.match(wrapper) for item in match[3]] if has_rules else []
        style = {name: value.strip() for name, value in element.attrib.items() if name in PROPERTIES}
        style.update(
            (name, value) for _, name, value in sorted(declared + inline[text], key=lambda item: item[0])
        )
        inherited = variables.get(wrapper.parent.etree_element, {}) if wrapper.parent else {}
        if inherited or "--" in "".join([*style, *style.values()]):
            variables[element] = inherited | {
                name: value for name, value in style.items() if name.startswith("--")
            }
            style = {name: _filled_in(value, variables[element]) for name, value in style.items()}
        styles[element] = {
            name: value for name, value in style.items() if value not in ("", "inherit", "unset")
        }
    return styles


def _filled_in(value: str, variables: Style) -> str:
    return _VARIABLE.sub(lambda use: variables.get(use[1], use[2] or ""), value).strip()


def _matcher(root: Element) -> tuple[cssselect2.Matcher, bool]:
    matcher = cssselect2.Matcher()
    sheets = (element.text or "" for element in root.iter() if local_name(element) == "style")
    rules = [rule for sheet in sheets for rule in _rules(sheet)]
    for rule in rules:
        try:
            for selector in cssselect2.compile_selector_list(rule.prelude):
                matcher.add_selector(selector, _declarations(rule.content))
        except cssselect2.SelectorError:
            continue  # a browser drops such a rule too
    return matcher, bool(rules)


def _rules(sheet: Any) -> Iterator[Any]:
    """Also those for the screen and for print."""
    for rule in tinycss2.parse_stylesheet(sheet, skip_comments=True, skip_whitespace=True):
        if rule.type == "qualified-rule":
            yield rule
        elif rule.type == "at-rule" and rule.lower_at_keyword == "media" and rule.content:
            media = {name.strip() for name in tinycss2.serialize(rule.prelude).lower().split(",")}
            if media & {"all", "screen", "print"}:
                yield from _rules(rule.content)


def _declarations(source: object) -> list[tuple[bool, str, str]]:
    return [
        (
            item.important,
            item.name if item.name[:2] == "--" else item.lower_name,
            tinycss2.serialize(item.value).strip(),
        )
        for item in tinycss2.parse_blocks_contents(source, skip_comments=True, skip_whitespace=True)
        if item.type == "declaration" and (item.lower_name in PROPERTIES or item.name[:2] == "--")
    ]
