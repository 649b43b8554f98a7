"""A child process for work that may crash, hang or eat the memory, and must not take its caller along."""

import atexit
import ctypes
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import psutil

from cpdp.errors import InputError, SolverError
from cpdp.support.clock import Clock
from cpdp.support.collector import collect_seldom
from cpdp.support.lifeline import end_with

_PR_SET_PDEATHSIG = 1
RETRIES = 2  # of work whose worker was lost
_FROM_OUTSIDE = ("SIGKILL", "SIGTERM", "SIGHUP")
_ended = threading.Event()
_workers: set["_Worker"] = set()
_idle: queue.LifoQueue["_Worker"] = queue.LifoQueue()
# A worker ends with the thread that started it, so one thread that stays starts them all.
_starter = ThreadPoolExecutor(1)


class WorkerLost(SolverError):
    """Something outside ended the worker. Unlike a crash, that need not happen again."""


class Overdue(SolverError):
    """The clock ran out, and the worker was ended."""


def start_python(
    code: str, env: dict[str, str] | None = None, watches_itself: bool = False, **pipes: Any
) -> "subprocess.Popen[bytes]":
    """A Python that imports what this one does. Its own session keeps Ctrl-C from it: the parent decides.

    Unless it `watches_itself`, it ends when this thread does.
    """
    tie = "" if watches_itself else "from cpdp.support.worker import end_with_parent; end_with_parent(); "
    return subprocess.Popen(
        [
            sys.executable,
            "-c",
            f"import sys; sys.path[:] = sys.argv[1:]; {tie}{code}",
            *map(os.path.abspath, sys.path),
        ],
        start_new_session=True,
        env={"OPENBLAS_NUM_THREADS": "1", **os.environ, **(env or {})},
        **pipes,
    )


def run_isolated(
    function: Callable[..., Any],
    arguments: tuple[Any, ...],
    clock: Clock,
    on_report: Callable[[Any], None] = lambda value: None,
    memory_bytes: float = float("inf"),
    abandoned: Callable[[], bool] = lambda: False,
) -> Any:
    """`function(*arguments, report)` in a worker, which is kept for the next call."""
    if _ended.is_set():
        raise SolverError("the run was stopped")
    worker = _free_worker()

    def supervise() -> None:
        if abandoned():
            raise SolverError("the run was stopped")
        if memory_bytes < float("inf") and worker.memory() > memory_bytes:
            raise SolverError(f"the solver ran out of memory: over {memory_bytes / 2**30:g} GB")

    try:
        return worker.call(function, arguments, clock, on_report, supervise)
    finally:
        _idle.put(worker)


def _free_worker() -> "_Worker":
    with suppress(queue.Empty):
        while True:
            if (worker := _idle.get_nowait()).process.poll() is None:
                return worker
    return _starter.submit(_Worker).result()


@atexit.register
def end_all() -> None:
    """End every worker, and start no more."""
    _ended.set()
    for worker in list(_workers):
        worker.end()


class _Worker:
    def __init__(self) -> None:
        self.log = tempfile.TemporaryFile()  # noqa: SIM115 (open for as long as the process lives)
        self.process = start_python(
            "from cpdp.support.worker import serve; serve()",
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.log,
        )
        self.inbox: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        _workers.add(self)

    def _listen(self) -> None:
        assert self.process.stdout
        with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
            while True:
                self.inbox.put(pickle.load(self.process.stdout))
        self.inbox.put(("died", None))

    def call(
        self,
        function: Callable[..., Any],
        arguments: tuple[Any, ...],
        clock: Clock,
        on_report: Callable[[Any], None],
        supervise: Callable[[], None],
    ) -> Any:
        assert self.process.stdin
        try:
            with suppress(BrokenPipeError):  # the listener reports the death
                pickle.dump((function, arguments), self.process.stdin)
                self.process.stdin.flush()
            kind, value = self._answer(clock, on_report, supervise)
        except BaseException:
            self.end()
            raise
        if kind == "error":
            raise value
        return value

    def _answer(
        self, clock: Clock, on_report: Callable[[Any], None], supervise: Callable[[], None]
    ) -> tuple[str, Any]:
        while not clock.expired:
            try:
                kind, value = self.inbox.get(timeout=0.1)
            except queue.Empty:
                supervise()
                continue
            if kind == "died":
                raise self._cause_of_death()
            if kind != "report":
                return kind, value
            on_report(value)
        raise Overdue(f"the solver hung: no answer in {clock.elapsed:.0f} s")

    def _family(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            if self.process.poll() is None:
                child = psutil.Process(self.process.pid)
                return [child, *child.children(recursive=True)]
        return []

    def memory(self) -> int:
        with suppress(psutil.Error):
            return sum(member.memory_info().rss for member in self._family())
        return 0

    def _cause_of_death(self) -> SolverError:
        code = self.process.wait()
        if code < 0:
            hint = ", which the system does when memory runs out" if code == -signal.SIGKILL else ""
            name = signal.Signals(-code).name
            kind = WorkerLost if name in _FROM_OUTSIDE else SolverError
            return kind(f"the solver crashed: ended by {name}{hint}")
        self.log.seek(0)
        last_words = self.log.read().decode(errors="replace").strip().rpartition("\n")[2]
        return SolverError(f"the solver crashed with exit code {code}: {last_words}")

    def end(self) -> None:
        for member in self._family():
            with suppress(psutil.Error):
                member.kill()
        self.process.wait()
        self.log.close()
        _workers.discard(self)


def end_with_parent() -> None:
    """Linux does this even for a process that is busy in compiled code. Elsewhere a thread watches."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    else:
        end_with([os.getppid()])


def serve() -> None:
    """The child's side: answer calls until the parent goes."""
    collect_seldom()
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # solvers print, and must not do so into the channel

    def send(kind: str, value: Any) -> None:
        channel.write(pickle.dumps((kind, value)))
        channel.flush()

    while True:
        try:
            function, arguments = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        send(*_call(function, arguments, send))


def _call(
    function: Callable[..., Any], arguments: tuple[Any, ...], send: Callable[[str, Any], None]
) -> tuple[str, Any]:
    running = True

    def report(value: Any) -> None:
        # A solver may still call back while it is freed, which can be in the middle of a later call.
        if running:
            send("report", value)

    try:
        return "result", function(*arguments, report)
    except (InputError, SolverError) as error:
        return "error", error
    except MemoryError:
        return "error", SolverError("the solver ran out of memory")
    except Exception as error:
        return "error", SolverError(f"the solver failed: {type(error).__name__}: {error}")
    finally:
        running = False
