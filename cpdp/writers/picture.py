"""Still pictures of a plan: cuts coloured by order or head, dashed air moves, numbered pierces."""

import io

import numpy as np

from cpdp.segments import as_xy
from cpdp.toolpath import Job
from cpdp.writers.scene import AIR_COLOUR, Scene, compose

MOST_NUMBERS = 120
CAPTION_HEIGHT = 24


def _numbers(scene: Scene) -> list[tuple[int, complex]]:
    """Pierces in order; of very many, every few."""
    pierces = [complex(stroke.points[0]) for stroke in scene.strokes if stroke.kind == "cut"]
    return list(enumerate(pierces, start=1))[:: 1 + len(pierces) // MOST_NUMBERS]


def as_svg(plan: Job) -> str:
    scene = compose(plan)
    width, height, origin = scene.width, scene.height + CAPTION_HEIGHT, scene.origin
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
        f'height="{height}" font-family="sans-serif" font-size="12" stroke-linejoin="round">',
        f'<rect width="{width}" height="{height}" fill="white"/>',
    ]
    for stroke in sorted(scene.strokes, key=lambda stroke: stroke.kind == "air"):
        points = " ".join(f"{point.real:.2f},{point.imag:.2f}" for point in stroke.points.tolist())
        look = 'stroke-dasharray="4 3" stroke-width="1.4"' if stroke.kind == "air" else 'stroke-width="1.8"'
        lines.append(
            f'<polyline class="{stroke.kind}" points="{points}" fill="none" stroke="{stroke.colour}" {look}/>'
        )
    for number, point in _numbers(scene):
        lines.append(f'<circle cx="{point.real:.1f}" cy="{point.imag:.1f}" r="2.5" fill="{AIR_COLOUR}"/>')
        lines.append(f'<text x="{point.real + 4:.1f}" y="{point.imag - 4:.1f}">{number}</text>')
    lines.append(f'<rect x="{origin.real - 4:.1f}" y="{origin.imag - 4:.1f}" width="8" height="8"/>')
    return "\n".join(
        [*lines, f'<text x="20" y="{height - 12}" font-size="14">{scene.caption}</text>', "</svg>", ""]
    )


def as_png(plan: Job) -> bytes:
    from PIL import Image, ImageDraw

    scene, zoom = compose(plan), 3  # drawn large and reduced, for smooth lines
    height = scene.height + CAPTION_HEIGHT
    image = Image.new("RGB", (scene.width * zoom, height * zoom), "white")
    canvas = ImageDraw.Draw(image)
    for stroke in sorted(scene.strokes, key=lambda stroke: stroke.kind == "air"):
        runs = stroke.points[None]
        if stroke.kind == "air":
            start, end = stroke.points.tolist()
            runs = np.linspace(start, end, 2 * int(1 + abs(end - start) / 7)).reshape(-1, 2)
        for run in runs:
            canvas.line((as_xy(run) * zoom).ravel().tolist(), fill=stroke.colour, width=4)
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
