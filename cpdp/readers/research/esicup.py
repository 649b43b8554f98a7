"""ESICUP nesting XML: one of the finished nests under <solutions>, or the pieces to nest."""

import cmath
import math
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from cpdp.core.layout import Layout, LayoutBuilder
from cpdp.errors import InputError
from cpdp.job.reading import ReadOptions
from cpdp.readers.common.xml import local_name, parse_xml, xml_text


def read(path: Path, options: ReadOptions) -> Layout:
    root = parse_xml(xml_text(path))
    if local_name(root) != "nesting":
        raise InputError(f"it has no nest: the root element is <{local_name(root)}>, not ESICUP's <nesting>")
    nests = [nest.findall("{*}placement") for nest in root.iterfind("{*}solutions/{*}solution")]
    if not any(nests):
        raise InputError("it has no nest: no <solution> places its pieces")
    if options.solution >= len(nests):
        raise InputError(f"it has no solution {options.solution}: choose from 0 to {len(nests) - 1}")
    placements = nests[options.solution]
    if len({(placement.get("idBoard"), placement.get("boardNumber")) for placement in placements}) > 1:
        raise InputError(f"solution {options.solution} is spread over several boards; a layout is one sheet")

    lot = {piece.get("id"): piece for piece in root.iterfind("{*}problem/{*}lot/{*}piece")}
    polygons = {polygon.get("id"): polygon for polygon in root.iterfind("{*}polygons/{*}polygon")}
    builder = LayoutBuilder()
    for part, placement in enumerate(placements):
        if placement.get("mirror", "none").strip().lower() != "none":
            raise InputError(f"placement {part} is mirrored, and the format does not say about which axis")
        turn = cmath.exp(1j * math.radians(_number(placement, "angle", "0")))
        shift = complex(_number(placement, "x"), _number(placement, "y"))
        for corners in _components(_named(lot, placement, "idPiece"), polygons):
            builder.add([(corner * turn + shift) * options.scale for corner in corners], ring=True, part=part)
    return builder.build(**options.unit_details)


def pieces(path: Path, options: ReadOptions) -> Iterator[tuple[Layout, int, list[float] | None]]:
    """Each piece of the lot, with its quantity and the angles that it may have."""
    root = parse_xml(xml_text(path))
    polygons = {polygon.get("id"): polygon for polygon in root.iterfind("{*}polygons/{*}polygon")}
    lot = root.findall("{*}problem/{*}lot/{*}piece")
    if not lot:
        raise InputError("it has no pieces: it is not ESICUP's <nesting>, with a <lot>")
    for piece in lot:
        builder = LayoutBuilder()
        for corners in _components(piece, polygons):
            builder.add([corner * options.scale for corner in corners], ring=True, part=0)
        angles = [_number(own, "angle") for own in piece.iterfind("{*}orientation/{*}enumeration")]
        layout = builder.build(name=piece.get("id", "piece"), **options.unit_details)
        yield layout, max(0, int(_number(piece, "quantity", "1"))), angles or None


def _components(piece: Element, polygons: dict[str | None, Element]) -> Iterator[list[complex]]:
    for component in piece.iterfind("{*}component"):
        offset = complex(_number(component, "xOffset", "0"), _number(component, "yOffset", "0"))
        sides = _named(polygons, component, "idPolygon").iterfind("{*}lines/{*}segment")
        yield [complex(_number(side, "x0"), _number(side, "y0")) + offset for side in sides]


def _named(known: dict[str | None, Element], element: Element, attribute: str) -> Element:
    if element.get(attribute) not in known:
        raise InputError(
            f"a <{local_name(element)}> refers to {element.get(attribute)!r}, which is not defined"
        )
    return known[element.get(attribute)]


def _number(element: Element, attribute: str, default: str = "") -> float:
    text = element.get(attribute, default)
    try:
        if math.isfinite(float(text)):
            return float(text)
    except ValueError:
        pass
    raise InputError(f"{attribute}={text!r} in a <{local_name(element)}> is not a finite number")
