import json
import re
import shutil
import signal
import socket
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil
import pytest

from tests.study.conftest import Study, eventually, has_ended, solvers_among

pytestmark = pytest.mark.xdist_group("failures")
STAGES = ["nest", "ingest", "clean", "graph", "solve", "evaluate"]
ENDED = ("COMPLETED", "FAILED", "CRASHED", "CANCELLED")
ERROR = 40
OVERPRINTED = (
    "[...document.querySelectorAll('td, th')].some((cell) => cell.scrollWidth > cell.clientWidth + 1)"
)
LONG_SOLVE = {"solve": {"models": ["gtsp"], "instances": ["rco2"], "time_limit": 600}}


class Served:
    """`cpdp serve` in a study, and its API."""

    def __init__(self, study, log):
        self.study, self.log = study, log
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.site = f"http://127.0.0.1:{self.port}/v2"
        url = study.env.get("PREFECT_API_URL", f"http://127.0.0.1:{self.port}/api")
        self.api = httpx.Client(base_url=url, trust_env=False, timeout=60)

    @contextmanager
    def running(self):
        with (
            self.log.open("w") as log,
            self.study.start("cpdp", "serve", "--port", self.port, stdout=log) as process,
        ):
            try:
                eventually(lambda: "The Prefect UI is at" in self.log.read_text())
                (self.deployment,) = eventually(lambda: self.find("deployments"))
                yield process
            finally:
                family = self.study.processes()
                process.send_signal(signal.SIGTERM)
                process.wait(90)
        eventually(lambda: all(map(has_ended, family)), 20)

    def post(self, path, **body):
        """The server answers 503 while its database is locked. Prefect's own client asks again too."""

        def answer():
            response = self.api.post(path, json=body)
            return response.status_code != httpx.codes.SERVICE_UNAVAILABLE and response

        response = eventually(answer, 60).raise_for_status()
        return response.json() if response.content else None

    def find(self, what, **filters):
        with suppress(httpx.TransportError):
            return self.post(f"/{what}/filter", **filters)

    def submit(self, parameters):
        return self.post(f"/deployments/{self.deployment['id']}/create_flow_run", parameters=parameters)

    def ended(self, run):
        ended = {"id": {"any_": [run["id"]]}, "state": {"type": {"any_": ENDED}}}
        return eventually(lambda: self.find("flow_runs", flow_runs=ended), 400)[0]

    def stages_of(self, run):
        own = {"parent_flow_run_id": {"any_": [run["id"]]}}
        return {
            child["name"]: child["state_name"]
            for child in self.find("flow_runs", flow_runs=own, sort="START_TIME_ASC")
        }

    def logs_of(self, run):
        return [
            (line["level"], line["message"])
            for line in self.find("logs", logs={"flow_run_id": {"any_": [run["id"]]}})
        ]

    def verdicts_of(self, run):
        changes = self.study.run("cpdp", "diff", "HEAD", run["state"]["message"].split()[-1], "--json")
        return {change["instance"]: change["verdict"] for change in json.loads(changes)}


@pytest.fixture
def served(finished, tmp_path):
    return Served(
        Study(shutil.copytree(finished.folder, tmp_path / "study", symlinks=True), ""), tmp_path / "log"
    )


def test_the_schedule_and_the_form_run_experiments_that_the_ui_shows(served, page):
    study = served.study
    study.set(schedule={"cron": None, "every_seconds": 20})
    study.add("rco3")
    (study.layouts / "broken.svg").write_text("<svg")
    (study.layouts / "gap.txt").write_text("0 0 9 0\n9 0 9 9\n9 9 0 0.2\n")
    (study.folder / "params" / "slow.yaml").write_text("machine: {pierce_time: 5, cut_speed: 0.5}\n")
    dirt = study.run("git", "status", "--porcelain")
    page.set_default_timeout(90_000)
    with served.running():
        listening = [
            c for own in study.processes() for c in own.net_connections() if c.status == psutil.CONN_LISTEN
        ]
        assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}
        running = {
            "deployment_id": {"any_": [served.deployment["id"]]},
            "state": {"type": {"any_": ["RUNNING"]}},
        }
        (scheduled,) = eventually(lambda: served.find("flow_runs", flow_runs=running))
        served.post(f"/deployments/{served.deployment['id']}/pause_deployment")
        check_scheduled_run(served, served.ended(scheduled), page)
        check_run_from_the_form(served, page)

        original = (study.folder / "params.yaml").read_bytes()
        study.set(solve={"time_limit": 7})
        eventually(
            lambda: (
                "If left empty, it is 7." in str(served.find("deployments")[0]["parameter_openapi_schema"])
            )
        )
        (study.folder / "params.yaml").write_bytes(original)
    assert study.run("git", "status", "--porcelain") == dirt
    assert served.log.read_text().count("1 to solve") == 0 and served.log.read_text().count("2 to solve") == 1


