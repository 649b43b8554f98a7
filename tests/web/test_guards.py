"""What the server refuses."""

import httpx
import psutil
import pytest

from cpdp.job import limits
from cpdp.web.app import Site
from cpdp.web.fields import command, form, settings_of
from tests.samples import RCO1
from tests.study.conftest import eventually

pytestmark = pytest.mark.xdist_group("web")


@pytest.fixture
def client(site):
    with httpx.Client(base_url=site.address, trust_env=False, timeout=60) as own:
        yield own


def outcome(client, values, drawing_values=None):
    drawing = client.post("/drawings", params={"name": "a.geojson"}, content=RCO1.read_bytes()).json()
    desk = "/desks/" + client.post("/desks").json()["desk"]
    state = {"drawings": [drawing | {"values": drawing_values or {}}], "values": values}
    client.put(desk, json=state).raise_for_status()
    return desk, state, eventually(lambda: not (news := client.get(f"{desk}/news").json())["doing"] and news)


def test_it_listens_on_loopback_alone(site):
    sockets = psutil.Process(site.process.pid).net_connections()
    assert {own.laddr.ip for own in sockets if own.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "shop.example"},
        {"Origin": "http://shop.example"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_other_hosts_and_origins(client, headers):
    assert client.post("/desks").status_code == 200
    assert (
        client.post("/desks", headers=headers).status_code
        == client.get("/form", headers=headers).status_code
        == 403
    )


def test_no_request_names_a_path(client, tmp_path):
    (tmp_path / "own.toml").write_text('dialect = "grbl"\ncut_speed = 1\nair_speed = 2\npower = 3')
    assert client.get("/static/..%2Fapp.py").status_code == client.get("/static/page.html").status_code == 404
    assert client.post("/drawings", params={"example": "../app.py"}).status_code == 400
    assert client.post("/drawings", params={"name": "list.csv"}, content=b"a.svg,1").status_code == 400
    assert (
        client.post("/drawings", params={"name": f"{tmp_path}/a.svg"}, content=b"x").json()["name"] == "a.svg"
    )
    assert (
        client.post("/machines", params={"name": "../own"}, json={"values": {"profile": "grbl"}}).status_code
        == 400
    )
    assert "unknown machine" in outcome(client, {"profile": str(tmp_path / "own.toml")})[2]["error"]["text"]
    assert [path.name for path in tmp_path.iterdir()] == ["own.toml"]


def test_a_program_of_earlier_settings_is_never_given(client):
    desk, state, news = outcome(client, {"profile": "grbl", "power": "7"})
    assert " S7" in client.get(f"{desk}/download/{news['version']}").text
    client.put(desk, json=state | {"values": {"profile": "grbl", "power": "no"}})
    assert {client.get(f"{desk}/download/{version}").status_code for version in (1, 2)} == {400}


def test_an_upload_has_the_readers_limit(tmp_path, monkeypatch):
    from starlette.testclient import TestClient

    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    client = TestClient(Site(tmp_path, []).app, "http://127.0.0.1:8123")
    assert "limit of 1,000 bytes" in client.post("/drawings?name=a.svg", content=b" " * 1001).json()["error"]
    assert not list(tmp_path.iterdir())


def test_every_field_becomes_its_flag(cli, monkeypatch):
    seen = []
    monkeypatch.setattr("cpdp.cli.solve.run", lambda args: seen.append(vars(args)) or 0)
    for field in form()["fields"]:
        for value in field["choices"] or ["grbl" if field["name"] == "profile" else "-3"]:
            for name, given in settings_of({field["name"]: value}).items():
                assert cli(*command("solve", ["a.svg"], {name: given}).split()[1:])[0] == 0
                assert seen[-1][name] == given or (seen[-1][name] is None and value == field["default"])
    assert len(seen) > 60
