"""Progress: bars on a terminal, and elsewhere a line now and then."""

import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from data.model.work import Item, Result, Work

if TYPE_CHECKING:
    from rich.progress import Progress

_FIRST_LINE_S = 5.0
"""A step that ends sooner says nothing."""
_BETWEEN_LINES_S = 15.0


@contextmanager
def progress() -> Iterator[Work]:
    if not sys.stderr.isatty():
        with _lines() as work:
            yield work
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=Console(stderr=True), transient=True) as bars:
        yield _Bars(bars)


class _Bars(Work):
    """A line for each step, which stays, and one below it for each loop while that runs."""

    def __init__(self, bars: "Progress") -> None:
        super().__init__()
        self._bars = bars

    def step(self, label: str, function: Callable[[], Result]) -> Result:
        bar = self._bars.add_task(label, total=None)
        result = function()
        self._bars.update(bar, total=1, completed=1)
        return result

    def track(self, items: Sequence[Item], label: str) -> Iterator[Item]:
        bar = self._bars.add_task(f"  {label}", total=len(items))
        try:
            for item in items:
                yield item
                self._bars.advance(bar)
        finally:
            self._bars.remove_task(bar)


@dataclass(eq=False)
class _Running:
    label: str
    total: int | None = None
    done: int = 0
    began: float = field(default_factory=time.monotonic)

    def __str__(self) -> str:
        return self.label if self.total is None else f"{self.label}, {self.done:,} of {self.total:,} done"


class _Lines(Work):
    """Notes what is running, for a thread that reports it even while one long item holds up the job."""

    def __init__(self) -> None:
        super().__init__()
        self._running: list[_Running] = []

    def step(self, label: str, function: Callable[[], Result]) -> Result:
        with self._noted(_Running(label)):
            return function()

    def track(self, items: Sequence[Item], label: str) -> Iterator[Item]:
        with self._noted(loop := _Running(label, len(items))):
            for item in items:
                yield item
                loop.done += 1

    def report(self, ended: threading.Event) -> None:
        told, told_at = None, 0.0
        while not ended.wait(_FIRST_LINE_S / 10):
            running, now = list(self._running), time.monotonic()
            if not running or (spent_s := now - running[0].began) < _FIRST_LINE_S:
                continue
            if running[0] is not told or now - told_at >= _BETWEEN_LINES_S:
                told, told_at = running[0], now
                with suppress(OSError, ValueError):  # a log that is full or closed must not end the job
                    sys.stderr.write(f"{': '.join(map(str, running))} ({spent_s:.0f} s so far)\n")

    @contextmanager
    def _noted(self, running: _Running) -> Iterator[None]:
        self._running.append(running)
        try:
            yield
        finally:
            self._running.remove(running)


@contextmanager
def _lines() -> Iterator[Work]:
    work, ended = _Lines(), threading.Event()
    thread = threading.Thread(target=work.report, args=(ended,), daemon=True)
    thread.start()
    try:
        yield work
    finally:
        ended.set()
        thread.join()
