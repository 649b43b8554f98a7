"""When to stop: at the time limit, or on Ctrl-C."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Clock:
    def __init__(self, limit: float, parent: "Clock | None" = None) -> None:
        self.limit, self.parent = limit, parent
        self.started = time.perf_counter()
        self.stopped = False

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def left(self) -> float:
        own = 0.0 if self.stopped else self.limit - self.elapsed
        return min(own, self.parent.left) if self.parent else own

    @property
    def expired(self) -> bool:
        return self.left <= 0

    @property
    def interrupted(self) -> bool:
        """Whether it, or a clock that it is a share of, was stopped."""
        return self.stopped or bool(self.parent and self.parent.interrupted)

    def restart(self, limit: float) -> None:
        self.limit, self.started = limit, time.perf_counter()

    def share(self, fraction: float) -> "Clock":
        """A clock for that fraction of the time left."""
        return Clock(self.left * fraction, self)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """This time counts neither here nor on the clocks that this is a share of."""
        before = time.perf_counter()
        yield
        pause = time.perf_counter() - before
        clock: Clock | None = self
        while clock:
            clock.started += pause
            clock = clock.parent

    @contextmanager
    def stopping_on_interrupt(self) -> Iterator[None]:
        """The first Ctrl-C stops the clock; a second one interrupts as usual."""
        usual = signal.default_int_handler
        if (
            threading.current_thread() is not threading.main_thread()
            or signal.getsignal(signal.SIGINT) != usual
        ):
            yield
            return

        def stop(*_: object) -> None:
            self.stopped = True
            signal.signal(signal.SIGINT, usual)

        signal.signal(signal.SIGINT, stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)
