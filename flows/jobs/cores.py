"""Spreads work over this machine's cores with joblib, once there proves to be enough of it."""

import gc
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from data.model.work import Item, Result, Work

_WORTH_STARTING_S = 4.0
"""Workers take about two seconds to import what they need, and two of them halve the rest."""
_WORTH_SENDING_S = 0.3
_MOST_WORKERS = 8


@contextmanager
def on_all_cores(work: Work) -> Iterator[Work]:
    cores = _Cores(work)
    try:
        yield cores
    finally:
        cores.stop()


class _Cores(Work):
    """Takes the first items in turn, and from their pace judges whether workers should take the rest."""

    def __init__(self, inner: Work) -> None:
        super().__init__(inner)
        self._busy, self._started, self._mapped_s = False, False, 0.0

    def map(self, function: Callable[[Item], Result], items: Sequence[Item], label: str) -> list[Result]:
        if self._busy:
            return [function(item) for item in items]
        self._busy, began = True, time.monotonic()
        try:
            results = self._results(function, items)
            return [result for _, result in zip(self.track(items, label), results, strict=True)]
        finally:
            self._busy, self._mapped_s = False, self._mapped_s + time.monotonic() - began

    def stop(self) -> None:
        """joblib would keep its workers, and with them a user's modules as they were when first imported."""
        if self._started:
            from joblib.externals.loky import get_reusable_executor

            get_reusable_executor(reuse=True).shutdown(kill_workers=True)

    def _results(self, function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        done, began = 0, time.monotonic()
        while done < len(items) and not self._is_worth_it(done, len(items) - done, time.monotonic() - began):
            yield function(items[done])
            done += 1
        # What cannot be sent, or fails in a worker, is done here, so that any error is this process's own.
        with suppress(Exception):
            for result in self._in_workers(function, items[done:]) if done < len(items) else ():
                yield result
                done += 1
        yield from map(function, items[done:])

    def _is_worth_it(self, done: int, left: int, spent_s: float) -> bool:
        rest_s = spent_s / done * left if done and left > 1 else 0
        return rest_s > _WORTH_SENDING_S and (self._started or self._mapped_s + rest_s > _WORTH_STARTING_S)

    def _in_workers(self, function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        from joblib import Parallel, cpu_count, delayed, parallel_config

        if (workers := min(cpu_count(), _MOST_WORKERS)) < 2:
            return iter(())
        self._started = True
        # More threads would add up in another order than one does.
        with parallel_config("loky", inner_max_num_threads=1, initializer=_follow, initargs=(os.getpid(),)):
            parallel = Parallel(workers, return_as="generator", max_nbytes=None)
            return iter(parallel(map(delayed(function), items)))


def _follow(parent: int) -> None:
    """A worker ends with the process that started it, however that ends."""
    import psutil

    def wait() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)
    threading.Thread(target=wait, daemon=True).start()
