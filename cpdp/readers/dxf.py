"""DXF: the visible outlines of model space, with blocks expanded."""

import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import ezdxf
import numpy as np
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.math import Matrix44, Vec3

from cpdp import limits
from cpdp.errors import InputError
from cpdp.layout import Layout, LayoutBuilder
from cpdp.readers.dxf_document import open_dxf
from cpdp.readers.dxf_lines import STAND_IN, Run
from cpdp.readers.options import ReadOptions
from cpdp.readers.pen import Affine, Pen

# The values of $INSUNITS that a sheet can be drawn in.
_UNITS = {
    1: ("inches", 25.4),
    2: ("feet", 304.8),
    4: ("mm", 1.0),
    5: ("cm", 10.0),
    6: ("metres", 1000.0),
    8: ("microinches", 25.4e-6),
    9: ("mils", 0.0254),
    10: ("yards", 914.4),
    13: ("microns", 0.001),
    14: ("decimetres", 100.0),
}
_SKIPPED = {
    **dict.fromkeys(("TEXT", "MTEXT", "ATTRIB", "ATTDEF"), "text"),
    **dict.fromkeys(
        ("DIMENSION", "ARC_DIMENSION", "LEADER", "MULTILEADER", "MLEADER", "TOLERANCE"), "dimensions"
    ),
    **dict.fromkeys(("HATCH", "MPOLYGON", "SOLID", "TRACE"), "hatches"),
    **dict.fromkeys(("IMAGE", "WIPEOUT", "OLE2FRAME", "PDFUNDERLAY"), "images"),
}
_FRAME_VERTEX = 16
# Many programs write inches or metres as the unit, whatever was drawn. A size past this, in mm, hints at it.
LARGE_SHEET = 3100


def read(path: Path, options: ReadOptions) -> Layout:
    document, states_units, repairs, runs = open_dxf(path)
    code = document.header.get("$INSUNITS", 0) if states_units else 0
    scale, details = options.scale, options.unit_details
    if not details and code in _UNITS:
        name, scale = _UNITS[code]
        details = {"units": "mm", "units_note": f"{name}, as the file's $INSUNITS says"}
    elif not details and code:
        raise InputError(f"its $INSUNITS of {code} is no unit for a sheet: give --units")
    reader = _Reader(document, options.curve_tolerance, runs)
    reader.builder.warnings += repairs
    reader.count(document.modelspace(), ())
    reader.draw(document.modelspace(), Matrix44.scale(scale), "0")
    for sheet in document.layouts:
        if not sheet.is_modelspace and (drawn := sum(entity.dxftype() != "VIEWPORT" for entity in sheet)):
            reader.builder.skipped["entities in paper space"] += drawn
    layout = reader.builder.build(**(details or {"units_note": "the file names no unit"}))
    if not options.units and scale > 1 and layout.segments.extent() > LARGE_SHEET:
        metres = layout.segments.extent() / 1000
        doubt = f"in {name} the drawing is {metres:.3g} m long; if it is in mm, use --units mm"
        return replace(layout, warnings=(*layout.warnings, doubt))
    return layout


class _Reader:
    def __init__(self, document: Any, tolerance: float, runs: list[Run]) -> None:
        self.runs = runs
        self.document, self.tolerance, self.builder = document, tolerance, LayoutBuilder()
        self.frozen = {_name(layer.dxf.name).casefold() for layer in document.layers if layer.is_frozen()}
        self.off = {_name(layer.dxf.name).casefold() for layer in document.layers if layer.is_off()}
        self.sizes: dict[str, tuple[int, int]] = {}

    def _run_of(self, entity: Any) -> Run:
        stands_in = self.runs and entity.dxftype() == "LINE" and entity.dxf.start.z == STAND_IN
        return self.runs[int(entity.dxf.start.x)] if stands_in else []

    def count(self, entities: Iterable[Any], within: tuple[str, ...]) -> tuple[int, int]:
        """Entities and segments once expanded. Counted first, so that a huge expansion is refused at once."""
        limits.check("levels of blocks in blocks", len(within), limits.NESTING)
        total, segments = 0, 0
        for entity in entities:
            if entity.dxftype() != "INSERT":
                total += len(self._run_of(entity)) or 1
                segments += len(entity) if entity.dxftype() in ("POLYLINE", "LWPOLYLINE") else 1
                continue
            name = str(entity.dxf.name).casefold()
            if name in within:
                raise InputError(f"the block {entity.dxf.name!r} contains itself")
            if name not in self.sizes:
                if entity.dxf.name is None or entity.block() is None:
                    raise InputError(f"the block {entity.dxf.name!r} is used but never defined")
                self.sizes[name] = self.count(entity.block(), (*within, name))
            copies = max(1, entity.dxf.row_count) * max(1, entity.dxf.column_count)
            total += copies * (1 + self.sizes[name][0])
            segments += copies * self.sizes[name][1]
        limits.check("entities once its blocks are expanded", total, limits.ENTITIES)
        limits.check("segments once its blocks are expanded", segments, limits.SEGMENTS)
        return total, segments

    def draw(self, entities: Iterable[Any], matrix: Matrix44, inherited: str) -> None:
        for entity in entities:
            kind = entity.dxftype()
            if kind not in _SHAPES and kind not in ("INSERT", "POINT"):
                self.builder.skipped[_SKIPPED.get(kind, f"{kind} entities")] += 1
                continue
            # As in CAD programs: layer 0 takes the layer of its block, and only freezing hides a whole block.
            layer = inherited if entity.dxf.layer == "0" else _name(entity.dxf.layer)
            hidden = layer.casefold() in self.frozen or (kind != "INSERT" and layer.casefold() in self.off)
            if hidden or entity.dxf.invisible:
                self.builder.skipped["hidden entities"] += len(self._run_of(entity)) or 1
            elif run := self._run_of(entity):
                scale = matrix.ux.x  # runs are in model space, which is only scaled
                for start, end in run:
                    self.builder.add([start * scale, end * scale], layers=(layer,))
            elif kind == "POINT":
                self.builder.add_point(_flat(matrix.transform(entity.dxf.location)), layer)
            elif kind == "INSERT":
                self._insert(entity, matrix, layer)
            elif kind == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh):
                self.builder.skipped["meshes"] += 1
            else:
                pen = Pen(self.builder, Affine(), (layer,), self.tolerance)
                try:
                    _SHAPES[kind](entity, matrix, pen)
                except InputError:
                    raise
                except (ezdxf.DXFError, ValueError, ArithmeticError, IndexError) as error:
                    raise InputError(f"a {kind} on layer {layer!r} is damaged: {error}") from None
                pen.lift()

    def _insert(self, insert: Any, matrix: Matrix44, layer: str) -> None:
        block = insert.block()
        if block.block.is_xref or block.block.is_xref_overlay:
            self.builder.skipped["external references"] += 1
            return
        if insert.attribs:
            self.builder.skipped["text"] += len(insert.attribs)
        for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
            self.draw(block, copy.matrix44() @ matrix, layer)


