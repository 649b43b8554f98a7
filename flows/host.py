"""One process that runs all the stages of a DVC run, so that Prefect is imported once and not by each.

The process that DVC starts for a stage only names it to this host, and prints what comes back.
"""

import importlib
import io
import json
import os
import secrets
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client, Connection, Listener
from pathlib import Path
from typing import Any

from cpdp.errors import InputError, SolverError
from cpdp.study import folders
from cpdp.study.running.server import DVC_PROCESS, HOST, STARTUP_SECONDS, any_server, dvc_process
from cpdp.support.clock import Clock
from cpdp.support.collector import collect_seldom
from cpdp.support.files import atomic
from cpdp.support.lifeline import end_at_once, end_with, inherited_owners
from cpdp.support.worker import run_isolated, start_python

STAGES = ("nest", "ingest", "clean", "graph", "solve", "program", "evaluate")
INTERRUPTED = "cpdp: interrupted; what was solved is kept for the next run"
SECONDS_TO_SIGN_OFF = 3.0
_FOR_THE_WORKER = (
    "cpdp.study.preparing",
    "cpdp.beam.lines",
    "cpdp.readers.dxf",
    "cpdp.engine.compiling",
)


def hand_over_stage() -> None:
    """If DVC started this process for a stage, have the host run that, and exit as the stage does."""
    stage = sys.orig_argv[-1].removeprefix("flows.")
    owner = dvc_process()
    if stage not in STAGES or owner == os.getpid():
        return
    try:
        with _connection_to_host(owner) as host:
            host.send(stage)
            while (message := host.recv())[0] != "exit":
                print(message[1], end="", file=getattr(sys, message[0]), flush=True)
    except KeyboardInterrupt:
        print(INTERRUPTED, file=sys.stderr)
        sys.exit(130)
    except (EOFError, ConnectionError):
        sys.exit(f"cpdp: the process that ran the stage {stage} has ended: see {_log_file()}")
    sys.exit(message[1])


def _log_file() -> Path:
    return folders.home() / "stages.log"


def _address_file(owner: int) -> Path:
    """One DVC process may run stages in several folders, and each folder has its own host."""
    return folders.home() / f"host-{owner}-{Path.cwd().stat().st_ino}.json"


def _connection_to_host(owner: int) -> Connection:
    host = None
    while host is None or host.poll() is None:
        with suppress(OSError, EOFError, AuthenticationError):
            port, key = json.loads(_address_file(owner).read_bytes())
            return Client((HOST, port), authkey=key.encode())
        host = host or _start_host(owner)
        time.sleep(0.02)
    raise ConnectionError


def _start_host(owner: int) -> "subprocess.Popen[bytes]":
    folders.home().mkdir(parents=True, exist_ok=True)
    code = f"from {__name__} import _host; _host({owner})"
    with _log_file().open("wb") as log:
        pipes: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
        return start_python(code, {DVC_PROCESS: str(owner)}, watches_itself=True, **pipes)


def _host(owner: int) -> None:
    """Run the stages that are asked for, until one fails or DVC has ended."""
    collect_seldom()
    address_file, key = _address_file(owner), secrets.token_hex()

    def leave() -> None:
        address_file.unlink(missing_ok=True)
        if subflows := sys.modules.get("flows.subflows"):
            signing_off = threading.Thread(target=subflows.cancel_running_stage, daemon=True)
            signing_off.start()
            signing_off.join(SECONDS_TO_SIGN_OFF)
        end_at_once()

    with Listener((HOST, 0), authkey=key.encode()) as listener:
        with atomic(address_file) as scratch:
            scratch.touch(mode=0o600)
            scratch.write_text(json.dumps([listener.address[1], key]))
        end_with([*inherited_owners(), owner], leave)
        _warm_up_while(threading.Thread(target=_start_server, daemon=True))
        while True:
            with suppress(AuthenticationError, EOFError, ConnectionError):
                caller = _Caller(listener.accept(), leave)
                caller.finish(code := _run(caller))
                if code:
                    leave()


def _start_server() -> None:
    """If it fails, the stage tries again and says why."""
    with suppress(InputError, SolverError), any_server():
        pass


def _warm_up_while(starting: threading.Thread) -> None:
    """A new server takes many seconds, in which the other core loads what the stages will need."""
    starting.start()
    for stage in STAGES:
        if starting.is_alive():
            importlib.import_module(f"flows.{stage}")
    for module in _FOR_THE_WORKER:
        if starting.is_alive():
            run_isolated(_load, (module,), Clock(STARTUP_SECONDS))


def _load(module: str, _report: Any) -> None:
    importlib.import_module(module)


class _Caller:
    """The process that DVC started for a stage. If it goes before the stage is done, so does the host."""

    def __init__(self, connection: Connection, leave: Callable[[], None]) -> None:
        self.connection = connection
        self.stage = str(connection.recv())
        self.finished = False
        self.lock = threading.Lock()
        threading.Thread(target=self._watch, args=(leave,), daemon=True).start()

    def _watch(self, leave: Callable[[], None]) -> None:
        with suppress(EOFError, OSError):
            self.connection.recv()
        if not self.finished:
            leave()

    def send(self, kind: str, content: Any) -> None:
        with self.lock, suppress(OSError):
            self.connection.send((kind, content))

    def finish(self, code: int) -> None:
        self.finished = True
        self.send("exit", code)


class _Stream(io.StringIO):
    """The caller's `stdout` or `stderr`."""

    def __init__(self, caller: _Caller, kind: str) -> None:
        super().__init__()
        self.caller = caller
        self.kind = kind

    def write(self, text: str) -> int:
        self.caller.send(self.kind, text)
        return len(text)


def _run(caller: _Caller) -> int:
    with redirect_stdout(_Stream(caller, "stdout")), redirect_stderr(_Stream(caller, "stderr")):
        try:
            importlib.import_module(f"flows.{caller.stage}").main()
        except SystemExit as ending:
            return int(ending.code or 0)
        except Exception:
            traceback.print_exc()
            return 1
    return 0
