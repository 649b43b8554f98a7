import json
import os
import shutil
import signal
import subprocess
from contextlib import ExitStack, suppress

import psutil
import pytest

from tests.samples import LIFTED
from tests.study.conftest import eventually, has_ended, solvers_among

pytestmark = pytest.mark.xdist_group("failures")


def solvers_under(process):
    with suppress(psutil.Error):
        return solvers_among(psutil.Process(process.pid).children(recursive=True))
    return []


def read_until(process, text):
    assert any(text in line for line in process.stdout), f"{text!r} was never printed"


@pytest.mark.parametrize(("fault", "reason"), [("crash", "SIGSEGV"), ("hang", "hung")])
def test_a_solver_that_crashes_or_hangs_becomes_a_row(study, fault, reason):
    study.set(
        solve={"models": ["gtsp", "parity"], "instances": ["rco2"], "time_limit": 3}, run={"workers": 1}
    )
    study.env["CPDP_HUNG_AFTER"] = "10" if fault == "hang" else "120"
    with study.start("flows.solve") as run:
        (solver,) = eventually(lambda: solvers_under(run))
        solver.send_signal(signal.SIGSEGV) if fault == "crash" else solver.parent().suspend()
        output = run.communicate()[0]
    assert run.returncode == 0 and "FAILED" in output
    assert reason in study.rows["rco2", "gtsp"]["reason"]
    assert [row["status"] for row in study.rows.values()] == ["error", "optimal"]


def test_a_lost_worker_is_tried_again(study):
    study.set(solve={"models": ["gtsp"], "instances": ["rco2"], "time_limit": 2, "start": "greedy"})
    with study.start("flows.solve") as run:
        (solver,) = eventually(lambda: solvers_under(run))
        solver.parent().kill()
        output = run.communicate()[0]
    assert "FAILED" not in output and study.rows["rco2", "gtsp"]["status"] == "feasible"


@pytest.mark.parametrize("command", ["dvc repro", "cpdp experiment"])
def test_no_process_outlives_a_killed_run(study, command):
    study.set(solve={"models": ["gtsp"], "instances": ["rco2"], "time_limit": 600})
    with study.start(*command.split(), stdout=subprocess.DEVNULL) as run:
        eventually(lambda: solvers_among(study.processes()))
        family = study.processes()
        run.kill()
    eventually(lambda: all(map(has_ended, family)), 20)


def test_a_solver_that_runs_out_of_memory_becomes_a_row(study):
    study.add("blaz5")
    study.run("dvc", "repro", "graph")
    study.set(
        solve={"models": ["tsp", "gtsp", "parity"], "instances": ["blaz5"], "time_limit": 200},
        run={"memory_gb": 0.45},
    )
    study.run("flows.solve")
    assert "out of memory" in study.rows["blaz5", "tsp"]["reason"]
    assert [row["status"] for row in study.rows.values()] == ["error", "no_solution", "optimal"]
    assert study.rows["blaz5", "gtsp"]["stop"] == "too large"


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_run_leaves_no_solver_and_resumes_where_it_stopped(study, ending):
    study.set(
        solve={"models": ["parity", "gtsp"], "instances": ["rco2"], "time_limit": 5, "start": "greedy"},
        run={"workers": 1},
    )
    before = study.rows
    with study.start("flows.solve") as run:
        read_until(run, "[1/2] rco2 parity")
        solvers = eventually(lambda: solvers_under(run))
        run.send_signal(ending)
        run.communicate()
    eventually(lambda: all(map(has_ended, solvers)), 10)
    assert study.rows == before
    assert "1 to solve, 1 from the cache" in study.run("flows.solve")
    assert [row["status"] for row in study.rows.values()] == ["optimal", "feasible"]


def test_a_dask_cluster_that_loses_a_worker_gives_the_local_results(study, tmp_path):
    local, home = study.rows, study.folder
    with ExitStack() as stack:

        def start(name, role, *flags):
            study.folder = tmp_path / name  # with none of the study's files
            study.folder.mkdir()
            flags += ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
            process = study.start(
                "dask", role, *flags, "--scheduler-file", tmp_path / "cluster.json", stdout=subprocess.DEVNULL
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            study.folder = home
            return process

        start("scheduler", "scheduler", "--port", 0)
        workers = [start(name, "worker", "--nthreads", 1, "--no-nanny") for name in ("one", "two")]
        eventually(
            lambda: (
                (tmp_path / "cluster.json").exists() and "address" in (tmp_path / "cluster.json").read_text()
            )
        )
        study.set(run={"dask_address": json.loads((tmp_path / "cluster.json").read_text())["address"]})
        assert json.loads(study.run("dvc", "status", "--json")) == {}
        shutil.copy(LIFTED, home / "models")
        study.set(solve={"models": ["lifted", "parity"], "time_limit": 3, "start": "greedy"})
        with study.start("flows.solve") as run:
            busy = eventually(lambda: [worker for worker in workers if solvers_under(worker)])
            os.kill(busy[0].pid, signal.SIGKILL)
            output = run.communicate()[0]
    assert run.returncode == 0 and "6 to solve" in output and "FAILED" not in output, output
    assert all(row["objective"] for row in study.rows.values())
    assert {key: study.rows[key]["objective"] for key in local} == {
        key: row["objective"] for key, row in local.items()
    }
