"""Still pictures of a plan: shaded parts, cuts in their order, dashed air moves, numbered pierces."""

import io
from dataclasses import replace
from html import escape
from itertools import pairwise
from typing import Any

import numpy as np

from cpdp.core.segments import as_xy
from cpdp.job.machine import Bounds
from cpdp.support.files import printable
from cpdp.toolpath import Writable
from cpdp.writers.scene import (
    AIR_COLOUR,
    KERF_COLOUR,
    LABEL_COLOUR,
    PART_COLOUR,
    WARNING_COLOUR,
    Scene,
    Stroke,
    compose,
)

MOST_NUMBERS = 120
CAPTION_HEIGHT = 24  # and as much for the heading
RING = 8  # the radius round a warning's place
WIDTHS = {"air": 1.0, "fill": 1.4, "mark": 1.2, "lead": 2.2, "tab": 5.0}
ZOOM = 3  # a PNG is drawn large and reduced, for smooth lines


def _numbers(scene: Scene) -> list[tuple[int, complex]]:
    """Pierces in order; of very many, every few."""
    lit = (stroke for stroke in scene.strokes if stroke.kind != "air")
    pierces = [
        (number, complex(stroke.points[0]))
        for number, stroke in enumerate(lit, start=1)
        if stroke.kind == "cut"
    ]
    return pierces[:: 1 + len(pierces) // MOST_NUMBERS]


def _layers(scene: Scene) -> list[tuple[Stroke, float]]:
    """From the bottom up, each with its width."""
    cuts = [stroke for stroke in scene.strokes if stroke.kind == "cut"] if scene.kerf else []
    layers = [(replace(stroke, kind="kerf", colour=KERF_COLOUR), max(scene.kerf, 3.5)) for stroke in cuts]
    strokes = [*sorted(scene.strokes, key=lambda stroke: stroke.kind == "air"), *scene.overlays]
    return layers + [(stroke, WIDTHS.get(stroke.kind, 1.8)) for stroke in strokes]


def _dashes(points: np.ndarray) -> np.ndarray:
    legs = [
        np.linspace(start, end, 2 * min(5000, int(1 + abs(end - start) / 7)))
        for start, end in pairwise(points.tolist())
    ]
    return np.concatenate(legs).reshape(-1, 2)


def _listed(points: np.ndarray) -> str:
    return " ".join(f"{point.real:.2f},{point.imag:.2f}" for point in points.tolist())


def as_svg(plan: Writable, material: Bounds | None = None) -> str:
    """With the outline of the material, if that is given."""
    scene = compose(plan, material)
    width, height, origin = scene.width, scene.height + 2 * CAPTION_HEIGHT, scene.origin
    parts = " ".join(f"M{_listed(outline)}Z" for outline in scene.parts)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
        f'height="{height}" font-family="sans-serif" font-size="12" stroke-linejoin="round">',
        f'<rect width="{width}" height="{height}" fill="white"/>',
        f'<text x="20" y="20" font-size="14" font-weight="bold">{scene.heading}</text>',
        f'<svg y="{CAPTION_HEIGHT}" width="{width}" height="{scene.height}">',
        *(
            f'<polygon class="material" points="{_listed(own)}" fill="none" stroke="black"/>'
            for own in scene.material
        ),
        f'<path class="parts" d="{parts}" fill="{PART_COLOUR}" fill-rule="evenodd"/>',
        *(_element(*layer) for layer in _layers(scene)),
    ]
    for words, point in scene.labels:
        place = f'x="{point.real:.1f}" y="{point.imag:.1f}"'
        lines.append(
            f'<text class="left-out" {place} fill="{LABEL_COLOUR}">[{escape(printable(words))}]</text>'
        )
    for number, point in scene.warnings:
        place = f'cx="{point.real:.1f}" cy="{point.imag:.1f}"'
        lines.append(
            f'<circle class="warning" {place} r="{RING}" fill="none" '
            f'stroke="{WARNING_COLOUR}" stroke-width="1.5"/>'
        )
        lines.append(
            f'<text x="{point.real + RING:.1f}" y="{point.imag + 2 * RING:.1f}" '
            f'fill="{WARNING_COLOUR}">!{number}</text>'
        )
    for number, point in _numbers(scene):
        lines.append(f'<circle cx="{point.real:.1f}" cy="{point.imag:.1f}" r="2.5" fill="{AIR_COLOUR}"/>')
        lines.append(f'<text x="{point.real + 4:.1f}" y="{point.imag - 4:.1f}">{number}</text>')
    lines.append(f'<rect x="{origin.real - 4:.1f}" y="{origin.imag - 4:.1f}" width="8" height="8"/></svg>')
    return "\n".join(
        [*lines, f'<text x="20" y="{height - 12}" font-size="13">{scene.caption}</text>', "</svg>", ""]
    )


