"""The Sheet that a drawing means."""

from dataclasses import replace

import numpy as np
import shapely

from cpdp.core.cleaned import CleanLayout
from cpdp.core.layout import Layout
from cpdp.core.segments import Segments, as_xy, points_text
from cpdp.core.sheet import Sheet
from cpdp.core.warnings import HIDDEN_BY_A_FILL
from cpdp.errors import InputError
from cpdp.geometry.borders import find_sheet_outlines, shapes_of
from cpdp.geometry.clean import clean
from cpdp.geometry.cutgraph import build_graph
from cpdp.geometry.gaps import find_gaps
from cpdp.job.machine import parse_place
from cpdp.job.preparation import Preparation
from cpdp.job.roles import FILLED, named_purpose
from cpdp.sheet.doubles import with_thin_fills_as_lines, without_doubles
from cpdp.sheet.regions import Regions
from cpdp.sheet.roles import cut_alike, decide_roles
from cpdp.sheet.sides import find_borders, find_misjudged

MAY_BE_A_BORDER = 0.25  # of the drawing's bounding box, for that of one contour or chain of lines
OUTSIDE = 0.05  # mm, by which a line must lie within a border


def sheet_of(layout: Layout, options: Preparation) -> tuple[Sheet, CleanLayout]:
    """And its cuts, cleaned. Polygons from a nester or a GIS say what is a part, and get no guess."""
    layout.on_layers(options.mark_layers)
    everything = layout.with_aside()
    roles = decide_roles(everything, options)
    everything = _placed(everything, roles.rows(everything, "skip"), options)
    cuts, marks, fills = (everything.subset(roles.rows(everything, role)) for role in ("cut", "mark", "fill"))
    if not len(cuts):
        raise InputError("every layer is a marking layer, which leaves nothing to cut")
    fills, marks = _with_open_lines_marked(fills, marks, everything)
    guess = options.guess and not cuts.ring.all()
    guesses: list[str] = []
    if guess:
        cuts = _as_single_lines(cuts, guesses)
    cuts_fills = bool(cuts.tags_marked(FILLED)[cuts.tag].any())
    read = [text for text in layout.warnings if cuts_fills or not text.startswith(HIDDEN_BY_A_FILL)]
    sheet = Sheet(
        cuts=cuts,
        marks=marks or None,
        tolerance=0.0,
        process=options.process,
        fills=fills or None,
        seeds=(
            *((point, True) for point in options.part_at),
            *((point, False) for point in options.scrap_at),
        ),
        roles=tuple(roles.table(everything)),
        guesses=tuple(guesses),
        warnings=(*read, *roles.warnings),
    )
    sheet, cleaned = _with_sides(sheet, options, guess)
    if any(
        own.guessed and own.role in ("mark", "fill") and named_purpose((own.name,))[0] for own in roles.of_tag
    ):
        return sheet, cleaned  # whoever names one layer for engraving would have named another
    decided = tuple(own.name for own in roles.of_tag if own.why == "as you said")
    alike = cut_alike(sheet.cuts, (*(own.layer for own in options.process.operations), *decided))
    return replace(sheet, warnings=(*sheet.warnings, *alike)), cleaned


def _placed(layout: Layout, skipped: np.ndarray, options: Preparation) -> Layout:
    """The reader has placed all that is drawn. What counts is what is cut, and the beam runs outside that."""
    if options.place is None or skipped.all():
        return layout
    left, bottom, _, _ = layout.subset(~skipped).without_specks().segments.bounds()
    return layout.moved(
        parse_place(options.place) + options.process.widest_kerf * (0.5 + 0.5j) - complex(left, bottom)
    )


def _with_open_lines_marked(fills: Layout, marks: Layout, everything: Layout) -> tuple[Layout, Layout]:
    """Lines that enclose nothing cannot be filled."""
    if not len(fills) or fills.closed().all():
        return fills, marks
    shape = shapes_of(fills, fills.default_tolerance)
    ends = np.round(np.r_[fills.segments.start, fills.segments.end] / fills.default_tolerance)
    _, which, counts = np.unique(ends, return_inverse=True, return_counts=True)
    is_open = (np.bincount(np.tile(shape, 2), counts[which] % 2)[shape] > 0) & ~fills.closed()
    return fills.subset(~is_open), everything.subset(
        np.isin(everything.contour, np.r_[marks.contour, fills.contour[is_open]])
    )


