"""What we read, against the pictures of Chromium and of ezdxf's drawing add-on."""

import io

import ezdxf
import numpy as np
import pytest
import shapely
from ezdxf.addons.drawing import Frontend, RenderContext, config, recorder
from PIL import Image
from scipy.spatial import cKDTree

import cpdp
from cpdp.core.segments import as_xy
from tests.samples import DATA

PIXELS_A_MM = 5
NEAR = 3  # pixels
MOST_ASTRAY = 15  # a stroke has a width, and shows a little beyond a corner or a clip; one dash is over 45
CELL = 50  # mm; each shape has its own, as we cut even what another paints over


def points_along(layout, spacing):
    pieces, _ = layout.segments.divide(1 + (layout.segments.lengths() / spacing).astype(int))
    return np.r_[pieces.start, pieces.end]


def astray_in_chromium(page, path, width, height):
    """How many of our points are far from any edge in its picture, and how many edge pixels far from ours."""
    size = {"width": width * PIXELS_A_MM, "height": height * PIXELS_A_MM}
    page.set_viewport_size(size)
    page.goto(path.as_uri())
    page.evaluate(
        "size => Object.entries(size).forEach(([k, v]) => document.rootElement.setAttribute(k, v))", size
    )
    picture = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"), int)
    steps = np.abs(picture[1:, 1:] - picture[:-1, 1:]) + np.abs(picture[1:, 1:] - picture[1:, :-1])
    seen = np.argwhere(steps.max(axis=2) > 30)[:, ::-1] + 1.0
    ours = as_xy(points_along(cpdp.read(path), 0.1).conj() + 1j * height) * PIXELS_A_MM
    return [int((cKDTree(one).query(other)[0] > NEAR).sum()) for one, other in ((seen, ours), (ours, seen))]


def random_shape(rng):
    def at(count=1):
        return " ".join(f"{value:.2f}" for value in rng.uniform(-14, 14, 2 * count))

    def box():
        return f"M{at()} h{rng.uniform(3, 9):.2f} v{rng.choice([-7, 7])} h-9z"

    return rng.choice(
        [
            f'circle r="{rng.uniform(5, 14):.2f}"',
            f'ellipse rx="14" ry="{rng.uniform(4, 9):.2f}"',
            f'rect x="-12" y="-9" width="24" height="18" rx="{rng.choice([0, 4])}"',
            f'path d="M-14 -12 C-5 -3 5 -16 14 -9 A9 12 20 0 {rng.integers(2)} 9 14 L-12 9"',
            f'path d="M-14-14h28v28h-28z M-7-7{rng.choice(["h12v12h-12z", "v12h12v-12z"])}"',
            'polygon points="0,-14 8,12 -13,-4 13,-4 -8,12"',
            f'path d="{box()} M-9 -3 h20 v6 h-20z"',
        ]
    )


def random_svg(seed):
    rng, cells = np.random.default_rng(seed), []
    for number in range(12):
        paint = rng.choice(
            [
                'fill="none" stroke="red"',
                f'fill="none" stroke="blue" stroke-dasharray="{rng.choice(["4", "5 2 3"])}" '
                f'stroke-dashoffset="{rng.integers(-9, 9)}"',
                f'fill-rule="{rng.choice(["nonzero", "evenodd"])}"',
                'class="fold"',
            ]
        )
        turn = rng.choice(
            [
                f'transform="rotate({rng.integers(360)}) scale(1 {rng.choice([1, -1, 0.7])})"',
                'transform="skewX(15)"',
                'style="transform: rotate(40deg); transform-box: fill-box; transform-origin: 40% center"',
                'transform="scale(0.8)" transform-origin="9 -6"',
            ]
        )
        hiding = rng.choice(
            [
                *("",) * 3,
                'clip-path="url(#disc)"',
                'clip-path="url(#half)"',
                'mask="url(#frame)"',
                'opacity="0"',
            ]
        )
        shape = f"<g {hiding}><{random_shape(rng)} {paint} {turn}/></g>"
        if "half" in hiding:  # browsers are lax about the box round a group
            shape = f"<{random_shape(rng)} {paint} {turn} {hiding}/>"
        if rng.random() < 0.2:
            shape = f'<svg x="-10" y="-20" width="30" height="40" viewBox="-10 -20 30 40">{shape}</svg>'
        cells.append(
            f'<g transform="translate({CELL * (number % 4 + 0.5)} {CELL * (number // 4 + 0.5)})">{shape}</g>'
        )
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" '
        'width="200mm" height="150mm" viewBox="0 0 200 150" stroke-width="0.3">'
        "<style>.fold { fill: none; stroke: green; stroke-dasharray: 6 3 }</style>"
        '<clipPath id="disc"><circle cx="16" cy="3" r="19.3"/></clipPath>'
        '<clipPath id="half" clipPathUnits="objectBoundingBox">'
        '<rect x="-1" y="-1" width="1.63" height="3"/></clipPath>'
        '<mask id="frame" maskUnits="userSpaceOnUse" x="-25" y="-25" width="50" height="50">'
        '<rect x="-25" y="-25" width="50" height="50" fill="white"/>'
        '<rect x="1.3" y="1.3" width="30" height="30"/></mask>'
        f"{''.join(cells)}</svg>"
    )


