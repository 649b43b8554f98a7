"""Small layouts, fixed and random."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import shapely
from hypothesis import strategies as st

from cpdp import Layout, Machine
from cpdp.geometry.clean import clean
from cpdp.geometry.cutgraph import build_graph

ROOT = Path(__file__).parent.parent
LAYOUTS, DATA = ROOT / "data" / "layouts", ROOT / "tests" / "data"
LIFTED = ROOT / "docs" / "lifted.py"
RCO1, RCO1_OPTIMUM = LAYOUTS / "rco1.geojson", 101.145702


def judged(shared, tool, *arguments):
    """What one of the independent tools says of a program."""
    command = [sys.executable, shared / "tools" / f"{tool}.py", *map(str, arguments)]
    return json.loads(subprocess.check_output(command))


def box(left, bottom, right, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def graph_of(polygons=(), lines=()):
    return build_graph(clean(Layout.from_shapes(polygons, lines)))


def cut_length(layout):
    return float(build_graph(clean(layout)).lengths().sum())


def random_shapes(seed, most_edges):
    """Triangles and lines on a coarse grid, so that they share, touch, cross and enclose each other."""
    rng = np.random.default_rng(seed)
    while True:
        size = rng.choice([3, 5, 12])
        polygons = [
            rng.integers(0, size, (3, 2)).tolist() for _ in range(rng.integers(0, 2 + most_edges // 8))
        ]
        lines = [rng.integers(0, size, (2, 2)).tolist() for _ in range(rng.integers(1, 2 + most_edges // 3))]
        if rng.random() < 0.4:
            polygons.append([(-1, -1), (2 * size + 1, -1), (-1, 2 * size + 1)])
        if lines[0][0] != lines[0][1] and 2 < len(graph_of(polygons, lines)) <= most_edges:
            return polygons, lines


def scattered_shapes(seed):
    """A dozen small triangles and lines in clumps, as holes are, with a large frame or two."""
    rng = np.random.default_rng(seed)
    centres = rng.uniform(0, 60, (4, 1, 2))[rng.integers(0, 4, 12)] + rng.normal(0, 5, (12, 1, 2))
    corners, lines = centres + rng.normal(0, rng.choice([0.5, 2]), (12, 3, 2)), rng.choice([0, 0, 1, 4])
    frames = [box(-20, -20, 80, 80), box(-22, -22, 82, 82)][: rng.integers(0, 3)]
    return corners[lines:].tolist() + frames, corners[:lines, :2].tolist()


def separate_rings(seed, count):
    """Triangles that neither touch nor share a corner. On the coarse grid many distances are equal."""
    rng, rings = np.random.default_rng(seed), []
    size, reach = rng.choice([(12, 2), (30, 3), (400, 30), (400, 200)])
    while len(rings) < count:
        ring = shapely.LinearRing(rng.integers(0, size, 2) + rng.integers(-reach, reach + 1, (3, 2)))
        if shapely.Polygon(ring).area and not any(ring.intersects(other) for other in rings):
            rings.append(ring)
    return graph_of([list(ring.coords)[:-1] for ring in rings])


def nested_triangles(seed):
    """Up to five that do not touch, some in others."""
    rng, rings = np.random.default_rng(seed), []
    for _ in range(60):
        corners = rng.uniform(5, 45, 2) + rng.normal(0, rng.choice([2, 25]), (3, 2))
        if len(rings) < 5 and all(
            shapely.LinearRing(corners).distance(shapely.LinearRing(own)) > 0.1 for own in rings
        ):
            rings.append(corners.tolist())
    return rings


seeds = st.integers(0, 10**6)
machines = st.builds(
    Machine,
    cut_speed=st.sampled_from([1.0, 0.5]),
    air_speed=st.sampled_from([1.0, 4.0]),
    pierce_time=st.sampled_from([0.0, 0.3, 10.0]),
    metric=st.sampled_from(["euclidean", "chebyshev"]),
    origin=st.sampled_from([0j, 2 + 1j, -3 + 7j]),
)


def graphs(most_edges):
    return seeds.map(lambda seed: graph_of(*random_shapes(seed, most_edges)))
