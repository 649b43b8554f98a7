"""Laying a flat drawing flat, whatever plane it is drawn in."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from ezdxf.math import OCS, X_AXIS, Y_AXIS, Z_AXIS, Matrix44, Vec3

from cpdp.errors import InputError
from cpdp.support.arrays import ranges

FLAT = 0.01  # mm
FLAT_SHARE = 1e-5  # of the size, for files with few digits
TRUE_SIZE = 0.005  # mm that a tilted entity may lose when it is seen from above
_PLANES = ((-Y_AXIS, "the XZ plane"), (X_AXIS, "the YZ plane"))


def laying_flat(landmarks: list[list[Vec3]]) -> tuple[Matrix44 | None, str]:
    """The turn for these entities' landmarks, or None if the view from above is true; and a warning."""
    landmarks = [own for own in landmarks if own]
    points = np.array([point.xyz for own in landmarks for point in own]).reshape(-1, 3)
    if not len(points) or not np.isfinite(points).all():
        return None, ""
    size = float(np.ptp(points, axis=0).max())
    tolerance = max(FLAT, FLAT_SHARE * size)
    if np.ptp(points[:, 2]) <= tolerance:
        return None, ""
    rank = ranges(np.array(list(map(len, landmarks))))[1]
    spans = points - points[np.arange(len(points)) - rank]
    if (np.linalg.norm(spans, axis=1) - np.hypot(*spans[:, :2].T)).max() <= TRUE_SIZE:
        low, high = points[:, 2].min(), points[:, 2].max()
        return (
            None,
            f"lines lie at heights from Z {low:z.6g} to {high:z.6g}, and are all cut as seen from above",
        )
    centred = points - points.mean(axis=0)
    fitted = Vec3(np.linalg.eigh(centred.T @ centred)[1][:, 0])
    for normal, name in (*_PLANES, (fitted if fitted.z > 0 else -fitted, "a tilted plane")):
        if np.ptp(centred @ normal.xyz) <= tolerance:
            axes = OCS(normal)
            turn = Matrix44.ucs(axes.ux, axes.uy, axes.uz)
            turn.transpose()
            side = ", ".join(f"{part:z.3g}" for part in normal.round(6).xyz)
            return turn, f"the drawing lies in {name}, and is laid flat as seen from ({side})"
    extent = " x ".join(f"{side:.6g}" for side in np.ptp(points, axis=0))
    raise InputError(
        f"the drawing is not flat: it is a 3D model of {extent}, in no one plane; export one face or sketch"
    )


def landmarks_of(entity: Any) -> Iterable[Vec3]:
    """Points in space that show the entity's plane and size."""
    kind, own = entity.dxftype(), entity.dxf
    if kind == "LINE":
        return own.start, own.end
    if kind == "SPLINE":
        return Vec3.list(entity.control_points if len(entity.control_points) else entity.fit_points)
    if kind == "ELLIPSE":
        return own.center, own.center + own.major_axis, own.center + entity.minor_axis
    if kind == "POLYLINE" and entity.is_3d_polyline:
        return entity.points()  # type: ignore[no-any-return]
    if kind in ("ARC", "CIRCLE"):
        corner, size = own.center, abs(own.radius)
    else:
        elevation = own.elevation.z if isinstance(own.elevation, Vec3) else own.elevation
        corner, size = _extent_in_its_plane(entity)
        corner += Z_AXIS * elevation
    return entity.ocs().points_to_wcs([corner, corner + X_AXIS * size, corner + Y_AXIS * size])  # type: ignore[no-any-return]


def _extent_in_its_plane(entity: Any) -> tuple[Vec3, float]:
    if entity.dxftype() == "LWPOLYLINE":
        xy = np.asarray(entity.lwpoints.values, float).reshape(-1, 5)[:, :2]
    elif entity.dxftype() == "POLYLINE":
        xy = np.array([point.xyz[:2] for point in entity.points()])
    else:
        return Vec3(), 10.0
    return (Vec3(*xy[0]), float(np.abs(xy - xy[0]).max())) if len(xy) else (Vec3(), 0.0)
