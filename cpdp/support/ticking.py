"""Signs of life from a long step that cannot count its own progress."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

SECONDS_BETWEEN_SIGNS = 4.0


@contextmanager
def ticking(progress: Callable[[str], None] | None, doing: str) -> Iterator[None]:
    """Every few seconds, say what is going on and for how long. A short step stays silent."""
    done, started = threading.Event(), time.monotonic()

    def tick() -> None:
        while progress and not done.wait(SECONDS_BETWEEN_SIGNS):
            progress(f"{doing}: {time.monotonic() - started:.0f} s")

    if progress:
        threading.Thread(target=tick, daemon=True).start()
    try:
        yield
    finally:
        done.set()