def _name(raw: str) -> str:
    return decode_dxf_unicode(raw).strip() if "\\" in raw else raw.strip()


def _flat(point: Vec3) -> complex:
    return complex(point.x, point.y)


def _plane(entity: Any, matrix: Matrix44, elevation: float) -> Affine:
    """From the entity's own plane, which its extrusion may mirror or tilt, to the sheet."""
    ocs = entity.ocs()
    x, y = (_flat(matrix.transform_direction(axis)) for axis in (ocs.ux, ocs.uy))
    return Affine(x, y, _flat(matrix.transform(ocs.to_wcs(Vec3(0, 0, elevation)))))


def _line(entity: Any, matrix: Matrix44, pen: Pen) -> None:
    pen.move(_flat(matrix.transform(entity.dxf.start)))
    pen.line(_flat(matrix.transform(entity.dxf.end)))


def _sweep(start: float, end: float) -> float:
    sweep = (end - start) % math.tau
    return math.tau if min(sweep, math.tau - sweep) < 1e-9 and abs(end - start) > 1 else sweep


def _arc(entity: Any, matrix: Matrix44, pen: Pen) -> None:
    centre, radius, start, end = entity.dxf.center, abs(entity.dxf.radius), 0.0, math.tau
    if entity.dxftype() == "ARC":
        start, end = math.radians(entity.dxf.start_angle), math.radians(entity.dxf.end_angle)
    pen.place = _plane(entity, matrix, centre.z)
    pen.arc(_flat(centre), radius, 1j * radius, start, _sweep(start, end))


def _ellipse(entity: Any, matrix: Matrix44, pen: Pen) -> None:
    major, minor = (
        _flat(matrix.transform_direction(axis)) for axis in (entity.dxf.major_axis, entity.minor_axis)
    )
    start, end = entity.dxf.start_param, entity.dxf.end_param
    # A full turn is often written with few digits, and may then be a little over one.
    sweep = math.tau if abs(abs(end - start) - math.tau) < 1e-4 or start == end else _sweep(start, end)
    pen.arc(_flat(matrix.transform(entity.dxf.center)), major, minor, start, sweep)


def _light_polyline(entity: Any, matrix: Matrix44, pen: Pen) -> None:
    pen.place = _plane(entity, matrix, Vec3(0, 0, entity.dxf.elevation).z)
    rows = np.asarray(entity.lwpoints.values, float).reshape(-1, 5)
    _draw_polyline(pen, (rows[:, 0] + 1j * rows[:, 1]).tolist(), rows[:, 4].tolist(), entity.closed)


def _polyline(entity: Any, matrix: Matrix44, pen: Pen) -> None:
    vertices = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & _FRAME_VERTEX]
    if entity.is_3d_polyline:
        points = [_flat(matrix.transform(vertex.location)) for vertex in vertices]
    else:
        pen.place = _plane(entity, matrix, Vec3(entity.dxf.elevation).z)
        points = [_flat(vertex.location) for vertex in vertices]
    _draw_polyline(pen, points, [vertex.bulge for vertex in vertices], entity.is_closed)


def _draw_polyline(pen: Pen, points: list[complex], bulges: list[float], closed: bool) -> None:
    if len(points) < 2:
        pen.builder.skipped["single points"] += 1
    else:
        pen.polyline(points + points[:1] * (closed and points[0] != points[-1]), bulges)


def _spline(entity: Any, matrix: Matrix44, pen: Pen) -> None:
    from scipy.interpolate import BSpline

    spline = entity.construction_tool()
    control = np.array([_flat(point) for point in matrix.transform_vertices(spline.control_points)])
    knots, weights = np.array(spline.knots()), np.array(spline.weights() or np.ones(len(control)))
    weighted = BSpline(knots, np.column_stack([control * weights, weights]), spline.degree)

    def curve(parameter: np.ndarray) -> np.ndarray:
        values = weighted(parameter)
        return values[:, 0] / values[:, 1].real

    breaks = np.unique(knots[spline.degree : len(control) + 1])
    # At a repeated last knot the basis is empty, so the end is approached from inside.
    breaks[-1] -= 1e-13 * (breaks[-1] - breaks[0])
    pen.curve(curve, breaks.tolist())


_SHAPES = {
    "LINE": _line,
    "ARC": _arc,
    "CIRCLE": _arc,
    "ELLIPSE": _ellipse,
    "LWPOLYLINE": _light_polyline,
    "POLYLINE": _polyline,
    "SPLINE": _spline,
}
