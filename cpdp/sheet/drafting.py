"""What a draughtsman draws round the parts: a frame with its title block, tables, and centre marks."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree

from cpdp.core.layout import Layout
from cpdp.core.nearness import as_linestrings
from cpdp.core.notes import PLACES, Note
from cpdp.core.segments import as_xy
from cpdp.geometry.sizes import shape_bounds
from cpdp.geometry.tolerances import INSIDE_A_BORDER
from cpdp.job.preparation import Preparation
from cpdp.job.remedies import NO_GUESS, give_side
from cpdp.sheet.regions import ROUND

NEAR = 0.05  # mm
FLATNESS = 0.1  # mm
SPANS_THE_SHEET = 0.8  # of the drawing's width or height, for a side of a frame
DRAWING_AREA = 0.4  # of the sheet, at least
FEWEST_CELLS = 3  # of a title block or a table
LOWEST_CELL = 25.0  # mm: a cell for text is no higher, at a scale of 1:1
SMALLEST_VIEW = 5.0  # mm across; arrowheads and symbols are smaller
LARGEST_VIEW = 0.01  # of the drawing area, at least
MOST_LINES = 50_000  # a drawing sheet has fewer
MOST_REMEDIES = 4


@dataclass(frozen=True, eq=False)
class Drafting:
    """The cuts without it, and what was guessed and what is in doubt."""

    rest: Layout
    guesses: tuple[Note, ...] = ()
    doubts: tuple[Note, ...] = ()
    drawing_area: shapely.Geometry | None = None  # of a frame, if there is one


def find_drafting(cuts: Layout, options: Preparation) -> Drafting:
    """On a sheet with several views, those that hold a point of `part_at` are kept, if any does."""
    guesses = []
    for find, what in ((_centre_marks, "centre marks"), (_sides_of_the_stock, "the sides of the stock")):
        if (found := find(cuts)).any():
            places = cuts.segments[found].at(0.5)
            guesses.append(
                Note(
                    "drafting",
                    f"{what} are left out, at {PLACES}",
                    places,
                    "to cut them, use {0}",
                    [NO_GUESS],
                )
            )
            cuts = cuts.subset(~found)
    area = _drawing_area(cuts) if len(cuts) <= MOST_LINES else None
    views = _views(cuts, area) if area else np.empty(0, object)
    if not area or not len(views):
        return Drafting(cuts, tuple(guesses))
    pointed_at = shapely.intersects(views, shapely.multipoints(as_xy(np.array(options.part_at, complex))))
    views = views[pointed_at] if pointed_at.any() else views
    kept = shapely.union_all(views).buffer(NEAR + FLATNESS)
    is_kept = np.bincount(cuts.contour, ~shapely.contains_xy(kept, as_xy(cuts.segments.at(0.5)))) == 0
    sentence = "it is a drawing sheet: its frame, title block, tables and loose lines are left out"
    guesses.append(Note("drafting", sentence, (), "to cut them, use {0}", [NO_GUESS]))
    doubts = [_which_view(views)] if len(views) > 1 and not pointed_at.any() else []
    return Drafting(cuts.subset(is_kept[cuts.contour]), tuple(guesses), tuple(doubts), kept)


def _lone_lines(cuts: Layout) -> np.ndarray:
    """The rows of the straight lines that are a shape by themselves."""
    is_single = (np.bincount(cuts.contour)[cuts.contour] == 1) & (cuts.segments.bulge == 0)
    if is_single.sum() < 2:
        return np.empty(0, np.int64)
    shape = shape_bounds(cuts)[0]
    return np.flatnonzero(is_single & (np.bincount(shape)[shape] == 1))


def _centre_marks(cuts: Layout) -> np.ndarray:
    """Which segments are two lone lines that cross squarely, in their middles, at the centre of a circle."""
    lines, found = cuts.segments, np.zeros(len(cuts), bool)
    arcs = lines[np.abs(lines.sweep) > 1]
    if not len(arcs) or len(rows := _lone_lines(cuts)) < 2:
        return found
    middles = as_xy(lines[rows].at(0.5))
    centres = (arcs.start + arcs.end) / 2 + 1j * arcs.chord * (1 - arcs.bulge**2) / (4 * arcs.bulge)
    rows = rows[is_central := cKDTree(as_xy(centres)).query(middles)[0] < NEAR]
    pairs = rows[cKDTree(middles[is_central]).query_pairs(NEAR, output_type="ndarray")]
    turn = lines.chord[pairs[:, 0]] * lines.chord[pairs[:, 1]].conj()
    found[pairs[np.abs(turn.real) < 0.01 * np.abs(turn)]] = True
    return found


def _sides_of_the_stock(cuts: Layout) -> np.ndarray:
    """Which segments are all that a page leaves of an outline: two opposite sides, clear of everything."""
    lines, found = cuts.segments, np.zeros(len(cuts), bool)
    low, high = np.reshape(lines.bounds(), (2, 2))
    start, end = as_xy(lines.start), as_xy(lines.end)
    for along, across in ((0, 1), (1, 0)):
        spans = (np.abs(end - start)[:, along] >= high[along] - low[along] - NEAR) & (lines.bulge == 0)
        sides = [
            spans & (np.abs(start[:, across] - edge) + np.abs(end[:, across] - edge) < NEAR)
            for edge in (low[across], high[across])
        ]
        own = sides[0] | sides[1]
        if sides[0].any() and sides[1].any() and not own.all():
            rest_low, rest_high = np.reshape(lines[~own].bounds(), (2, 2))
            if (rest_low > low + NEAR).all() and (rest_high < high - NEAR).all():
                found |= own
    return found


def _is_upright(cuts: Layout) -> np.ndarray:
    """Which segments run along X or Y."""
    return (np.abs(as_xy(cuts.segments.chord)).min(axis=1) < NEAR) & (cuts.segments.bulge == 0)


def _faces(cuts: Layout) -> np.ndarray:
    """The polygons that the lines enclose, with their holes."""
    chords = as_linestrings(cuts.segments.flatten(FLATNESS)[0])
    return shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(chords, grid_size=NEAR))))


def _drawing_area(cuts: Layout) -> shapely.Geometry | None:
    """What a frame leaves beside its title block: low cells along its edge, of which some hold text."""
    labels = shapely.points(
        as_xy(np.array([own.place for own in cuts.labels if own.kind == "text"], complex))
    )
    sheet = shapely.box(*cuts.segments.bounds())
    size = np.subtract(sheet.bounds[2:], sheet.bounds[:2])
    is_upright = _is_upright(cuts)
    is_long = np.abs(as_xy(cuts.segments.chord))[is_upright] >= SPANS_THE_SHEET * size
    if len(labels) < 2 or is_long.sum(axis=0).min() < 2:
        return None
    faces = _faces(cuts.subset(is_upright))
    if not len(faces):
        return None
    area = shapely.Polygon(faces[shapely.area(faces).argmax()].exterior)
    cells = faces[_is_cell(faces, size.max()) & ~shapely.covers(area, faces)]
    written_in = np.unique(shapely.STRtree(labels).query(cells, "intersects")[0])
    if area.area < DRAWING_AREA * sheet.area or len(cells) < FEWEST_CELLS or len(written_in) < 2:
        return None
    # A frame goes all round.
    block = shapely.union_all(faces[~shapely.covers(area, faces)])
    return area if shapely.union(block, area).area >= 0.98 * sheet.area else None


def _is_cell(faces: np.ndarray, sheet_length: float) -> np.ndarray:
    """Whether each is an upright rectangle that is low enough for a line of text, at the sheet's scale."""
    bounds = shapely.bounds(faces)
    sides = bounds[:, 2:] - bounds[:, :2]
    is_low = sides.min(axis=1) <= LOWEST_CELL * max(1.0, sheet_length / 420)
    return is_low & (shapely.area(faces) >= 0.99 * sides.prod(axis=1))


