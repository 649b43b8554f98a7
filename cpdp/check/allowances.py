"""How far a Toolpath may differ from its Sheet, and why. Nothing that plans a path uses these."""

# In weld distances.
REACH = 4.0  # from a line: welding moves a point by one, and splitting a line at it bends the line as much
BITE = 3.0  # into a part's clearance, for the same reasons
SPECK = 6.0  # a missed shape this small is one that cleaning drops, and says so
SAME_LINE = 0.1  # two cuts this near are one line cut twice
FLATNESS = 0.25  # of chords that stand for arcs
GRID = 0.01  # to which points are rounded, so that lines which meet are found to
PROBE = 0.05  # how far to the side of an edge its face is looked for
ROOM_TO_SPARE = 2.0  # a hole must be this much wider than the beam, before the beam must enter it

# As shares of the offset, which is half a kerf.
OFFSET_ERROR = 0.02  # an offset that is made from chords may be this far out
LINK = 1.5  # a slit goes on through the offset: at a square corner, 1.41 times as far
MITRE = 2.0  # no tip of a mitre is farther from its corner
CORNER = 5.9  # a round beam stays this far from the tip of a corner of 20 degrees; a sharper one is a slot

# In kerfs.
LETTING_GO = 3.0  # the last of a contour is always cut as its part lets go
KERF_FLATNESS = 0.02  # of chords, where the beam is given its width
SPECK_OF_A_PART = 2.6  # across; no larger part may be given up
EDGE = 0.6  # a cut so near to a point in a part has made its edge there

# In gaps of a tab, which are its width and a kerf.
TAB_ON_A_CURVE = 1.1  # a gap is measured along its line, and lengthened by up to this much where that bends

# In square kerfs.
NICK = 0.5  # is left of a common line too short to hold, once the cuts at its two ends are made

# In mm.
SCAN_FLATNESS = 0.02  # twice that with which scan lines are planned


def slack(offset: float, tolerance: float) -> float:
    """How far a cut may lie from where a line of the drawing and its offset put it."""
    return REACH * tolerance + OFFSET_ERROR * offset
