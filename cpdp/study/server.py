"""A Prefect server on loopback, whose records stay in the study's folder."""

import os
import socket
import subprocess
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from cpdp.errors import InputError, SolverError
from cpdp.files import write_file
from cpdp.study import folders
from cpdp.study.tools import NO_TELEMETRY
from cpdp.worker import start_python

HOST, STARTUP_SECONDS = "127.0.0.1", 180


def configure_prefect() -> None:
    """Prefect reads its settings when it is imported, so this comes first."""
    os.environ.update(NO_TELEMETRY)
    os.environ.setdefault("PREFECT_HOME", str(folders.home() / "prefect"))
    os.makedirs(os.environ["PREFECT_HOME"], exist_ok=True)
    # A proxy for the outside world must not be asked for our own server.
    for name in ("NO_PROXY", "no_proxy"):
        if HOST not in os.environ.get(name, ""):
            os.environ[name] = ",".join(
                filter(None, [os.environ.get(name.swapcase()), os.environ.get(name), HOST])
            )


@contextmanager
def any_server() -> Iterator[str]:
    """The API's address: PREFECT_API_URL, or that of this study's `cpdp serve`, or of a server started for now."""
    url = os.environ.get("PREFECT_API_URL", "")
    with suppress(OSError):
        if not url and _answers(served := (folders.home() / "served").read_text()):
            url = served
    if url:
        yield url
    else:
        with own_server(0, serving=False) as url:
            yield url


@contextmanager
def own_server(port: int, serving: bool) -> Iterator[str]:
    """Port 0 is any free one. Only a `serving` server has the UI and keeps schedules."""
    configure_prefect()
    try:
        with socket.create_server((HOST, port)) as probe:
            port = probe.getsockname()[1]
    except (OSError, OverflowError):
        raise InputError(f"port {port} is in use or not allowed: choose another with --port") from None
    url, home = f"http://{HOST}:{port}/api", folders.home()
    settings = {
        "PREFECT_API_URL": url,
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_ENABLED": str(serving),
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_SERVER_SERVICES_SCHEDULER_ENABLED": str(serving),
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
        # Otherwise any web page that the user has open could start runs.
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": f"http://{HOST}:{port}",
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"http://{HOST}:{port}",
    }
    code = "import cpdp.worker, runpy; cpdp.worker.end_with_parent(); "
    code += f"sys.argv[1:] = 'server start --host {HOST} --port {port}'.split(); runpy.run_module('prefect', run_name='__main__')"
    home.mkdir(parents=True, exist_ok=True)
    with (home / "server.log").open("wb") as log:
        server = start_python(code, settings, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + STARTUP_SECONDS
        while not _answers(url):
            if server.poll() is not None or time.monotonic() > deadline:
                raise SolverError(f"the Prefect server did not start: see {home / 'server.log'}")
            time.sleep(0.1)
        if serving:
            write_file(home / "served", url)
        yield url
        time.sleep(1.2)  # the server writes task records in batches
    finally:
        if serving:
            (home / "served").unlink(missing_ok=True)
        server.terminate()
        with suppress(subprocess.TimeoutExpired):
            server.wait(10)
        server.kill()
        server.wait()


def _answers(url: str) -> bool:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with direct.open(f"{url}/health", timeout=5) as response:
            return bool(response.status == 200)
    except (OSError, ValueError):
        return False
