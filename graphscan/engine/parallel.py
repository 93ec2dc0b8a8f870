"""The one place that talks to joblib."""

import numbers
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from graphscan.engine.layer_search import GRACE
from graphscan.engine.progress import showing
from graphscan.errors import InputError
from graphscan.solvers.watch import Watch

Item = TypeVar("Item")
Result = TypeVar("Result")


def check_jobs(n_jobs: Any) -> None:
    whole = isinstance(n_jobs, numbers.Integral) and not isinstance(n_jobs, bool)
    if n_jobs is not None and (not whole or n_jobs == 0):
        raise InputError(f"n_jobs must be None, a number of workers or -1 for all, not {n_jobs!r}")


def workers(n_jobs: int | None) -> int:
    """How many tasks run at once, under the user's ``joblib.parallel_config``."""
    if n_jobs == 1 or (n_jobs is None and "joblib" not in sys.modules):  # so nobody configured it
        return 1
    import joblib

    backend, usual = _backend()
    return int((backend or joblib).effective_n_jobs(n_jobs or usual))


def run(
    job: Callable[[Item, Watch], Result],
    items: Sequence[Item],
    watch: Watch,
    n_jobs: int | None,
    done: Callable[[Item], None] = lambda item: None,
) -> list[Result]:
    """The job's result for each item, in order. After Ctrl-C or the deadline it may end early.

    `job` carries all that is large, such as the graph. Threads share it and Dask gets it once.
    """
    results: list[Result] = []

    def collect(outcomes: Iterable[Result]) -> None:
        for outcome, item in zip(outcomes, items, strict=False):
            results.append(outcome)
            done(item)

    try:
        if len(items) > 1 and workers(n_jobs) > 1:
            _spread(job, _while_due(items, watch), watch, n_jobs, collect)
        elif items:
            watch.run(lambda: collect(job(item, watch) for item in _while_due(items, watch)))
    except KeyboardInterrupt:
        watch.interrupt()
    return list(results)


def run_all(
    job: Callable[[int, Watch], Result],
    count: int,
    n_jobs: int | None,
    progress: bool | None,
    label: str,
) -> list[Result]:
    """The job's result for each of 0..count-1, for a study that has no use for a part."""
    check_jobs(n_jobs)
    watch = Watch()
    with showing(watch, progress, label, count) as bar:
        results = run(job, range(count), watch, n_jobs, lambda _: bar.advance(1))
    if watch.interrupted:
        raise KeyboardInterrupt
    return results


def _while_due(items: Sequence[Item], watch: Watch) -> Iterator[Item]:
    for number, item in enumerate(items):
        if number and (watch.interrupted or watch.overdue(GRACE)):
            return
        yield item


def _spread(
    job: Callable[[Item, Watch], Result],
    items: Iterable[Item],
    watch: Watch,
    n_jobs: int | None,
    collect: Callable[[Iterable[Result]], None],
) -> None:
    import joblib

    with _shared(job) as shared:
        pool = joblib.Parallel(n_jobs, prefer="threads", return_as=_delivery(), max_nbytes=None)
        collect(pool(joblib.delayed(_call)(shared, item, watch) for item in items))


def _call(job: Callable[[Item, Watch], Result], item: Item, watch: Watch) -> Result:
    return watch.run(partial(job, item, watch))


def _backend() -> tuple[Any, int | None]:
    """With its own number of jobs. If joblib no longer tells, results come all at once and Dask
    gets a copy of the data with each task."""
    import joblib

    active = getattr(joblib.parallel, "get_active_backend", None)
    return active(prefer="threads") if active else (None, None)


def _delivery() -> str:
    return "generator" if getattr(_backend()[0], "supports_return_generator", False) else "list"


@contextmanager
def _shared(job: Any) -> Iterator[Any]:
    """The job itself, or under Dask a future of it.

    The future is a task and not scattered data, so the scheduler can make it again if the
    workers that hold it die.
    """
    client = getattr(_backend()[0], "client", None)
    if client is None:
        yield job
        return
    import cloudpickle

    future = client.submit(cloudpickle.loads, cloudpickle.dumps(job), pure=False)
    try:
        yield future
    finally:
        future.release()
