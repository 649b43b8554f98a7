import json

import geopandas
import pytest
import shapely

import cpdp
from tests.readers.test_dxf import BARE
from tests.samples import DATA, RCO1, cut_length

PARTS = [shapely.box(500, 0, 510, 10).difference(shapely.box(502, 2, 504, 4)), shapely.box(510, 0, 520, 10)]
EDGES = "2\n0 0 3 4\n3 4 3 6.5\n"


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("ending", ["geojson", "gpkg", "shp", "fgb", "parquet", "feather"])
def test_what_geopandas_writes_is_read_as_planar(tmp_path, ending):
    frame, path = geopandas.GeoDataFrame(geometry=PARTS), tmp_path / f"parts.{ending}"
    {"parquet": frame.to_parquet, "feather": frame.to_feather}.get(ending, frame.to_file)(path)
    assert cut_length(cpdp.read(path)) == 78


@pytest.mark.parametrize(("solution", "length"), [(0, 19), (1, 24)])
def test_esicup_nests(solution, length):
    assert cut_length(cpdp.read(DATA / "nest.xml", solution=solution)) == pytest.approx(length)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("name", "text", "length"),
    [("A.TXT", EDGES, 7.5), ("A.GeoJSON", json.dumps(PARTS[1].__geo_interface__), 40)],
)
def test_files_as_windows_saves_them(tmp_path, encoding, name, text, length):
    (tmp_path / name).write_bytes(f"\n{text}\n\n".replace("\n", "\r\n").encode(encoding))
    assert cut_length(cpdp.read(tmp_path / name)) == length


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("missing.dxf", None, "No such file"),
        ("empty.svg", "", "empty"),
        ("cut.geojson", RCO1.read_text()[:300], "cut off"),
        ("cut.xml", (DATA / "nest.xml").read_text()[:300], "cut off"),
        ("cut.txt", EDGES[:10], "cut off"),
        ("cut.dxf", BARE[:40], "cut off"),
        ("cut.parquet", "PAR1 and no more", "cut off"),
        ("nan.geojson", '{"type": "LineString", "coordinates": [[0, 0], [NaN, 1]]}', "not finite"),
        ("inf.txt", "1\n0 0 inf 1", "finite"),
        ("inf.dxf", BARE.replace("11\n3", "11\n1e999"), "not finite"),
        ("pieces.xml", "<nesting><problem/></nesting>", "no nest"),
        ("letter.docx", "Dear reader", "no known format"),
    ],
)
def test_bad_files_get_one_message_and_exit_2(cli, tmp_path, name, text, cause):
    if text is not None:
        (tmp_path / name).write_text(text)
    code, output, errors = cli("solve", tmp_path / name, "--json")
    assert (code, output, errors.count("\n")) == (2, "", 1)
    assert name in errors and cause in errors.partition(name)[2]
