"""Where jobs run: this machine's threads or a Dask cluster, with the same results in the same order."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, replace
from threading import Event
from typing import Any, TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
Progress = Callable[[str, int, int], None]  # The step's name, jobs done and jobs in all
_POLL_S = 0.1
# Threads are kept, since PROJ sets itself up again in each new one. Calls nest, so they cannot share a pool.
_IDLE_POOLS: dict[int, list[ThreadPoolExecutor]] = {}  # By their number of threads
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_IDLE_POOLS.clear)


def thread_count() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(
    submit: Callable[[Item], Any], collect: Callable[[Any], Outcome], items: Iterable[Item], ahead: int
) -> Iterator[Outcome]:
    """Yield outcomes in order, with at most `ahead` under way, so that memory does not grow with the work."""
    pending: deque[Any] = deque()
    try:
        for item in items:
            pending.append(submit(item))
            if len(pending) > ahead:
                yield collect(pending.popleft())
        while pending:
            yield collect(pending.popleft())
    finally:
        for future in pending:
            future.cancel()


def in_threads(function: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
    """Map `function` over `items` on all cores, lazily."""
    threads = thread_count()
    idle = _IDLE_POOLS.setdefault(threads, [])
    try:
        pool = idle.pop()
    except IndexError:
        pool = ThreadPoolExecutor(threads)
    try:
        yield from in_order(
            lambda item: pool.submit(function, item), lambda job: job.result(), items, 4 * threads
        )
    except BaseException:
        pool.shutdown()  # Wait for the jobs under way.
        raise
    idle.append(pool)


@dataclass(frozen=True)
class Workers:
    """Runs jobs, and reports progress."""

    mapper: Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]] = in_threads
    progress: Progress | None = None

    def run(
        self, function: Callable[[Item], Outcome], jobs: Iterable[Item], total: int, step: str
    ) -> Iterator[Outcome]:
        """Yield `function(job)` for each job. On a cluster, both must be picklable."""
        self.report(step, 0, total)
        for done, outcome in enumerate(self.mapper(function, jobs), 1):
            self.report(step, done, total)
            yield outcome

    def report(self, step: str, done: int = 0, total: int = 0) -> None:
        """Tell the user what is under way. A total of 0 means that its length is unknown."""
        if self.progress:
            self.progress(step, done, total)

    @contextmanager
    def alongside(self, task: Callable[["Workers"], None]) -> Iterator[None]:
        """Run a task in another thread during a block. If that fails, the task ends at its next report."""
        reports: deque[tuple[str, int, int]] = deque(maxlen=1)
        stop = Event()

        def note(*report: Any) -> None:
            if stop.is_set():
                raise CancelledError
            reports.append(report)

        with ThreadPoolExecutor(1) as pool:
            try:
                job = pool.submit(task, replace(self, progress=note))
                yield
                while wait([job], _POLL_S).not_done or reports:
                    if reports:
                        self.report(*reports.pop())
                job.result()
            finally:
                stop.set()
