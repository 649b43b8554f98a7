"""DXF entities, drawn with a pen as seen from above once a matrix has placed them."""

import math
from typing import Any

import numpy as np
from ezdxf.math import BSpline, Matrix44, Vec3, closed_uniform_bspline

from cpdp.core.layout import LayoutBuilder
from cpdp.readers.common.pen import Affine, Pen
from cpdp.readers.dxf.chaining import add_as_loops

_FRAME_VERTEX = 16


def flat(point: Vec3) -> complex:
    """Its X and Y."""
    return complex(point.x, point.y)


def plane_of(entity: Any, matrix: Matrix44, elevation: float) -> Affine:
    """From the entity's own plane, which its extrusion may mirror or tilt, to the sheet."""
    ocs = entity.ocs()
    x, y = (flat(matrix.transform_direction(axis)) for axis in (ocs.ux, ocs.uy))
    return Affine(x, y, flat(matrix.transform(ocs.to_wcs(Vec3(0, 0, elevation)))))


def _line(entity: Any, matrix: Matrix44, pen: Pen) -> None:
    pen.move(flat(matrix.transform(entity.dxf.start)))
    pen.line(flat(matrix.transform(entity.dxf.end)))


def _sweep(start: float, end: float) -> float:
    sweep = (end - start) % math.tau
    return math.tau if min(sweep, math.tau - sweep) < 1e-9 and abs(end - start) > 1 else sweep


def _arc(entity: Any, matrix: Matrix44, pen: Pen) -> None:
    centre, radius, start, end = entity.dxf.center, abs(entity.dxf.radius), 0.0, math.tau
    if entity.dxftype() == "ARC":
        start, end = math.radians(entity.dxf.start_angle), math.radians(entity.dxf.end_angle)
    pen.place = plane_of(entity, matrix, centre.z)
    pen.arc(flat(centre), radius, 1j * radius, start, _sweep(start, end))


def _ellipse(entity: Any, matrix: Matrix44, pen: Pen) -> None:
    major, minor = (
        flat(matrix.transform_direction(axis)) for axis in (entity.dxf.major_axis, entity.minor_axis)
    )
    start, end = entity.dxf.start_param, entity.dxf.end_param
    # A full turn is often written with few digits, and may then be a little over one.
    sweep = math.tau if abs(abs(end - start) - math.tau) < 1e-4 or start == end else _sweep(start, end)
    pen.arc(flat(matrix.transform(entity.dxf.center)), major, minor, start, sweep)


def _light_polyline(entity: Any, matrix: Matrix44, pen: Pen) -> None:
    pen.place = plane_of(entity, matrix, Vec3(0, 0, entity.dxf.elevation).z)
    rows = np.asarray(entity.lwpoints.values, float).reshape(-1, 5)
    _draw_polyline(pen, (rows[:, 0] + 1j * rows[:, 1]).tolist(), rows[:, 4].tolist(), entity.closed)


def _polyline(entity: Any, matrix: Matrix44, pen: Pen) -> None:
    vertices = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & _FRAME_VERTEX]
    if entity.is_3d_polyline:
        points = [flat(matrix.transform(vertex.location)) for vertex in vertices]
    else:
        pen.place = plane_of(entity, matrix, Vec3(entity.dxf.elevation).z)
        points = [flat(vertex.location) for vertex in vertices]
    _draw_polyline(pen, points, [vertex.bulge for vertex in vertices], entity.is_closed)


def _draw_polyline(pen: Pen, points: list[complex], bulges: list[float], closed: bool) -> None:
    if len(points) < 2:
        pen.builder.skipped["single points"] += 1
    else:
        pen.polyline(points + points[:1] * (closed and points[0] != points[-1]), bulges)


