"""Stopping compiled work on time, or on Ctrl-C."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

import numpy as np

Result = TypeVar("Result")

_POLL = 0.05  # seconds between looks at the clock
_PATIENCE = 10.0  # seconds that Ctrl-C waits for the work to hand in what it has


class Watch:
    """A flag that kernels poll, raised at the deadline or on Ctrl-C.

    Python handles no signal while its thread is inside a kernel, so `run` moves the work to
    another thread and waits for it.
    """

    def __init__(self, time_limit: float | None = None) -> None:
        self.stop = np.zeros(1, np.bool_)
        self.deadline = math.inf if time_limit is None else time.time() + time_limit
        self.interrupted = False
        self.advised = False  # whether the user was told that the work is long
        self.status: tuple[float, float] | None = None  # score and bound of a long search
        self.tick: Callable[[], None] | None = None
        self.compiling: Callable[[], bool] = lambda: False

    def __getstate__(self) -> dict[str, Any]:
        return {"deadline": self.deadline}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Watch.__init__(self)
        self.deadline = state["deadline"]

    def overdue(self, seconds: float = 0.0) -> bool:
        """Whether the work should have stopped this long ago."""
        return time.time() >= self.deadline + seconds

    def interrupt(self) -> None:
        self.interrupted = self.stop[0] = True
        self.deadline = min(self.deadline, time.time())

    def run(self, work: Callable[[], Result]) -> Result:
        """Return what the work returns. After Ctrl-C, `interrupted` is set."""
        outcome: Future[Result] = Future()

        def call() -> None:
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)

        self.stop[0] = self.overdue()
        try:
            threading.Thread(target=call, daemon=True).start()
            while not _finished(outcome, _POLL):
                self.stop[0] = self.overdue()
                if self.tick:
                    self.tick()
        except KeyboardInterrupt:
            self.interrupt()
            while not _finished(outcome, 10 * _POLL):  # a second Ctrl-C ends the wait
                if self.compiling() or self.overdue(_PATIENCE):
                    raise
        return outcome.result()


def _finished(outcome: Future[Any], seconds: float) -> bool:
    try:
        outcome.exception(seconds)
    except TimeoutError:
        return False
    return True
