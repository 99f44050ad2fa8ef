"""Jobs on a dask.distributed cluster."""

import pickle
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from itertools import islice
from typing import Any

from geowpt.errors import ClusterError
from geowpt.parallel.transit import packed
from geowpt.parallel.workers import in_order, in_threads
from geowpt.version import __version__

_PARCEL_S, _PARCEL_JOBS = 0.25, 16


@dataclass(frozen=True)
class Cluster:
    """Maps jobs over a scheduler's workers. Dask reruns the jobs of a worker that dies."""

    scheduler: Any  # An address, or a distributed.Client, which stays open
    timeout_s: float

    def __call__(self, function: Callable[[Any], Any], jobs: Iterable[Any]) -> Iterator[Any]:
        if self._is_closed:  # A result may be saved after the `with` block of its client.
            yield from in_threads(function, jobs)
            return
        with self.connect() as client:
            ahead = 4 * sum(client.nthreads().values())
            remaining, size = iter(jobs), 1
            parcels = iter(lambda: list(islice(remaining, size)), [])
            for answer, took_s in in_order(
                # Dask would search a list for task keys, so the jobs travel in a closed parcel.
                lambda some: client.submit(_Parcel(function, packed(some)), pure=False),
                lambda future: self._collect(client, future),
                parcels,
                ahead,
            ):
                outcomes = pickle.loads(answer)
                # Many jobs take less time than their journey, so parcels grow until they are worth sending.
                size = max(1, min(int(len(outcomes) * _PARCEL_S / (took_s + 1e-6)), 2 * size, _PARCEL_JOBS))
                yield from outcomes

    @contextmanager
    def connect(self) -> Iterator[Any]:
        """Yield a client that has workers, or raise within the timeout."""
        if self._is_closed:
            raise ClusterError("The Dask client is closed. Give an open one, or the scheduler's address.")
        with self._open() if isinstance(self.scheduler, str) else nullcontext(self.scheduler) as client:
            self._await_workers(client)
            yield client

    @property
    def _is_closed(self) -> bool:
        return getattr(self.scheduler, "status", None) in ("closing", "closed")

    def _open(self) -> Any:
        try:
            from distributed import Client
        except ImportError:
            raise ClusterError(
                "--scheduler needs Dask. Install geowpt with its extra: geowpt[dask]."
            ) from None
        opened: Future[Any] = Future()

        def attempt() -> None:
            try:
                opened.set_result(Client(self.scheduler, timeout=self.timeout_s, set_as_default=False))
            except Exception as error:
                opened.set_exception(error)

        # Dask's own timeout does not cover a port that accepts and then stays silent.
        threading.Thread(target=attempt, daemon=True).start()
        try:
            return opened.result(self.timeout_s + 2)
        except Exception as error:
            raise ClusterError(
                f"No Dask scheduler answers at {self.scheduler} ({str(error) or 'timed out'}). "
                "Check the address, or leave out --scheduler to use this machine."
            ) from None

    def _await_workers(self, client: Any) -> None:
        deadline = time.monotonic() + self.timeout_s
        while not self._ask(client.nthreads):
            if time.monotonic() > deadline:
                raise ClusterError(
                    f"The Dask scheduler has had no worker for {self.timeout_s:g} s. "
                    "Start one with `dask worker ADDRESS`, or raise --scheduler-timeout-s."
                )
            time.sleep(0.1)

    def _ask(self, question: Callable[[], Any]) -> Any:
        try:
            return question()
        except (OSError, RuntimeError) as error:
            raise ClusterError(
                f"The Dask scheduler has gone away ({error}). Start it and run again."
            ) from None

    def _collect(self, client: Any, future: Any) -> Any:
        try:
            while True:
                try:
                    return future.result(timeout=1)
                except TimeoutError:
                    self._await_workers(client)
        except ClusterError:
            raise
        except Exception as error:  # A lost scheduler, a job that kills workers, a worker without geowpt.
            raise ClusterError(
                f"The Dask cluster failed: {type(error).__name__}: {error}. "
                f"Check that it is running, and that every worker has geowpt {__version__}."
            ) from error


@dataclass(frozen=True, repr=False)  # Dask names a task after its repr, which would print every array.
class _Parcel:
    function: Callable[[Any], Any]
    jobs: bytes
    version: str = __version__

    def __call__(self) -> tuple[bytes, float]:
        if self.version != __version__:
            raise ClusterError(
                f"A worker has geowpt {__version__}, not {self.version}. Install the same on all."
            )
        start_s = time.monotonic()
        return packed([self.function(job) for job in pickle.loads(self.jobs)]), time.monotonic() - start_s
