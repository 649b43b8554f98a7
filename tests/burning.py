"""What a program does to a sheet, from its text alone. It shares nothing with the package."""

import cmath
import math
import re
from typing import NamedTuple

import numpy as np
import shapely
from shapely.ops import substring


class Cut(NamedTuple):
    line: shapely.LineString
    power: float


def cuts_of(program):
    """The unbroken stretches with the beam on, in mm."""
    here, unit, power, is_on, relative = 0j, 1.0, 0.0, False, False
    runs, goes_on = [], False
    for line in program.splitlines():
        words = re.findall(r"([A-Z])(-?[\d.]+)", re.sub(r"\(.*?\)|;.*|#<.*?>", "", line))
        codes = {f"{letter}{float(value):g}" for letter, value in words}
        value = {letter: float(number) for letter, number in words}
        unit = 25.4 if "G20" in codes else 1.0 if "G21" in codes else unit
        relative = "G91" in codes or (relative and "G90" not in codes)
        if codes & {"M3", "M4", "M5"} or value.get("S", power) != power:
            is_on = bool(codes & {"M3", "M4"}) or (is_on and "M5" not in codes)
            power, goes_on = value.get("S", power or 1), False
        if "X" not in value or relative:
            continue
        points = _points(here, value, unit, codes)
        is_lit = is_on and power > 0 and "G0" not in codes
        if is_lit and not goes_on:
            runs.append(([here], power))
        if is_lit:
            runs[-1][0].extend(points)
        here, goes_on = points[-1], is_lit
    return [Cut(shapely.LineString([(p.real, p.imag) for p in points]), power) for points, power in runs]


def _points(here, value, unit, codes):
    end = unit * complex(value["X"], value["Y"])
    if not codes & {"G2", "G3"}:
        return [end]
    centre, way = here + unit * complex(value["I"], value["J"]), 1 if "G3" in codes else -1
    turn = way * (way * cmath.phase((end - centre) / (here - centre)) % math.tau)
    return [*(centre + (here - centre) * np.exp(1j * np.linspace(0, turn, 60)[1:-1])), end]


def lines_of(program, power=None):
    return [cut.line for cut in cuts_of(program) if power in (None, cut.power)]


def size(shape):
    left, bottom, right, top = shape.bounds
    return right - left, top - bottom


def fallen(lines, kerf):
    """The pieces that no longer hang on the sheet, the largest first."""
    burnt = shapely.union_all(shapely.buffer(lines, kerf / 2 + 1e-4))
    return sorted(
        (piece for piece in shapely.get_parts(burnt.envelope.buffer(5) - burnt) if piece.area > kerf**2),
        key=lambda piece: -piece.envelope.area,
    )[1:]


def gouged(lines, kerf, parts):
    """The area that the beam takes out of the parts."""
    # Shapely's buffer of a line bulges after points that lie much closer together than its distance.
    burnt = shapely.union_all(shapely.buffer(shapely.simplify(lines, 1e-3), kerf / 2 - 0.02))
    return shapely.union_all(parts).intersection(burnt).area


def uncut(lines, kerf, parts):
    """The length of the parts' edges that the beam does not reach."""
    return (
        shapely.union_all(parts).boundary - shapely.union_all(shapely.buffer(lines, kerf / 2 + 0.03))
    ).length


def fall_early(lines, kerf, parts, slack):
    """The parts that are loose while more than `slack` of the program is still to run for their edges."""
    begins = np.cumsum([0, *shapely.length(lines)])
    early = []
    for part in parts:
        edge = shapely.points(shapely.get_coordinates(part.boundary.segmentize(2)))
        reached = np.full(len(edge), np.inf)
        for line, begin in zip(lines[::-1], begins[-2::-1], strict=True):
            steps = np.r_[np.arange(0, line.length, kerf / 4), line.length]
            point, step = shapely.STRtree(line.interpolate(steps)).query(edge, "dwithin", 0.6 * kerf)
            np.minimum.at(reached, point, begin + steps[step])
        moment = reached[np.isfinite(reached)].max() - slack
        so_far = [
            substring(line, 0, moment - t) for line, t in zip(lines, begins, strict=False) if t < moment
        ]
        if any(piece.contains(part.point_on_surface()) for piece in fallen(so_far, kerf)):
            early.append(part)
    return early
