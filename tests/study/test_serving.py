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


def test_the_schedule_and_the_form_run_experiments_that_the_ui_shows(finished, tmp_path, page):
    study = Study(shutil.copytree(finished.folder, tmp_path / "study"), "")
    study.set(schedule={"cron": None, "every_seconds": 20})
    study.add("rco3")
    dirt = study.run("git", "status", "--porcelain")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    site = f"http://127.0.0.1:{port}"
    api = httpx.Client(base_url=f"{site}/api", trust_env=False, timeout=60)

    def find(what, **filters):
        with suppress(httpx.TransportError):
            return api.post(f"/{what}/filter", json=filters).json()

    def outcome(run):
        ended = {"id": {"any_": [run["id"]]}, "state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
        (run,) = eventually(lambda: find("flow_runs", flow_runs=ended), 400)
        assert run["state_name"] == "Completed", (tmp_path / "log").read_text()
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
                "rco3": "only in B",
            }
            eventually(lambda: find("task_runs", task_runs={"name": {"any_": ["rco3 parity"]}}))

            artifacts = find("artifacts", artifacts={"flow_run_id": {"any_": [scheduled["id"]]}})
            assert sorted(artifact["type"] for artifact in artifacts) == ["image"] * 4 + ["markdown"]
            by_type = {artifact["type"]: artifact["id"] for artifact in artifacts}
            page.set_default_timeout(90_000)
            page.goto(f"{site}/artifacts/artifact/{by_type['markdown']}")
            page.get_by_role("cell", name="rco3").wait_for()
            page.goto(f"{site}/artifacts/artifact/{by_type['image']}")
            page.locator("img[src^='data:image/png']").first.wait_for()

            page.goto(f"{site}/deployments/deployment/{deployment['id']}/run")
            field = page.locator("label", has_text="pierce_time").locator("xpath=../..")
            field.get_by_role("button", name="float").click()
            field.locator("input").fill("2")
            page.wait_for_timeout(1500)  # the form takes a value in after a pause
            page.get_by_role("button", name="Submit").click()
            thick = eventually(
                lambda: [run for run in find("flow_runs") if run["parameters"].get("pierce_time") == 2]
            )
            assert outcome(thick[0])["rco1"] == "worse"
        finally:
            serving.send_signal(signal.SIGTERM)
            serving.wait(90)
    assert study.run("git", "status", "--porcelain") == dirt
    assert not any(process.is_running() and process.status() != psutil.STATUS_ZOMBIE for process in family)
