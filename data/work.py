"""How long loops are run: in turn here, or with progress bars or on a cluster in a subclass."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class Work:
    """Runs loops in turn and in silence."""

    def track(self, items: Sequence[Item], label: str) -> Iterable[Item]:
        """Step through a loop that must stay in this process."""
        return items

    def map(self, function: Callable[[Item], Result], items: Sequence[Item], label: str) -> list[Result]:
        """Apply a pure function to each item, in order. Both may be sent to another machine."""
        return [function(item) for item in self.track(items, label)]


IN_TURN = Work()
