import json
import shutil
import signal
import socket
from contextlib import suppress

import httpx
import psutil
import pytest

from tests.study.conftest import Study, eventually

pytestmark = pytest.mark.xdist_group("failures")
STAGES = ("ingest", "clean", "graph", "solve", "evaluate")
OVERPRINTED = (
    "[...document.querySelectorAll('td, th')].some((cell) => cell.scrollWidth > cell.clientWidth + 1)"
)


def test_the_schedule_and_the_form_run_experiments_that_the_ui_shows(finished, tmp_path, page):
    study = Study(shutil.copytree(finished.folder, tmp_path / "study"), "")
    study.set(schedule={"cron": None, "every_seconds": 20})
    study.add("rco3")
    (study.layouts / "broken.svg").write_text("<svg")
    (study.layouts / "gap.txt").write_text("0 0 9 0\n9 0 9 9\n9 9 0 0.2\n")
    dirt = study.run("git", "status", "--porcelain")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    site = f"http://127.0.0.1:{port}"
    api = httpx.Client(base_url=f"{site}/api", trust_env=False, timeout=60)

    def find(what, **filters):
        with suppress(httpx.TransportError):
            return api.post(f"/{what}/filter", json=filters).json()

    def stages_of(run):
        children = find("flow_runs", flow_runs={"parent_flow_run_id": {"any_": [run["id"]]}})
        return {child["name"]: child["state_name"] for child in children}

    def outcome(run):
        ended = {"id": {"any_": [run["id"]]}, "state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
        (run,) = eventually(lambda: find("flow_runs", flow_runs=ended), 400)
        assert run["state_type"] == "FAILED" and "FAILED: broken" in run["state"]["message"], (
            tmp_path / "log"
        ).read_text()
        changes = study.run("cpdp", "diff", "HEAD", run["state"]["message"].split()[-1], "--json")
        return {change["instance"]: change["verdict"] for change in json.loads(changes)}

    with (
        (tmp_path / "log").open("w") as log,
        study.start("cpdp", "serve", "--port", port, stdout=log) as serving,
    ):
        try:
            (deployment,) = eventually(lambda: find("deployments"))
            family = psutil.Process(serving.pid).children(recursive=True)
            assert {c.laddr.ip for p in family for c in p.net_connections() if c.status == "LISTEN"} == {
                "127.0.0.1"
            }
            running = {
                "deployment_id": {"any_": [deployment["id"]]},
                "state": {"type": {"any_": ["RUNNING"]}},
            }
            (scheduled,) = eventually(lambda: find("flow_runs", flow_runs=running))
            api.post(f"/deployments/{deployment['id']}/pause_deployment").raise_for_status()
            assert scheduled["auto_scheduled"]
            assert outcome(scheduled) == {
                "blaz1": "same",
                "rco1": "same",
                "rco2": "same",
                **dict.fromkeys(("rco3", "broken", "gap"), "only in B"),
            }
            assert stages_of(scheduled) == {
                **dict.fromkeys(STAGES, "Completed"),
                "ingest": "Failed",
                "evaluate": "Failed",
            }
            eventually(lambda: find("task_runs", task_runs={"name": {"any_": ["rco3 parity"]}}))

            artifacts = find("artifacts", artifacts={"flow_run_id": {"any_": [scheduled["id"]]}})
            assert sorted(artifact["type"] for artifact in artifacts) == ["image"] * 5 + ["markdown"]
            by_type = {artifact["type"]: artifact["id"] for artifact in artifacts}
            page.set_default_timeout(90_000)
            page.goto(f"{site}/artifacts/artifact/{by_type['markdown']}")
            page.get_by_role("cell", name="rco3").wait_for()
            assert not page.evaluate(OVERPRINTED)
            page.goto(f"{site}/runs/flow-run/{scheduled['id']}")
            page.get_by_text("(see clean.tolerance)").first.wait_for()
            page.get_by_text("Subflow Runs").first.click()
            for stage in STAGES:
                page.get_by_role("link", name=stage, exact=True).first.wait_for()
            page.goto(f"{site}/artifacts/artifact/{by_type['image']}")
            page.locator("img[src^='data:image/png']").first.wait_for()

            page.goto(f"{site}/deployments/deployment/{deployment['id']}/run")

            def field(name):
                return page.locator("label", has_text=name).locator("xpath=../..").locator("input")

            assert (field("time_limit").input_value(), field("pierce_time").input_value()) == ("15", "0")
            assert page.get_by_text("None", exact=True).count() == 0
            field("pierce_time").fill("2")
            page.wait_for_timeout(1500)  # the form takes a value in after a pause
            page.get_by_role("button", name="Submit").click()
            thick = eventually(
                lambda: [run for run in find("flow_runs") if run["parameters"].get("pierce_time") == 2]
            )
            assert outcome(thick[0])["rco1"] == "incomparable"
            assert stages_of(thick[0])["ingest"] == "Cached"

            original = (study.folder / "params.yaml").read_bytes()
            study.set(solve={"time_limit": 7})
            eventually(
                lambda: (
                    find("deployments")[0]["parameter_openapi_schema"]["properties"]["time_limit"]["default"]
                    == 7
                )
            )
            (study.folder / "params.yaml").write_bytes(original)
        finally:
            serving.send_signal(signal.SIGTERM)
            serving.wait(90)
    assert study.run("git", "status", "--porcelain") == dirt
    assert not any(process.is_running() and process.status() != psutil.STATUS_ZOMBIE for process in family)
