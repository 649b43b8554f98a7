"""A *desk* is one tab's state: what it has asked for, the work on that, and what there is to show."""

import json
import math
import secrets
import threading
from contextlib import suppress
from dataclasses import replace
from typing import Any

from cpdp.errors import InputError, SolverError
from cpdp.support.clock import Clock
from cpdp.support.worker import run_isolated
from cpdp.web.drawings import Drawings
from cpdp.web.state import State

MEMORY_BYTES = 8 * 2**30


def _work(kind: str, arguments: tuple[Any, ...], report: Any) -> None:
    """Only the worker imports the solvers, so the server starts at once."""
    from cpdp.web.work import run

    run(kind, arguments, report)


class Workers:
    """Keeps one ready, since a change ends the one that was at work."""

    def __init__(self) -> None:
        self.doing = ""
        self._ready = threading.Event()
        self._ready.set()

    def warm_up(self) -> None:
        """In the background."""

        def load() -> None:
            with suppress(SolverError):
                run_isolated(_work, ("warm_up", ()), Clock(math.inf), lambda view: vars(self).update(view))
            self.doing = ""
            self._ready.set()

        if self._ready.is_set():
            self._ready.clear()
            threading.Thread(target=load, daemon=True).start()

    def run(self, kind: str, arguments: tuple[Any, ...], report: Any, ended: threading.Event) -> None:
        """Raises if the work fails, or once it is `ended`."""
        while not self._ready.wait(0.05) and not ended.is_set():
            report({"doing": self.doing or "Starting"})
        try:
            if not ended.is_set():
                run_isolated(_work, (kind, arguments), Clock(math.inf), report, MEMORY_BYTES, ended.is_set)
        except SolverError:
            self.warm_up()
            raise


class Desk:
    """`version` counts the changes of its state. Nothing of an earlier version is ever shown or offered."""

    def __init__(self, drawings: Drawings, workers: Workers, state: State) -> None:
        self.drawings, self.workers, self.state = drawings, workers, state
        self.version = 0
        self.revision = 0  # counts the changes of what is shown
        self.shown: dict[str, Any] = {}
        self.pictures_at = 0
        self._lock = threading.Lock()
        self._ended = threading.Event()
        self._stop_file = drawings.folder / secrets.token_hex(8)

    def change(self, state: State) -> int:
        """End the work, and begin that for a new state. Returns its version."""
        if any(own not in self.drawings.known for own in state.ids()):
            raise InputError("the page names a drawing that was not dropped on it: load it again")
        with self._lock:
            self._ended.set()
            self._ended = ended = threading.Event()
            self._stop_file = self.drawings.folder / secrets.token_hex(8)
            self.state, self.version = state, self.version + 1
            self.revision += 1
            self.shown = {"doing": "Reading"} if state.drawings else {}
        if state.drawings:
            threading.Thread(target=self._run, args=(state, ended), daemon=True).start()
        return self.version

    def stop(self) -> None:
        """The best so far stays. A nest still needs its paths, so its search is only asked to end."""
        if not self.shown.get("doing"):
            return
        if self.state.mode == "nest":
            self._stop_file.touch()
            self._show({"stopped": True}, self._ended)
        else:
            self._show({"doing": "", "stopped": True}, self._ended)
            self._ended.set()

    def close(self) -> None:
        self._ended.set()

    def _run(self, state: State, ended: threading.Event) -> None:
        known = self.drawings.known
        drawings = {
            own.id: replace(
                known[own.id],
                copies=own.count,
                values=own.values,
                id=own.id,
                details=own.details,
                parts=own.parts,
            )
            for own in state.drawings
        }
        arguments: tuple[Any, ...] = (
            drawings.get(state.current, next(iter(drawings.values()))),
            state.values,
        )
        if state.mode == "nest":
            stock = [(own, known.get(own.id)) for own in state.stock]
            arguments = list(drawings.values()), state.values | {"stock": stock}, self._stop_file
        try:
            self.workers.run(state.mode, arguments, lambda view: self._show(view, ended), ended)
        except (InputError, SolverError) as error:
            from cpdp.web.views import view_of_error

            self._show({"error": view_of_error(error)}, ended)
        self._show({"doing": ""}, ended)

    def _show(self, view: dict[str, Any], ended: threading.Event) -> None:
        with self._lock:
            if not ended.is_set() and any(self.shown.get(key, ()) != value for key, value in view.items()):
                self.revision += 1
                self.pictures_at = self.revision if "pictures" in view else self.pictures_at
                self.shown |= view

    def news(self, since: int) -> str:
        """As JSON. The pictures are left out unless they are newer."""
        with self._lock:
            shown: dict[str, Any] = self.shown | {"version": self.version, "revision": self.revision}
            if self.pictures_at <= since:
                shown.pop("pictures", None)
        files = {"download": (shown.get("download") or [None])[0], "order": bool(shown.get("order"))}
        return json.dumps(shown | files)

    def order(self, version: int) -> tuple[str, bytes] | None:
        """The name and content of a file with the order and its drawings."""
        from cpdp.web.orders import packed

        with self._lock:
            order = self.shown.get("order") if version == self.version else None
        return ("order.zip", packed(*order)) if order else None

    def download(self, version: int) -> tuple[str, bytes] | None:
        """Its name and content."""
        with self._lock:
            return self.shown.get("download") if version == self.version else None