def _views(cuts: Layout, area: shapely.Geometry) -> np.ndarray:
    """The outlines of what is drawn in the area, the largest first, without tables and small symbols."""
    inside = cuts.subset(shapely.contains_xy(area.buffer(-INSIDE_A_BORDER), as_xy(cuts.segments.at(0.5))))
    faces = _faces(inside) if len(inside) else np.empty(0, object)
    views = shapely.get_parts(shapely.union_all(shapely.polygons(shapely.get_exterior_ring(faces))))
    labels = shapely.STRtree(shapely.points(as_xy(np.array([own.place for own in cuts.labels], complex))))
    is_cell = _is_cell(faces, max(np.subtract(area.bounds[2:], area.bounds[:2])))
    written_in = faces[is_cell][np.unique(labels.query(faces[is_cell], "intersects")[0])]
    cells = np.bincount(shapely.STRtree(written_in).query(views, "covers")[0], minlength=len(views))
    views = views[(cells < FEWEST_CELLS) & (shapely.length(views) > np.pi * SMALLEST_VIEW)]
    sizes = shapely.area(views)
    is_disc = 4 * np.pi * sizes >= ROUND * shapely.length(views) ** 2
    is_disc &= np.bincount(shapely.STRtree(faces).query(views, "intersects")[0], minlength=len(views)) == 1
    if not len(views) or is_disc.mean() > 0.5 or sizes.max() < LARGEST_VIEW * area.area:
        return views[:0]  # these are the holes of a plate
    return views[np.argsort(-shapely.area(views))]


def _which_view(views: np.ndarray) -> Note:
    # Just inside the outline there is material, wherever the holes are.
    rims = [view - view.buffer(-1) for view in views]
    points = np.round(shapely.get_coordinates(shapely.point_on_surface(rims)) @ [1, 1j], 1)
    remedies = [
        give_side("part", point)._replace(label=f"Cut only view {number}")
        for number, point in enumerate(points[:MOST_REMEDIES].tolist(), start=1)
    ]
    sentence = f"the sheet has {len(views)} views, at {PLACES}, and all will be cut"
    return Note("views", sentence, points, "to cut only one, name its point, as with {0}", remedies)
