"""Links: short cuts from an outline out to the beam's line.

Where a slit or a common line ends on an outline, or two parts touch at a point, the offset would leave
half a kerf of scrap that still joins the two sides.
"""

from typing import NamedTuple

import numpy as np
import shapely
from shapely.ops import substring

from cpdp.beam.lead_room import frames_at_steps
from cpdp.beam.outlines import Outlines
from cpdp.core.meant import Parts
from cpdp.core.nearness import chords_of
from cpdp.core.segments import Segments, as_xy
from cpdp.geometry.tolerances import LONGEST_LINK, MITRE_LIMIT

CONE = np.radians(np.linspace(-60, 60, 7))  # about the middle of the scrap, in which a link may leave


class Links(NamedTuple):
    """The segments of the links, each with the outline that its link starts from, and with that link."""

    lines: Segments
    outline: np.ndarray
    link: np.ndarray
    is_pocket: np.ndarray  # for each outline: whether it needs a link, but has no line of the beam to go to


def links_to_the_beam(outlines: Outlines, paths: np.ndarray) -> Links:
    """The shortest link into the scrap from each place that needs one. `paths` are by outline."""
    parts = outlines.parts
    needs_one = _needs_a_link(parts) & (outlines.offsets[parts.outline_of_step] > 0)
    has_path = ~shapely.is_missing(paths)[parts.outline_of_step]
    is_pocket = np.bincount(parts.outline_of_step[needs_one & ~has_path], minlength=len(paths)) > 0
    outline = parts.outline_of_step[needs_one & has_path]
    if not len(outline):
        return Links(Segments.none(), outline, outline, is_pocket)

    # Lines in the scrap do not divide the wedge that a link leaves by.
    graph, steps = parts.graph, parts.steps[needs_one & has_path]
    kept = np.flatnonzero(parts.material.any(axis=1))
    wedges = frames_at_steps(graph.subset(kept), 2 * np.searchsorted(kept, steps // 2) + steps % 2)
    offset = outlines.offsets[outline]
    middle = wedges.heading * np.exp(0.5j * wedges.side * wedges.sector)
    to_the_beam = offset / np.sin(np.clip(wedges.sector, 1e-3, np.pi) / 2)
    reach = np.minimum(3 * to_the_beam, 2 * LONGEST_LINK * offset)
    rim = wedges.point[:, None] + (reach * middle)[:, None] * np.exp(1j * CONE)
    ahead = shapely.intersection(
        shapely.polygons(as_xy(np.column_stack([wedges.point, rim]))), paths[outline]
    )
    straight = shapely.shortest_line(shapely.points(as_xy(wedges.point)), ahead)
    # In a bent wedge a straight link would leave the scrap.
    beyond_the_foot = shapely.difference(
        straight, shapely.buffer(shapely.points(as_xy(wedges.point)), offset)
    )
    is_bent = shapely.is_missing(straight)
    is_bent[outlines.tree.query(beyond_the_foot, "intersects")[0]] = True
    for bent in np.flatnonzero(is_bent).tolist():
        straight[bent] = _along_the_outline(outlines, int(steps[bent]), int(outline[bent]), paths)
    lines, link = chords_of(straight)
    return Links(lines, outline[link], link, is_pocket)


def _along_the_outline(outlines: Outlines, step: int, outline: int, paths: np.ndarray) -> shapely.LineString:
    """A link that follows the outline from the start of a step, until it can go straight to the beam."""
    rows, path = outlines.rows_of(outline), paths[outline]
    reach = 2 * MITRE_LIMIT * outlines.offsets[outline]
    corners = np.roll(outlines.chords.start[rows], -int((outlines.step_of_chord[rows] == step).argmax()))
    corners = as_xy(np.r_[corners, corners[0]])
    shapely.prepare(path)
    count = 2
    while count < len(corners) and not path.dwithin(shapely.LineString(corners[:count]), reach):
        count *= 2
    onward = shapely.LineString(corners[:count])
    too_short, enough = 0.0, onward.length
    while enough - too_short > outlines.tolerance:
        length = (too_short + enough) / 2
        if path.dwithin(substring(onward, 0, length), reach):
            enough = length
        else:
            too_short = length
    walked = substring(onward, 0, enough).simplify(outlines.tolerance / 2)
    last_step = shapely.shortest_line(path, shapely.Point(walked.coords[-1]))
    return shapely.LineString([*walked.coords, last_step.coords[0]])


def _needs_a_link(parts: Parts) -> np.ndarray:
    """For each step of the outlines, whether a line in a part ends at its start, or another part touches."""
    graph = parts.graph
    vertex = graph.tails(parts.steps)
    ends_inner_line = np.zeros(len(graph.points), bool)
    ends_inner_line[graph.ends[parts.material.all(axis=1)]] = True
    # Parts that have an outline each are parted by their own offsets.
    visit = np.unique(parts.outline_of_step * len(graph.points) + vertex, return_inverse=True)[1]
    region = graph.regions.ravel()[parts.steps]
    one_of_them = np.zeros(len(visit), np.int64)
    one_of_them[visit] = region
    return ends_inner_line[vertex] | (np.bincount(visit, region != one_of_them[visit])[visit] > 0)
