import os
import re
import shlex
import signal
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from tests.web.tabs import Tab


@contextmanager
def serving(folder, *files, python=sys.executable):
    """`cpdp open`, with its saved machines in a folder of the test's."""
    env = os.environ | {"XDG_CONFIG_HOME": str(folder / "settings")}
    command = [python, "-m", "cpdp", "open", *files, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=folder, env=env) as process:

        def run(shown, where):
            subprocess.run(
                [python, "-m", *shlex.split(shown)], cwd=where, env=env, check=True, capture_output=True
            )

        try:
            yield SimpleNamespace(
                address=re.search(r"http\S+", process.stdout.readline())[0], process=process, run=run
            )
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("site")) as served:
        yield served


@pytest.fixture
def tab(page, site):
    own = Tab(page, site.address)
    yield own
    assert not own.errors