def _as_single_lines(cuts: Layout, guesses: list[str]) -> Layout:
    for simplify, what in (
        (with_thin_fills_as_lines, "fills as thin as a stroke"),
        (without_doubles, "lines doubled a hair apart"),
    ):
        cuts, places = simplify(cuts)
        if len(places):
            guesses.append(
                f"{what} are cut as one line, at {points_text(places)}; to cut both, use --no-guess"
            )
    return cuts


def _cleaned(sheet: Sheet, options: Preparation) -> tuple[Sheet, CleanLayout]:
    beam = options.process.widest_kerf
    cleaned = clean(sheet.cuts, options.tolerance, split_crossings=options.split_crossings, beam=beam)
    return replace(sheet, tolerance=cleaned.tolerance, bridged=cleaned.bridges), cleaned


def _with_sides(sheet: Sheet, options: Preparation, guess: bool) -> tuple[Sheet, CleanLayout]:
    sheet, cleaned = _cleaned(sheet, options)
    if not options.split_crossings:
        return sheet, cleaned
    wants_sides = guess and options.needs_sides
    if guess:
        sheet = _with_gaps(sheet, cleaned)
    if not wants_sides and not _may_have_a_border(sheet.cuts, guess):
        return sheet, cleaned
    regions = Regions(build_graph(closed_lines(sheet, cleaned)))
    borders = find_borders(regions, sheet.cuts, [point for point, _ in sheet.seeds], guess)
    sheet = replace(
        sheet, guesses=(*sheet.guesses, *borders.guesses), warnings=(*sheet.warnings, *borders.doubts)
    )
    if borders.borders:
        sheet, cleaned = _cleaned(_within(sheet, regions.shells[borders.borders]), options)
        sheet = _with_gaps(sheet, cleaned)
        regions = Regions(build_graph(closed_lines(sheet, cleaned)))
    if wants_sides:
        found = find_misjudged(regions, sheet.cuts, list(sheet.seeds))
        sheet = replace(
            sheet,
            seeds=(*found.seeds, *sheet.seeds),
            guesses=(*sheet.guesses, *found.guesses),
            warnings=(*sheet.warnings, *found.doubts),
        )
    return sheet, cleaned


def _with_gaps(sheet: Sheet, cleaned: CleanLayout) -> Sheet:
    gaps, parts = find_gaps(cleaned)
    return replace(sheet, gaps=gaps or None, gap_parts=tuple(parts.tolist()))


def closed_lines(sheet: Sheet, cleaned: CleanLayout) -> CleanLayout:
    """The cleaned cuts with a line across each gap, so that they enclose the parts."""
    if not sheet.gaps:
        return cleaned
    closed = sheet.cuts.with_lines(sheet.gaps, np.array(sheet.gap_parts))
    return clean(closed, cleaned.tolerance, beam=sheet.process.widest_kerf)


def _may_have_a_border(cuts: Layout, guess: bool) -> bool:
    """A quick look, which spares most sheets the finding of their regions."""
    if not guess:
        return bool(find_sheet_outlines(cuts)[1])
    bounds = cuts.contour_bounds()
    sizes = bounds[:, 2:] - bounds[:, :2]
    whole = bounds[:, 2:].max(axis=0) - bounds[:, :2].min(axis=0)
    return bool((sizes >= MAY_BE_A_BORDER * whole).any(axis=0).all())


def _within(sheet: Sheet, borders: np.ndarray) -> Sheet:
    """Without the borders, and without any caption outside them."""
    inner = shapely.union_all(borders).buffer(-OUTSIDE)

    def inside(layout: Layout | None) -> Layout | None:
        if layout is None:
            return None
        segments: Segments = layout.segments
        within = np.bincount(layout.contour, shapely.contains_xy(inner, as_xy(segments.at(0.5)))) > 0
        return layout.subset(within[layout.contour]) or None

    cuts = inside(sheet.cuts)
    assert cuts is not None  # a border holds something
    return replace(sheet, cuts=cuts, marks=inside(sheet.marks), fills=inside(sheet.fills))
