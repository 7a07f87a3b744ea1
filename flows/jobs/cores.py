"""Spreads work over this machine's cores with joblib's workers, once there proves to be enough of it.

This process never waits for a worker to start. It takes items itself, and each worker joins in when ready.
"""

import gc
import os
import pickle
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from functools import lru_cache
from importlib import import_module
from typing import Any

from threadpoolctl import threadpool_limits

from data.model.work import Item, Result, Work

_WORTH_STARTING_S = 3.0
"""Workers take about two seconds to import what they need, and would miss a job that is shorter."""
_WORTH_SENDING_S = 0.1
_MOST_PROCESSES = 8
_MODULES = ("forecasting", "planning.planner")
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@contextmanager
def on_all_cores(work: Work) -> Iterator[Work]:
    cores = _Cores(work)
    try:
        # More threads would add up in another order than one does, and spin on the workers' cores.
        with threadpool_limits(1):
            yield cores
    finally:
        cores.stop()


class _Cores(Work):
    """Judges from the pace of the first items whether workers should help with the rest."""

    def __init__(self, inner: Work) -> None:
        super().__init__(inner)
        self._busy, self._long, self._mapped_s = False, False, 0.0
        self._executor: Any = None
        self._ready: list[Future[None]] = []

    def expect_long(self, *modules: str) -> None:
        self._long = True
        self._start(modules)

    def map(self, function: Callable[[Item], Result], items: Sequence[Item], label: str) -> list[Result]:
        if self._busy:
            return [function(item) for item in items]
        self._busy, began = True, time.monotonic()
        batch = _Batch(function, items)
        try:
            for _ in zip(self.track(items, label), self._steps(batch, began), strict=True):
                pass
            return [batch.results[at] for at in range(len(items))]
        finally:
            batch.close()
            self._busy, self._mapped_s = False, self._mapped_s + time.monotonic() - began

    def stop(self) -> None:
        if self._executor:
            self._executor.shutdown(kill_workers=True)

    def _steps(self, batch: "_Batch", began: float) -> Iterator[None]:
        """One for each item that is done, here or by a worker."""
        counted, shared = 0, False
        while counted < len(batch.items):
            if not shared and self._is_worth_it(
                counted, len(batch.items) - counted, time.monotonic() - began
            ):
                self._start(())
                batch.share(self._executor, self._ready)
                shared = True
            batch.advance()
            while counted < len(batch.results):
                counted += 1
                yield

    def _is_worth_it(self, done: int, left: int, spent_s: float) -> bool:
        if left < 2 or not done:
            return left > 1 and self._long
        if not self._executor and spent_s < _WORTH_SENDING_S:
            return False  # the first item also fills caches, so a moment says little of the pace
        rest_s = spent_s / done * left
        return rest_s > _WORTH_SENDING_S and self._mapped_s + spent_s + rest_s > _WORTH_STARTING_S

    def _start(self, modules: Sequence[str]) -> None:
        from joblib import cpu_count
        from joblib.externals.loky import ProcessPoolExecutor

        if self._executor or (workers := min(cpu_count(), _MOST_PROCESSES) - 1) < 1:
            return
        with suppress(Exception):  # where no process can be started, this one does it all
            arguments = os.getpid(), (*_MODULES, *modules)
            self._executor = ProcessPoolExecutor(
                workers, initializer=_prepare, initargs=arguments, env=_ONE_THREAD
            )
            self._ready = [self._executor.submit(os.getpid) for _ in range(workers)]


class _Batch:
    """The items of one map, which this process and a thread for each worker take one at a time.

    What cannot be sent, or fails in a worker, is done here, so that any error is this process's own.
    """

    def __init__(self, function: Callable[[Any], Any], items: Sequence[Any]) -> None:
        self._function, self.items = function, items
        self.results: dict[int, Any] = {}
        self._waiting = deque(range(len(items)))
        self._handed_back = threading.Semaphore(0)
        self._closed: Future[None] = Future()

    def advance(self) -> None:
        """Do the next item, or wait for a worker's."""
        try:
            at = self._waiting.popleft()
        except IndexError:
            self._handed_back.acquire(timeout=0.5)
            return
        try:
            self.results[at] = self._function(self.items[at])
        except Exception:
            # The error is the first item's that has one, whichever process reached it.
            for earlier in range(at):
                if earlier not in self.results:
                    self._function(self.items[earlier])
            raise

    def share(self, executor: Any, ready: Sequence[Future[None]]) -> None:
        from joblib.externals.loky.backend.reduction import dumps

        with suppress(Exception):
            # Packed here, since this thread's work may change what the function has cached.
            packed = bytes(dumps(self._function)) if ready else b""
            for each in ready:
                threading.Thread(target=self._feed, args=(executor, each, packed), daemon=True).start()

    def close(self) -> None:
        self._closed.set_result(None)

    def _feed(self, executor: Any, ready: Future[None], packed: bytes) -> None:
        wait((ready, self._closed), return_when=FIRST_COMPLETED)
        with suppress(IndexError):
            while not self._closed.done():
                at = self._waiting.popleft()
                try:
                    self.results[at] = executor.submit(_apply, packed, self.items[at]).result()
                except BaseException:
                    self._waiting.appendleft(at)
                    return
                finally:
                    self._handed_back.release()


_unpacked = lru_cache(1)(pickle.loads)
"""So that what a function works out for one item is still there for the next."""


def _apply(packed: bytes, item: Any) -> Any:
    return _unpacked(packed)(item)


def _prepare(parent: int, modules: Sequence[str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)
    # loky would take a worker's caches for a leak, and replace it with a warning.
    import_module("joblib.externals.loky.process_executor").__dict__["_MAX_MEMORY_LEAK_SIZE"] = float("inf")
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()
    for name in modules:
        with suppress(Exception):
            import_module(name)


def _follow(parent: int) -> None:
    """A worker ends with the process that started it, however that ends."""
    import psutil

    with suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(1)
    os._exit(1)
