"""Spreads work over this machine's cores, once there proves to be enough of it."""

import gc
import hashlib
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from data.model.work import Item, Result, Work

_WORTH_STARTING_S = 3.0
"""A helper takes about two seconds to import what it needs."""
_WORTH_SENDING_S = 0.3
_BATCH_S = 0.1
_MOST_HELPERS = 7
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_functions: dict[bytes, Callable[[Any], Any]] = {}
"""In a helper: the last function that it was sent, with whatever that has worked out since."""


@contextmanager
def on_all_cores(work: Work) -> Iterator[Work]:
    cores = _Cores(work)
    try:
        yield cores
    finally:
        cores.stop()


class _Cores(Work):
    """This process works too, so helpers only ever take items that it has not reached."""

    def __init__(self, inner: Work) -> None:
        super().__init__(inner)
        self._pool: Any = None
        self._busy, self._mapped_s = False, 0.0

    def map(self, function: Callable[[Item], Result], items: Sequence[Item], label: str) -> list[Result]:
        if self._busy:
            return [function(item) for item in items]
        batch, began = _Batch(items), time.monotonic()
        self._busy, shared = True, False
        try:
            for at in self.track(range(len(items)), label):
                if not batch.claim(at):
                    continue
                batch.results[at] = function(items[at])
                each_s = (time.monotonic() - began) / (at + 1)
                if not shared and (shared := self._is_worth_it(each_s * (len(items) - at - 2))):
                    self._share(function, batch, max(1, int(_BATCH_S / each_s)))
            batch.wait()
            # What a helper failed at is done here, so that any error is this process's own.
            return [
                batch.results[at] if at in batch.results else function(each) for at, each in enumerate(items)
            ]
        finally:
            batch.close()
            self._busy, self._mapped_s = False, self._mapped_s + time.monotonic() - began

    def stop(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)

    def _is_worth_it(self, rest_s: float) -> bool:
        return rest_s > _WORTH_SENDING_S and (
            self._pool is not None or self._mapped_s + rest_s > _WORTH_STARTING_S
        )

    def _share(self, function: Callable[[Any], Any], batch: "_Batch", size: int) -> None:
        import cloudpickle
        from loky import ProcessPoolExecutor, cpu_count

        if (helpers := min(cpu_count() - 1, _MOST_HELPERS)) < 1:
            return
        try:
            pickled = cloudpickle.dumps(function)
        except (pickle.PicklingError, TypeError):  # a user's own function may hold anything
            return
        self._pool = self._pool or ProcessPoolExecutor(
            helpers, env=_ONE_THREAD, initializer=_follow, initargs=(os.getpid(),)
        )
        for _ in range(helpers):
            threading.Thread(target=batch.send, args=(self._pool, pickled, size), daemon=True).start()


class _Batch:
    """This process takes items from the front, and the helpers from the back."""

    def __init__(self, items: Sequence[Any]) -> None:
        self.results: dict[int, Any] = {}
        self._items, self._front, self._back, self._away = items, 0, len(items), 0
        self._changed = threading.Condition()

    def claim(self, at: int) -> bool:
        with self._changed:
            self._front = at + 1
            return at < self._back

    def wait(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._away)

    def close(self) -> None:
        self.claim(len(self._items))

    def send(self, pool: Any, pickled: bytes, size: int) -> None:
        with suppress(Exception):
            pool.submit(_apply, pickled, []).result()  # so that no item waits for a helper to start
            while True:
                with self._changed:
                    if not (taken := range(max(self._front, self._back - size), self._back)):
                        return
                    self._back, self._away = taken.start, self._away + 1
                try:
                    answers = pool.submit(_apply, pickled, [self._items[at] for at in taken]).result()
                    self.results.update(zip(taken, answers, strict=True))
                finally:
                    with self._changed:
                        self._away -= 1
                        self._changed.notify_all()


def _apply(pickled: bytes, items: list[Any]) -> list[Any]:
    if (key := hashlib.sha256(pickled).digest()) not in _functions:
        _functions.clear()
        _functions[key] = pickle.loads(pickled)
    return [_functions[key](each) for each in items]


def _follow(parent: int) -> None:
    """A helper ends with the process that started it, however that ends."""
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
