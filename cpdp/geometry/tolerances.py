"""Every tolerance by which a drawing is cleaned, understood and offset, each with its reason.

The checker has its own, in `cpdp.check.allowances`, so that a change here cannot loosen it.
"""

import math

# The weld distance, within which two points are one.
WELD = 0.01  # mm: under any machine's step, and above the rounding of exporters
UNITLESS_WELD = 1e-5  # of the extent of a drawing that has no unit

# In weld distances.
SAME_VERTEX = 0.1  # a new vertex this near to another would leave an edge that has no direction
EXACT_MEETING = 0.01  # a line that passes a corner this near goes through it
ROUNDING = 1e-6  # points drawn exactly a weld distance apart are one, whichever way the arithmetic rounds
NO_ARC = 0.001  # an arc that leaves its chord by less is a line, whose centre would be at infinity
CUSP_WIDTH = 0.8  # tangent curves are one line until they are this far apart; under 1, so they stay welded
STRAYING = 1.5  # welds bend a line one after another, but to no vertex farther than this from the drawn line
ON_A_BENT_LINE = 0.3  # unless the bent line passes the vertex as near as this
FINE_FLATNESS = 0.2  # of chords that stand for arcs where a part's size depends on them
COARSE_FLATNESS = 2.0  # of chords that only tell what lies inside what
OFF_A_LINE = 1.5  # a point this far from a line is not on it, whatever welding has moved
DEEPEST_PROBE = 5.0  # and one this far is clear even of a line that was welded at the motor's step
SAME_END = 2.0  # two points that were welded separately may be this far apart and mean the same place
SPECK = 5.0  # a lone shape with less length is dust, and is dropped
NARROWEST_BEAM = 10.0  # no beam is narrower, so a narrower gap in an outline holds nothing
ROUGHLY_ON = 10.0  # entry points and borders are often drawn this much more coarsely than the parts
RIM_OF_A_PIECE = 10.0  # an air move that starts on the cut round a loose piece must pass this far inside it
SPECK_LOOP = 300.0  # round; where a contour crosses itself in a smaller loop, that encloses nothing

# In mm, as they come from how people draw.
WIDEST_GAP = 6.0  # in an outline, since tabs are drawn up to 5 wide
WIDEST_GAP_TO_A_LINE = 2.0  # from a loose end to the side of another line
SMALL_LOOP = 3.0  # round; no cut begins in such a loop of a contour, which would cost it a second pierce
DOUBLED_LINE = 0.08  # no beam is as narrow, so lines this near are meant as one
INSIDE_A_BORDER = 0.05  # by which a line must lie within a sheet's border, not to be part of the border
CLIP_OVERHANG = 0.1  # exporters clip to a drawing's bounds, and half a stroke is no reason to open a contour
PAGE_OVERHANG = 1.0  # likewise, where people have drawn up to the edge of the page
ON_THE_EDGE = 1e-6  # a line along a clip's edge still shows
SHALLOW = 0.05  # fills that overlap by twice this, or less, only touch
FILL_FLATNESS = 0.001  # of fills that are merged, whose arcs are then found again
STROKE_FLATNESS = 0.002  # fine enough to measure a stroke of 0.1 that was saved as a fill
SCAN_FLATNESS = 0.01  # of a fill's outline: a tenth of the usual interval of its scan lines
FACE_FLATNESS = 0.05  # of chords that only tell whether lines enclose anything
LARGEST_LETTER = 20.0  # captions and labels are smaller; larger letters may well be parts
SHORTEST_SCAN = 0.01  # no controller switches the beam for less

# In kerfs.
MITRE_LIMIT = 0.75  # from its corner: a right angle's mitre reaches 0.71, and sharper ones are cut short
UNREACHED = 1.0  # a part's edge this far from the beam's line lies in a slot that the beam cannot enter
SMALLEST_PART = 2.5  # across; a smaller part is not worth biting into its neighbour for
SURE_WEB = 0.03  # must be left between two cuts, beside two weld distances, for the web to hold
LONGEST_LINK = 20.0  # into a wedge between parts; a cusp may never widen to a kerf

# In least widths. That is how far apart two of the beam's lines must be for anything to be left between.
SHORTEST_HOLD = 1.5  # the cuts at the two ends of a shorter line burn it through
CRUMB = 8.0  # round; nothing of use is left of a smaller piece

# As a share of an offset.
SIMPLIFYING = 0.01  # Shapely may leave out a dent of this depth

# Angles.
GENTLE_CORNER = math.radians(8)  # its mitre stands out by under 0.3% of the offset, and harms nothing
SHARPEST_CORNER = math.radians(20)  # no round beam reaches into a corner, but a sharper one is a slot
NARROW_WEDGE = math.radians(40)  # the beam burns a sharper wedge away for longer than a hold
CORNER_OF_A_CURVE = math.radians(12)  # a cut may begin at a sharper kink in a fitted curve,
QUARTER_TURN = math.radians(85)  # and after each such turn, so that a circle has four entries
TANGENT = 0.1  # radians, within which rounding may swap two lines that leave a vertex side by side
OPPOSITE = -0.9  # the cosine between two rims that run side by side


def least_width(kerf: float, web: float, tolerance: float) -> float:
    """How far apart two of the beam's lines must be, for the strip between them to hold."""
    return kerf + max(web, SURE_WEB * kerf + SAME_END * tolerance)


def offset_error(offset: float, tolerance: float) -> float:
    """How far Shapely's offset of flattened arcs may lie from the true one."""
    return tolerance / 2 + 2 * SIMPLIFYING * offset