def test_random_svgs_read_as_chromium_draws_them(page, tmp_path):
    for seed in range(12):
        path = tmp_path / f"{seed}.svg"
        path.write_text(random_svg(seed))
        assert max(astray_in_chromium(page, path, 200, 150)) <= MOST_ASTRAY, seed


def test_saved_svgs_read_as_chromium_draws_them(page, tmp_path):
    paths = [path for path in (DATA / "saved").glob("*.svg") if 'viewBox="0 0 200 100"' in path.read_text()]
    paths = [path for path in paths if "specks" not in path.name]  # which are smaller than a pixel
    assert len(paths) >= 7
    for path in paths:
        thin = tmp_path / path.name
        thin.write_text(path.read_text().replace("<svg ", '<svg stroke-width="0.3" '))
        assert astray_in_chromium(page, thin, 200, 100) == [0, 0], path.name


def plotted_by_ezdxf(document):
    """Its lines by colour."""
    backend = recorder.Recorder()
    settings = config.Configuration(
        line_policy=config.LinePolicy.SOLID,
        hatch_policy=config.HatchPolicy.SHOW_OUTLINE,
        background_policy=config.BackgroundPolicy.WHITE,
    )
    Frontend(RenderContext(document, export_mode=True), backend, settings).draw_layout(document.modelspace())
    lines = {}
    for record, properties in backend.player().recordings():
        if isinstance(record, recorder.PathRecord):
            chains = [list(path.flattening(0.002)) for path in record.path.sub_paths()]
        else:
            chains = [record.points.vertices()]
        lines.setdefault(properties.color[:7], []).extend(
            shapely.LineString([tuple(p) for p in own]) for own in chains
        )
    return lines


def random_dxf(seed):
    rng, document = np.random.default_rng(seed), ezdxf.new(units=4)
    document.layers.add("green", color=3)
    document.layers.add("guide", plot=False)
    document.layers.add("off").off()
    document.layers.add("frozen").freeze()

    def look(layers):
        return {"layer": str(rng.choice(layers)), "color": int(rng.choice([0, 256, 256, 1, 30]))}

    for number, space in enumerate(
        [document.blocks.new("0"), document.blocks.new("1"), document.modelspace()]
    ):
        layers = ["0", "0", "green", "guide", "off", "frozen"]
        points = rng.uniform(0, 50, (9, 2)).tolist()
        space.add_line(*points[:2], look(layers))
        space.add_arc(
            points[2],
            7,
            *rng.uniform(0, 360, 2),
            dxfattribs=look(layers) | {"extrusion": (0, 0, rng.choice([1, -1]))},
        )
        space.add_ellipse(points[3], (6, 4), 0.5, 1, 5, look(layers))
        space.add_lwpolyline(
            [(*point, rng.uniform(-1, 1)) for point in points[4:7]], "xyb", close=True, dxfattribs=look(["0"])
        )
        space.add_open_spline(points[4:], dxfattribs=look(layers))
        for _ in range(2 * bool(number)):
            place = {"rotation": rng.uniform(0, 360), "xscale": rng.choice([1, -1])}
            space.add_blockref(str(number - 1), points[8], look(["0", "green"]) | place)
    return document


def assert_reads_as_plotted(path):
    layout, plotted = cpdp.read(path, dashed="solid"), plotted_by_ezdxf(ezdxf.readfile(path))
    assert {name for name in layout.layer_counts() if name.startswith("#")} == set(plotted)
    for colour, lines in plotted.items():
        ours = as_xy(points_along(layout.subset(layout.on_layers([colour])), 0.05))
        theirs = shapely.get_coordinates(shapely.segmentize(lines, 0.05))
        assert (
            max(cKDTree(one).query(other)[0].max() for one, other in ((ours, theirs), (theirs, ours))) < 0.06
        )


@pytest.mark.parametrize("seed", range(8))
def test_random_dxfs_read_as_ezdxf_plots_them(tmp_path, seed):
    random_dxf(seed).saveas(tmp_path / "sheet.dxf")
    assert_reads_as_plotted(tmp_path / "sheet.dxf")


@pytest.mark.parametrize(
    "name", ["colours-one-layer", "dashed-centreline", "hatch-only", "nonplotting-layers"]
)
def test_saved_dxfs_read_as_ezdxf_plots_them(name):
    assert_reads_as_plotted(DATA / "saved" / f"dxf-{name}.dxf")