def check_scheduled_run(served, run, page):
    assert run["auto_scheduled"] and run["state_type"] == "FAILED", served.log.read_text()
    same = dict.fromkeys(("blaz1", "rco1", "rco2"), "same")
    assert served.verdicts_of(run) == same | dict.fromkeys(("rco3", "broken", "gap"), "only in B")
    assert served.stages_of(run) == {
        **dict.fromkeys(STAGES, "Completed"),
        "nest": "Cached",
        "ingest": "Failed",
        "evaluate": "Failed",
    }
    eventually(lambda: served.find("task_runs", task_runs={"name": {"any_": ["rco3 parity"]}}))
    logs = served.logs_of(run)
    assert [level for level, text in logs if text.startswith("FAILED: broken")] == [ERROR]
    assert len(set(logs)) == len(logs) and "hash" not in str(logs) and "WARNING" not in str(logs)
    assert "(see clean.tolerance)" in str(logs)

    artifacts = served.find("artifacts", artifacts={"flow_run_id": {"any_": [run["id"]]}})
    by_key = {artifact["key"]: artifact["id"] for artifact in artifacts}
    assert set(by_key) == {"gap-tables", *(f"path-{name}" for name in (*same, "rco3", "gap"))}
    page.goto(f"{served.site}/artifacts/artifact/{by_key['gap-tables']}")
    page.get_by_role("cell", name="rco3").wait_for()
    assert not page.evaluate(OVERPRINTED)
    page.goto(f"{served.site}/artifacts/artifact/{by_key['path-rco3']}")
    page.locator("img[src^='data:image/png']").first.wait_for()
    assert "base64" not in page.inner_text("body")
    page.goto(f"{served.site}/runs/flow-run/{run['id']}")
    assert page.get_by_text("FAILED: broken").first.bounding_box()["y"] < 200


def check_run_from_the_form(served, page):
    """The set has a pierce time of 5. The field asks for the 0 of params.yaml, and so must win."""

    assert served.site in served.log.read_text()
    page.goto(f"{served.site}/deployments/deployment/{served.deployment['id']}/run")
    page.get_by_text("If left empty, it is 0. With the set slow or thick-plate, it is 5.").wait_for()
    page.get_by_role("button", name="Select parameter_set").click()
    page.get_by_role("option", name="slow").click()
    page.get_by_role("spinbutton", name="pierce_time").fill("0")
    page.wait_for_timeout(1500)  # the form takes a value in after a pause
    page.get_by_role("button", name="Submit").click()
    (run,) = eventually(
        lambda: [own for own in served.find("flow_runs") if own["parameters"].get("parameter_set")]
    )
    run = served.ended(run)
    assert (run["parameters"]["machine"]["pierce_time"], run["parameters"]["machine"]["cut_speed"]) == (
        0,
        0.5,
    )
    used = (served.study.folder / "runs" / run["state"]["message"].split()[-1] / "params.yaml").read_text()
    assert "split_crossings: true" in used  # a switch that was not touched
    assert "pierce_time: 0" in used and "cut_speed: 0.5" in used
    assert list(served.stages_of(run).items())[:5] == [
        ("nest", "Completed"),
        *((name, "Cached") for name in STAGES[1:4]),
        ("solve", "Completed"),
    ]


def test_a_study_is_served_after_a_run_and_a_cancelled_or_killed_run_leaves_nothing(served):
    def solving():
        run = served.submit(LONG_SOLVE)
        (solver,) = eventually(lambda: solvers_among(served.study.processes()))
        return run, solver, Path(solver.cwd())

    served.study.add("rco3")
    served.study.run("dvc", "repro")
    eventually(lambda: not served.study.processes())
    with served.running() as process:
        # The server of that first run had no blocks, which must not keep this one from offering them.
        assert {"Slack Webhook", "Sendgrid Email"} <= {block["name"] for block in served.find("block_types")}
        run, solver, copy = solving()
        served.post(f"/flow_runs/{run['id']}/set_state", state={"type": "CANCELLING"})
        assert served.ended(run)["state_type"] == "CANCELLED"
        eventually(lambda: has_ended(solver) and not copy.exists(), 20)
        assert served.stages_of(run)["solve"] == "Cancelled"
        assert "BrokenPipe" not in str(served.find("logs")) + served.log.read_text()

        run, solver, copy = solving()
        process.kill()
    assert copy.exists()
    with served.running():
        assert served.ended(run)["state_type"] == "CRASHED" and not copy.exists()
        assert served.stages_of(run)["solve"] in ("Cancelled", "Crashed")


def test_a_users_server_gets_the_deployment_and_a_work_pool_runs_it_from_the_same_form(study, tmp_path):
    served = Served(study, tmp_path / "log")
    with served.running():
        assert served.deployment["name"] == "my-study"
        connections = [own for process in study.processes() for own in process.net_connections()]
        assert psutil.CONN_LISTEN not in [own.status for own in connections]

    def fields(deployment):
        groups = deployment["parameter_openapi_schema"]["properties"]
        return {name: (group.get("properties"), group.get("enum")) for name, group in groups.items()}

    study.env["PREFECT_HOME"] = str(tmp_path / "prefect")
    for command in re.findall(r"#   prefect (.*)", (study.folder / "prefect.yaml").read_text())[:2]:
        study.run("prefect", *command.split())
    (pooled,) = (own for own in served.find("deployments") if own["work_pool_name"] == "cpdp")
    assert fields(pooled) == fields(served.deployment)
    served.deployment = pooled
    run = served.submit({"machine": {"pierce_time": 2}})
    study.run("prefect", "worker", "start", "--pool", "cpdp", "--run-once")
    run = served.ended(run)
    assert run["state_type"] == "COMPLETED" and served.stages_of(run)["solve"] == "Completed"
    assert (
        "pierce_time: 2"
        in (study.folder / "runs" / run["state"]["message"].split()[-1] / "params.yaml").read_text()
    )
