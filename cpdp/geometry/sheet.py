"""Spotting the sheet's own outline among the parts."""

import numpy as np

from cpdp.layout import Layout
from cpdp.segments import as_xy


def find_sheet_outline(layout: Layout) -> np.ndarray:
    """The segments of an upright rectangle round everything else; all False where there is none.

    A closed contour is preferred, so that parts lying against the sheet's edge keep their sides.
    """
    segments, tolerance = layout.segments, layout.default_tolerance
    left, bottom, right, top = segments.bounds()
    start, end = as_xy(segments.start), as_xy(segments.end)
    sides = [
        (np.abs(start[:, axis] - place) <= tolerance) & (np.abs(end[:, axis] - place) <= tolerance)
        for axis, place in ((0, left), (0, right), (1, bottom), (1, top))
    ]
    on_edge = np.any(sides, axis=0) & (segments.bulge == 0)
    lengths, width, height = segments.lengths(), right - left, top - bottom
    wholly = np.bincount(layout.contour, ~on_edge) == 0
    all_round = np.bincount(layout.contour, lengths) >= 2 * (width + height) - 8 * tolerance
    outline = (wholly & all_round)[layout.contour]
    if not outline.any():
        spans = (height, height, width, width)
        whole = [
            side & on_edge & (lengths >= span - 2 * tolerance)
            for side, span in zip(sides, spans, strict=True)
        ]
        if all(side.any() for side in whole):
            outline = np.any(whole, axis=0) & wholly[layout.contour]
    return outline & ~outline.all()
