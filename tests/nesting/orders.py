"""What the tests of orders share."""

import re

import shapely

from tests.samples import DATA

ASKED = DATA / "asked"
LASER = {"profile": "grbl", "kerf": 0.2, "iterations": 3}
FLAGS = ("--machine", "grbl", "--kerf", 0.2, "--iterations", 3)
SHOP = """
format = 4
dialect = "grbl"
cut_speed = 10
air_speed = 50
power = 1000
mark_power = 200
hourly_rate = 36

[materials.Plywood]
cut_speed = "480mm/min"
power = 800
kerf = 0.3
thickness = 4
density = 0.5
price = 20

[materials."acrylic 3/8"]
power = 900
kerf = 0.1
passes = 2
"""


def svg(path, body, width=200, height=100):
    path.write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}mm" height="{height}mm" '
        f'viewBox="0 0 {width} {height}" fill="none" stroke="red" stroke-width="0.01">{body}</svg>'
    )
    return path


def shapes_in(folder, number=1):
    return list(shapely.from_geojson((folder / f"sheet-{number}.geojson").read_text()).geoms)


def cuts_named(program):
    return re.findall(r"cpdp: cut (\d+), ([^)\n]*)", program)
