import shutil
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
from ruamel.yaml import YAML

from cpdp.storage.results import decode_rows
from cpdp.study.running.server import own_server
from cpdp.study.running.starting import create_study
from cpdp.study.running.tools import environment, git_identity
from tests.samples import LAYOUTS


class Study:
    """A study folder, and commands run in it as a user would."""

    def __init__(self, folder, url, python=sys.executable):
        self.folder, self.python, self.layouts = folder, python, folder / "data" / "layouts"
        self.env = environment(
            **git_identity(folder), PREFECT_API_URL=url, DVC_SITE_CACHE_DIR=f"{folder}-site"
        )
        self.env["TESTED_STUDY"] = str(folder)
        for name in ("CPDP_HOME", "PREFECT_HOME", *([] if url else ["PREFECT_API_URL"])):
            self.env.pop(name, None)

    def start(self, program, *arguments, **options):
        command = [program] if program == "git" else [self.python, "-m", program]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, **options}
        return subprocess.Popen([*command, *map(str, arguments)], cwd=self.folder, env=self.env, **options)

    def run(self, *command, code=0, **options):
        with self.start(*command, **options) as process:
            output = process.communicate()[0]
        assert process.returncode == code, output
        return output

    def processes(self):
        """All that its commands have started, also those that have outlived their parents."""
        found = psutil.process_iter(["environ"])
        return [
            own
            for own in found
            if (own.info["environ"] or {}).get("TESTED_STUDY") == self.env["TESTED_STUDY"]
        ]

    def set(self, **sections):
        values = YAML().load(self.folder / "params.yaml")
        for name, keys in sections.items():
            values[name].update(keys)
        YAML().dump(values, self.folder / "params.yaml")

    def add(self, *names):
        for name in names:
            shutil.copy(LAYOUTS / f"{name}.geojson", self.layouts)

    def commit(self):
        self.run("git", "add", "--all")
        self.run("git", "commit", "--message", "Results")

    @property
    def rows(self):
        rows = decode_rows((self.folder / "results" / "results.parquet").read_bytes())
        return {(row["instance"], row["model"]): row for row in rows}


def solvers_among(processes):
    """The processes in which a Pyomo model is being solved: a worker's own worker."""
    with suppress(psutil.Error):
        return [
            own
            for own in processes
            if all("import serve" in " ".join(p.cmdline()) for p in (own, own.parent()))
        ]
    return []


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def eventually(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        home = tmp_path_factory.mktemp("server")
        patch.setenv("CPDP_HOME", str(home))
        patch.setenv("PREFECT_HOME", str(home / "prefect"))
        with own_server(0, serving=False) as url:
            patch.undo()
            yield url


@pytest.fixture(scope="session")
def finished(tmp_path_factory, server):
    """Three nests, run by the engine and committed. Tests get copies."""
    folder = tmp_path_factory.mktemp("finished") / "study"
    create_study(folder)
    study = Study(folder, server)
    study.add("rco2", "blaz1")
    study.set(solve={"models": ["parity"]})
    study.run("dvc", "repro")
    study.commit()
    return study


@pytest.fixture
def study(finished, tmp_path, server):
    return Study(shutil.copytree(finished.folder, tmp_path / "my study", symlinks=True), server)
