"""Still pictures of a plan: cuts coloured by order or head, dashed air moves, numbered pierces."""

import io
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cpdp.core.segments import as_xy
from cpdp.toolpath import Writable
from cpdp.writers.scene import AIR_COLOUR, KERF_COLOUR, WARNING_COLOUR, Scene, Stroke, compose

MOST_NUMBERS = 120
CAPTION_HEIGHT = 24
RING = 8  # the radius round a warning's place
WIDTHS = {"air": 1.4, "lead": 2.2, "tab": 5.0}


def _numbers(scene: Scene) -> list[tuple[int, complex]]:
    """Pierces in order; of very many, every few."""
    pierces = [complex(stroke.points[0]) for stroke in scene.strokes if stroke.kind == "cut"]
    return list(enumerate(pierces, start=1))[:: 1 + len(pierces) // MOST_NUMBERS]


def _layers(scene: Scene) -> list[tuple[Stroke, float]]:
    """From the bottom up, each with its width."""
    cuts = [stroke for stroke in scene.strokes if stroke.kind == "cut"] if scene.kerf else []
    layers = [(replace(stroke, kind="kerf", colour=KERF_COLOUR), max(scene.kerf, 3.5)) for stroke in cuts]
    strokes = [*sorted(scene.strokes, key=lambda stroke: stroke.kind == "air"), *scene.overlays]
    return layers + [(stroke, WIDTHS.get(stroke.kind, 1.8)) for stroke in strokes]


def _dashes(points: np.ndarray) -> np.ndarray:
    legs = [
        np.linspace(start, end, 2 * int(1 + abs(end - start) / 7)) for start, end in pairwise(points.tolist())
    ]
    return np.concatenate(legs).reshape(-1, 2)


def as_svg(plan: Writable) -> str:
    scene = compose(plan)
    width, height, origin = scene.width, scene.height + CAPTION_HEIGHT, scene.origin
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
        f'height="{height}" font-family="sans-serif" font-size="12" stroke-linejoin="round">',
        f'<rect width="{width}" height="{height}" fill="white"/>',
    ]
    for stroke, width_in_pixels in _layers(scene):
        points = " ".join(f"{point.real:.2f},{point.imag:.2f}" for point in stroke.points.tolist())
        look = f'stroke="{stroke.colour}" stroke-width="{width_in_pixels:.3g}"'
        dashes = ' stroke-dasharray="4 3"' if stroke.kind == "air" else ""
        lines.append(f'<polyline class="{stroke.kind}" points="{points}" fill="none" {look}{dashes}/>')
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
    lines.append(f'<rect x="{origin.real - 4:.1f}" y="{origin.imag - 4:.1f}" width="8" height="8"/>')
    return "\n".join(
        [*lines, f'<text x="20" y="{height - 12}" font-size="14">{scene.caption}</text>', "</svg>", ""]
    )


def as_png(plan: Writable) -> bytes:
    from PIL import Image, ImageDraw

    scene, zoom = compose(plan), 3  # drawn large and reduced, for smooth lines
    height = scene.height + CAPTION_HEIGHT
    image = Image.new("RGB", (scene.width * zoom, height * zoom), "white")
    canvas = ImageDraw.Draw(image)
    for stroke, width in _layers(scene):
        for run in _dashes(stroke.points) if stroke.kind == "air" else [stroke.points]:
            canvas.line(
                (as_xy(run) * zoom).ravel().tolist(), stroke.colour, round(width * zoom * 0.8), "curve"
            )
    for number, point in scene.warnings:
        canvas.circle((point.real * zoom, point.imag * zoom), RING * zoom, outline=WARNING_COLOUR, width=4)
        corner = (point.real + RING) * zoom, (point.imag + RING) * zoom
        canvas.text(corner, f"!{number}", WARNING_COLOUR, font_size=11 * zoom)
    for number, point in _numbers(scene):
        canvas.circle((point.real * zoom, point.imag * zoom), 2.5 * zoom, fill=AIR_COLOUR)
        canvas.text(
            ((point.real + 4) * zoom, (point.imag - 14) * zoom), str(number), "black", font_size=11 * zoom
        )
    canvas.regular_polygon((scene.origin.real * zoom, scene.origin.imag * zoom, 6 * zoom), 4, fill="black")
    canvas.text((20 * zoom, (height - 26) * zoom), scene.caption, "black", font_size=14 * zoom)
    output = io.BytesIO()
    image.reduce(zoom).save(output, "PNG")
    return output.getvalue()
