"""What a person sees on standard error while a scan runs."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from graphscan.solvers.watch import Watch

_DELAY = 1.0  # seconds of work before a bar appears unasked
_LONG = 10.0  # seconds of work before a scan without a time limit says where it stands
_FIRST_USE = "graphscan compiles its kernels on first use; this takes a while."
_WAYS_OUT = "Ctrl-C or time_limit= (--time-limit) gives the best so far."
_NARROW = "A proof comes sooner with within= (--nearest) or a penalty; Bayesian() needs none."
_FEWER = "n_jobs=-1 (--jobs -1) uses all cores, and time_limit= (--time-limit) stops them in time."


def is_watched() -> bool:
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


class _Compiling(event.Listener):  # type: ignore[misc]
    """Counts Numba's compilations, and announces the first."""

    depth = finished = 0
    announced = False

    def __init__(self, aloud: bool) -> None:
        self.aloud = aloud

    def on_start(self, happening: Any) -> None:
        self.depth += 1
        if self.aloud and not _Compiling.announced:
            _Compiling.announced = True
            print(_FIRST_USE, file=sys.stderr)

    def on_end(self, happening: Any) -> None:
        self.depth, self.finished = max(self.depth - 1, 0), self.finished + 1


def compile_notice(listener: _Compiling | None = None) -> Any:
    """A context in which the first compilation is announced."""
    return event.install_listener("numba:compile", listener or _Compiling(True))  # type: ignore[no-untyped-call]


class Bar:
    """Counts finished work, or without a total shows a search's score and bound as they close."""

    def __init__(self, watch: Watch, label: str, total: int | None, delay: float | None) -> None:
        self.watch, self.label, self.total, self.done = watch, label, total, 0
        self.due = None if delay is None else time.monotonic() + delay
        self.meter: Any = None
        self.compiling = _Compiling(aloud=delay is not None)
        self.advice_due: float | None = None

    def advance(self, amount: int) -> None:
        self.done += amount
        self.show()

    def _advise(self) -> None:
        """Say once that the work is long, so that a script is not silent for minutes."""
        if self.advice_due is None or self.watch.advised:
            return
        if self.compiling.depth:
            self.advice_due = time.monotonic() + _LONG
        elif time.monotonic() > self.advice_due:
            self.watch.advised = True
            print(("\r" if self.meter else "") + f"graphscan: {self._advice()}", file=sys.stderr)

    def _advice(self) -> str:
        if self.total:
            return f"{self.done:,} of {self.total:,} replicates are done. {_FEWER}"
        if not self.watch.status or not self.watch.status[0]:
            return f"still searching. {_WAYS_OUT}"
        score, bound = self.watch.status
        return (
            f"still searching: the best set scores {score:,.4f}, against a bound of {bound:,.4f} "
            f"where it is looking, a gap of {100 * (bound / score - 1):.2g}%. {_WAYS_OUT} {_NARROW}"
        )

    def show(self) -> None:
        self._advise()
        if self.due is None or time.monotonic() < self.due:
            return
        self.due = time.monotonic() + 0.2
        if self.meter is None:
            from tqdm import tqdm

            layout = None if self.total else "{desc}: {elapsed}{postfix}"
            self.meter = tqdm(desc=self.label, total=self.total, leave=False, bar_format=layout)
        if self.compiling.depth:
            self.meter.set_postfix_str(f"{self.compiling.finished} functions compiled", False)
        elif not self.watch.status or self.total:
            self.meter.set_postfix_str("", False)
        else:
            self.meter.set_postfix_str(
                "score {:.4f}, bound {:.4f}".format(*self.watch.status), False
            )
        self.meter.n = self.done
        self.meter.refresh()


@contextmanager
def showing(
    watch: Watch, progress: bool | None, label: str, total: int | None, advise: bool = False
) -> Iterator[Bar]:
    visible = is_watched() if progress is None else progress
    bar = Bar(watch, label, total, (0.0 if progress else _DELAY) if visible else None)
    if advise and progress is not False and watch.deadline == math.inf:
        bar.advice_due = time.monotonic() + _LONG
    watch.tick, watch.status, watch.compiling = bar.show, None, lambda: bar.compiling.depth > 0
    try:
        bar.show()
        with compile_notice(bar.compiling):
            yield bar
    finally:
        watch.tick, bar.due, bar.advice_due = None, None, None
        if bar.meter is not None:
            bar.meter.close()
