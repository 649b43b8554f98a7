"""Seeded sheets of any size, in mm. `python -m benchmarks.sheets KIND EDGES FILE.geojson` saves one."""

import argparse
import json
import math
from pathlib import Path

import numpy as np
import shapely

from cpdp.core.layout import Layout, LayoutBuilder

PART_SIZE, GAP = 60.0, 4.0
# What one part adds to the cut graph, on average.
EDGES_A_PART = {"touching": 5.2, "spaced": 7.6, "holes": 16.5, "nested": 20.5}


def generate(kind: str, edges: int, seed: int = 0) -> list[shapely.Polygon]:
    """About that many edges of irregular parts: touching, spaced, with holes, or nested in holes."""
    rng, count = np.random.default_rng(seed), max(2, round(edges / EDGES_A_PART[kind]))
    parts = []
    for cell in _cells(count, rng):
        if kind == "touching":
            parts.append(_clip_corners(cell, 0.2, rng))
            continue
        part = _clip_corners(cell.buffer(-GAP / 2, join_style="mitre"), 0.4, rng)
        parts += [part] if kind == "spaced" else _pierce(part, kind == "nested", rng)
    return parts


def plate_grid(kerf: float) -> list[shapely.Polygon]:
    """Six by five plates with a hole each, one kerf apart."""
    corners = [(10 + column * (60 + kerf), 10 + row * (40 + kerf)) for column in range(6) for row in range(5)]
    return [
        shapely.box(x, y, x + 60, y + 40) - shapely.box(x + 20, y + 10, x + 40, y + 30) for x, y in corners
    ]


def _cells(count: int, rng: np.random.Generator) -> np.ndarray:
    """The Voronoi cells of a shaken grid, on a sheet half again as long as it is wide."""
    rows = max(1, round(math.sqrt(count / 1.5)))
    columns = math.ceil(count / rows)
    grid = np.stack(np.divmod(np.arange(rows * columns), rows), axis=1)
    seeds = (grid + rng.uniform(0.12, 0.88, grid.shape)) * PART_SIZE + 10
    sheet = shapely.box(10, 10, 10 + columns * PART_SIZE, 10 + rows * PART_SIZE)
    cells = shapely.voronoi_polygons(shapely.multipoints(seeds), extend_to=sheet, ordered=True)
    return shapely.intersection(shapely.get_parts(cells), sheet)[:count]


def _clip_corners(cell: shapely.Polygon, chance: float, rng: np.random.Generator) -> shapely.Polygon:
    corners, outline = np.array(cell.exterior.coords)[:-1], []
    for index, corner in enumerate(corners):
        sides = corners[[index - 1, (index + 1) % len(corners)]] - corner
        if rng.random() < chance and np.hypot(*sides.T).min() > 8:
            outline += list(corner + sides * rng.uniform(0.15, 0.45, (2, 1)))
        else:
            outline.append(corner)
    return shapely.Polygon(outline)


def _pierce(part: shapely.Polygon, nest: bool, rng: np.random.Generator) -> list[shapely.Polygon]:
    """The part with a few holes, and with `nest` a smaller part in the first of them."""
    start, rim = shapely.maximum_inscribed_circle(part, 0.5).coords
    room, centre = math.dist(start, rim), np.array(start)

    def ring(middle: np.ndarray, radius: float) -> np.ndarray:
        angles = rng.uniform(0, math.tau) + np.linspace(0, math.tau, rng.integers(4, 7), endpoint=False)
        return middle + radius * np.column_stack([np.cos(angles), np.sin(angles)])

    if nest:
        inner = shapely.Polygon(ring(centre, 0.45 * room), [ring(centre, 0.15 * room)][: rng.integers(0, 2)])
        return [shapely.Polygon(part.exterior, [ring(centre, 0.8 * room)]), inner]
    angles = rng.uniform(0, math.tau) + np.linspace(0, math.tau, rng.integers(1, 4), endpoint=False)
    middles = centre + 0.55 * room * np.column_stack([np.cos(angles), np.sin(angles)])
    return [
        shapely.Polygon(part.exterior, [ring(middle, rng.uniform(0.15, 0.35) * room) for middle in middles])
    ]


def as_layout(parts: list[shapely.Polygon]) -> Layout:
    builder = LayoutBuilder()
    for index, part in enumerate(parts):
        for ring in (part.exterior, *part.interiors):
            builder.add((shapely.get_coordinates(ring) @ [1, 1j]).tolist(), ring=True, part=index)
    return builder.build(units="mm", units_note="generated in mm")


def save(parts: list[shapely.Polygon], path: Path) -> None:
    rounded = (shapely.transform(part, lambda xy: xy.round(4)) for part in parts)
    features = (
        json.dumps({"type": "Feature", "properties": {}, "geometry": p.__geo_interface__}) for p in rounded
    )
    path.write_text('{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=EDGES_A_PART)
    parser.add_argument("edges", type=int)
    parser.add_argument("file", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    save(generate(args.kind, args.edges, args.seed), args.file)
