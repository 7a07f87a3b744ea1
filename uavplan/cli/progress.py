"""Progress bars, on a terminal only."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from data.model.work import IN_TURN, Item, Result, Work

if TYPE_CHECKING:
    from rich.progress import Progress


@contextmanager
def progress() -> Iterator[Work]:
    if not sys.stderr.isatty():
        yield IN_TURN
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
