"""A Prefect server on loopback, whose records stay in the study's folder."""

import os
import runpy
import signal
import socket
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from cpdp.errors import InputError, SolverError
from cpdp.study import folders
from cpdp.study.running.tools import NO_TELEMETRY
from cpdp.support.collector import collect_seldom
from cpdp.support.files import write_file
from cpdp.support.lifeline import end_with, spared
from cpdp.support.worker import start_python

HOST, STARTUP_SECONDS = "127.0.0.1", 180
FLUSH_SECONDS = 1.2  # the server writes task records in batches
DVC_PROCESS = "CPDP_DVC_PROCESS"  # in the environment of a process that works for DVC but is not its child
_starting = threading.Lock()


def configure_prefect() -> None:
    """Prefect reads its settings when it is imported, so this comes first."""
    os.environ.update(NO_TELEMETRY)
    os.environ.setdefault("PREFECT_HOME", str(folders.home() / "prefect"))
    # Dask workers inherit these settings. Without this check they need no route to the server.
    os.environ.setdefault("PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED", "false")
    os.makedirs(os.environ["PREFECT_HOME"], exist_ok=True)
    # A proxy for the outside world must not be asked for our own server.
    for name in ("NO_PROXY", "no_proxy"):
        if HOST not in os.environ.get(name, ""):
            os.environ[name] = ",".join(
                filter(None, [os.environ.get(name.swapcase()), os.environ.get(name), HOST])
            )


@contextmanager
def any_server() -> Iterator[str]:
    """The API's address: PREFECT_API_URL, or that of the study's `cpdp serve`, or of a new server.

    Starting one takes ten seconds, so the stages of one DVC run share theirs, and it ends when DVC does.
    """
    if url := os.environ.get("PREFECT_API_URL", ""):
        if not _answers(url):
            raise InputError(f"no Prefect server answers at PREFECT_API_URL, {url}: start it, or unset that")
        yield url
        return
    owner = dvc_process()
    with _starting:
        url = _running_server(owner)
        if not url and owner != os.getpid():
            url = _start(0, False, owner)[1]
    if url:
        yield url
        return
    with own_server(0, serving=False) as url:
        yield url


def _running_server(owner: int) -> str:
    for note in (_address_file(True, owner), _address_file(False, owner)):
        if note.is_file() and _answers(url := note.read_text()):
            return url
    return ""


@contextmanager
def own_server(port: int, serving: bool) -> Iterator[str]:
    """Port 0 is any free one. Only a `serving` server has the UI, schedules and automations."""
    server, url = _start(port, serving, os.getpid())
    try:
        yield url
        time.sleep(FLUSH_SECONDS)
    finally:
        _address_file(serving, os.getpid()).unlink(missing_ok=True)
        server.terminate()
        with suppress(subprocess.TimeoutExpired):
            server.wait(10)
        server.kill()
        server.wait()


def dvc_process() -> int:
    """The DVC that runs this stage, or else this process."""
    if DVC_PROCESS in os.environ:
        return int(os.environ[DVC_PROCESS])
    with suppress(psutil.Error):
        for parent in psutil.Process().parents()[:3] if "DVC_STAGE" in os.environ else ():
            if "dvc" in (Path(word).stem for word in parent.cmdline()[:3]):
                return int(parent.pid)
    return os.getpid()


def _address_file(serving: bool, owner: int) -> Path:
    return folders.home() / ("served.url" if serving else f"server-{owner}.url")


def _start(port: int, serving: bool, owner: int) -> tuple["subprocess.Popen[bytes]", str]:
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
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": str(serving),
        # Otherwise a server that registers no blocks notes that it has, and the next one offers none.
        "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": str(serving),
        "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": str(serving),
        # Otherwise any web page that the user has open could start runs.
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": f"http://{HOST}:{port}",
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": f"http://{HOST}:{port}",
    }
    home.mkdir(parents=True, exist_ok=True)
    with (home / "server.log").open("wb") as log:
        code = f"from {__name__} import _serve; _serve({port}, {serving}, {owner})"
        server = start_python(code, settings, True, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
    spared.add(server.pid)
    deadline = time.monotonic() + STARTUP_SECONDS
    while not _answers(url):
        if server.poll() is not None or time.monotonic() > deadline:
            server.kill()
            raise SolverError(f"the Prefect server did not start: see {home / 'server.log'}")
        time.sleep(0.1)
    write_file(_address_file(serving, owner), url)
    return server, url


def _serve(port: int, serving: bool, owner: int) -> None:
    """The server's process, which ends once its owner has, however that came about."""

    def shut_down() -> None:
        _address_file(serving, owner).unlink(missing_ok=True)
        time.sleep(FLUSH_SECONDS)
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(10)
        os._exit(1)

    collect_seldom()
    end_with([owner], shut_down)
    sys.argv[1:] = ["server", "start", "--host", HOST, "--port", str(port)]
    runpy.run_module("prefect", run_name="__main__")


def _answers(url: str) -> bool:
    proxies = urllib.request.ProxyHandler({} if f"//{HOST}:" in url else None)
    try:
        urllib.request.build_opener(proxies).open(f"{url.rstrip('/')}/health", timeout=30).close()
    except (OSError, ValueError) as error:
        return isinstance(error, urllib.error.HTTPError)  # a server that wants a password is there too
    return True