def _element(stroke: Stroke, width: float) -> str:
    look = f'fill="none" stroke="{stroke.colour}" stroke-width="{width:.3g}"'
    if stroke.kind == "fill":
        scans = "".join(f"M{_listed(ends)}" for ends in stroke.points.reshape(-1, 2))
        return f'<path class="fill" d="{scans}" {look}/>'
    dashes = ' stroke-dasharray="4 3"' if stroke.kind == "air" else ""
    return f'<polyline class="{stroke.kind}" points="{_listed(stroke.points)}" {look}{dashes}/>'


def as_png(plan: Writable) -> bytes:
    from PIL import Image, ImageDraw

    scene = compose(plan)
    drawing = Image.new("RGB", (scene.width * ZOOM, scene.height * ZOOM), "white")
    canvas = ImageDraw.Draw(drawing)
    _shade_parts(scene, canvas)
    for stroke, width in _layers(scene):
        runs = (
            _dashes(stroke.points)
            if stroke.kind == "air"
            else stroke.points.reshape(-1, 2)
            if stroke.kind == "fill"
            else [stroke.points]
        )
        for run in runs:
            canvas.line(_zoomed(run), stroke.colour, round(width * ZOOM * 0.8), "curve")
    _annotate(scene, canvas)
    image = Image.new("RGB", (scene.width, scene.height + 2 * CAPTION_HEIGHT), "white")
    image.paste(drawing.reduce(ZOOM), (0, CAPTION_HEIGHT))
    canvas = ImageDraw.Draw(image)
    canvas.text((20, 6), scene.heading, "black", font_size=15)
    canvas.text((20, image.height - 22), scene.caption, "black", font_size=13)
    output = io.BytesIO()
    image.save(output, "PNG")
    return output.getvalue()


def _zoomed(points: np.ndarray | complex) -> Any:
    return (as_xy(np.asarray(points)) * ZOOM).ravel().tolist()


def _shade_parts(scene: Scene, canvas: Any) -> None:
    """From the largest outline down. With Y pointing down, a part's has a negative area."""
    areas = [(outline.conj() * np.roll(outline, -1)).imag.sum() for outline in scene.parts]
    for number in np.argsort(-np.abs(areas)).tolist():
        if len(scene.parts[number]) > 2:
            canvas.polygon(_zoomed(scene.parts[number]), PART_COLOUR if areas[number] < 0 else "white")


def _annotate(scene: Scene, canvas: Any) -> None:
    size = 11 * ZOOM
    for words, point in scene.labels:
        canvas.text(_zoomed(point - 11j), f"[{printable(words)}]", LABEL_COLOUR, font_size=size)
    for number, point in scene.warnings:
        canvas.circle(_zoomed(point), RING * ZOOM, outline=WARNING_COLOUR, width=4)
        canvas.text(_zoomed(point + RING * (1 + 1j)), f"!{number}", WARNING_COLOUR, font_size=size)
    for number, point in _numbers(scene):
        canvas.circle(_zoomed(point), 2.5 * ZOOM, fill=AIR_COLOUR)
        canvas.text(_zoomed(point + 4 - 14j), str(number), "black", font_size=size)
    canvas.regular_polygon((*_zoomed(scene.origin), 6 * ZOOM), 4, fill="black")
