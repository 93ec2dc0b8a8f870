"""What a person sees on standard error while a scan runs."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from numba.core import event

from graphscan.solvers.watch import Watch

_DELAY = 1.0  # seconds of work before a bar appears unasked


def is_watched() -> bool:
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


class _CompileNotice(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, happening: Any) -> None:
        if not _CompileNotice.said:
            _CompileNotice.said = True
            print(
                "graphscan compiles its kernels on first use; this takes a while.", file=sys.stderr
            )

    def on_end(self, happening: Any) -> None:
        pass


def compile_notice() -> Any:
    """A context in which the first compilation is announced."""
    return event.install_listener("numba:compile", _CompileNotice())  # type: ignore[no-untyped-call]


class Bar:
    """Counts finished work, or without a total shows a search's score and bound as they close."""

    def __init__(self, watch: Watch, label: str, total: int | None, delay: float | None) -> None:
        self.watch, self.label, self.total, self.done = watch, label, total, 0
        self.due = None if delay is None else time.monotonic() + delay
        self.meter: Any = None

    def advance(self, amount: int) -> None:
        self.done += amount
        self.show()

    def show(self) -> None:
        if self.due is None or time.monotonic() < self.due:
            return
        self.due = time.monotonic() + 0.2
        if self.meter is None:
            from tqdm import tqdm

            layout = None if self.total else "{desc}: {elapsed}{postfix}"
            self.meter = tqdm(desc=self.label, total=self.total, leave=False, bar_format=layout)
        if self.watch.status and not self.total:
            self.meter.set_postfix_str(
                "score {:.4f}, bound {:.4f}".format(*self.watch.status), False
            )
        self.meter.n = self.done
        self.meter.refresh()


@contextmanager
def showing(watch: Watch, progress: bool | None, label: str, total: int | None) -> Iterator[Bar]:
    visible = is_watched() if progress is None else progress
    bar = Bar(watch, label, total, (0.0 if progress else _DELAY) if visible else None)
    watch.tick, watch.status = bar.show, None
    try:
        bar.show()
        with compile_notice() if visible else nullcontext():
            yield bar
    finally:
        watch.tick, bar.due = None, None
        if bar.meter is not None:
            bar.meter.close()