def _spline(entity: Any, matrix: Matrix44, pen: Pen) -> None:
    if entity.closed and not len(entity.control_points) and len(entity.fit_points) > 2:
        _closed_curve_through([flat(point) for point in matrix.transform_vertices(entity.fit_points)], pen)
        return
    spline = entity.construction_tool()
    if (
        entity.closed
        and not len(entity.knots)
        and not spline.control_points[0].isclose(spline.control_points[-1])
    ):
        spline = closed_uniform_bspline(entity.control_points, spline.order)
    pen.closes = entity.closed
    _draw_spline(spline, [flat(point) for point in matrix.transform_vertices(spline.control_points)], pen)


def _closed_curve_through(points: list[complex], pen: Pen) -> None:
    from scipy.interpolate import CubicSpline

    ring = np.array([*points, points[0]])
    ring = ring[np.r_[np.abs(np.diff(ring)) > 1e-9, True]]
    ring[-1] = ring[0]
    along = np.r_[0, np.cumsum(np.abs(np.diff(ring)))]
    pen.closes = True
    pen.curve(CubicSpline(along, ring, bc_type="periodic"), along.tolist())


def _draw_spline(spline: BSpline, control: list[complex], pen: Pen) -> None:
    from scipy import interpolate

    knots = np.array(spline.knots())
    weights = np.array(spline.weights() or np.ones(len(control)))
    # SciPy's own checks are slow for many small splines, and ezdxf has checked the counts.
    if not (knots[1:] >= knots[:-1]).all() or not knots[spline.degree] < knots[len(control)]:
        raise ValueError("its knots do not rise")
    coefficients = np.column_stack([control * weights, weights])
    weighted = interpolate.BSpline.construct_fast(knots, coefficients, spline.degree)

    def curve(parameter: np.ndarray) -> np.ndarray:
        values = weighted(parameter)
        return values[:, 0] / values[:, 1].real

    breaks = np.unique(knots[spline.degree : len(control) + 1])
    # At a repeated last knot the basis is empty, so the end is approached from inside.
    breaks[-1] -= 1e-13 * (breaks[-1] - breaks[0])
    pen.curve(curve, breaks.tolist())


def _hatch(entity: Any, matrix: Matrix44, pen: Pen) -> None:
    pen.place = plane_of(entity, matrix, Vec3(entity.dxf.elevation).z)
    pen.closes = True
    style = entity.dxf.hatch_style if entity.dxftype() == "HATCH" else 0
    for boundary in list(entity.paths.rendering_paths(style) if style else ()) or entity.paths:
        if hasattr(boundary, "edges"):
            edges = Pen(LayoutBuilder(), pen.place, (), pen.tolerance)
            for edge in boundary.edges:
                _hatch_edge(edge, edges)
                edges.lift()
            if len(edges.builder):
                add_as_loops(edges.builder.build(), pen.builder, pen.layers, pen.tolerance)
        else:
            corners = [complex(x, y) for x, y, _ in boundary.vertices]
            _draw_polyline(pen, corners, [bulge for *_, bulge in boundary.vertices], closed=True)
        pen.lift()


def _hatch_edge(edge: Any, pen: Pen) -> None:
    if hasattr(edge, "degree"):
        spline = edge.construction_tool()
        _draw_spline(spline, [flat(point) for point in spline.control_points], pen)
    elif hasattr(edge, "center"):
        if hasattr(edge, "radius"):
            major, ratio = complex(edge.radius), 1.0
            start, end = math.radians(edge.start_angle), math.radians(edge.end_angle)
        else:
            major, ratio = flat(edge.major_axis), edge.ratio
            start, end = edge.start_param, edge.end_param
        sweep = _sweep(start, end) or math.tau
        pen.arc(
            flat(edge.center), major, 1j * ratio * major, *((start, sweep) if edge.ccw else (end, -sweep))
        )
    else:
        pen.polyline([flat(edge.start), flat(edge.end)])


HATCHES = ("HATCH", "MPOLYGON")
SHAPES = {
    "LINE": _line,
    "ARC": _arc,
    "CIRCLE": _arc,
    "ELLIPSE": _ellipse,
    "LWPOLYLINE": _light_polyline,
    "POLYLINE": _polyline,
    "SPLINE": _spline,
    **dict.fromkeys(HATCHES, _hatch),
}
