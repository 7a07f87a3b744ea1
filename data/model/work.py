"""How work is run: in turn here, or with progress bars, as tasks or on a cluster in a subclass."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import lru_cache
from typing import Any, Protocol, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Arrays = TypeVar("Arrays", bound=tuple[Any, ...])


class Shelf(Protocol):
    """Where tuples of arrays outlast a job."""

    def key(self, content: object) -> str: ...

    def get(self, key: str) -> tuple[Any, ...] | None: ...

    def put(self, key: str, arrays: tuple[Any, ...]) -> None: ...


class Work:
    """Runs everything in turn and in silence, or leaves it to `inner`, so that subclasses stack."""

    def __init__(self, inner: "Work | None" = None) -> None:
        self._inner = inner

    def __reduce__(self) -> tuple[type["Work"], tuple[()]]:
        """What is sent to another process does its own work there, in turn."""
        return Work, ()

    def step(self, label: str, function: Callable[[], Result]) -> Result:
        """Run one of a job's few main steps."""
        return self._inner.step(label, function) if self._inner else function()

    def track(self, items: Sequence[Item], label: str) -> Iterable[Item]:
        """Step through a loop that must stay in this process."""
        return self._inner.track(items, label) if self._inner else items

    def map(self, function: Callable[[Item], Result], items: Sequence[Item], label: str) -> list[Result]:
        """Apply a pure function to each item, in order. Both may be sent to another machine."""
        if self._inner:
            return self._inner.map(function, items, label)
        return [function(item) for item in self.track(items, label)]

    def map_kept(
        self, function: Callable[[Item], Arrays], items: Sequence[Item], label: str, given: object
    ) -> list[Arrays]:
        """As `map`, but results that are on the `shelf` are not worked out again.

        A result is a tuple of arrays, and must depend only on the `label` and the content of `given` and
        of its item.
        """
        if (shelf := self.shelf()) is None:
            return self.map(function, items, label)
        shared = shelf.key((label, given))
        keys = [shelf.key((shared, item)) for item in items]
        results: list[Any] = [shelf.get(key) for key in keys]
        missing = [at for at, result in enumerate(results) if result is None]
        for at, result in zip(missing, self.map(function, [items[at] for at in missing], label), strict=True):
            shelf.put(keys[at], result)
            results[at] = result
        return results

    def shelf(self) -> Shelf | None:
        return self._inner.shelf() if self._inner else None

    def expect_long(self, *modules: str) -> None:
        """Long maps are coming, so any workers may start now, and import these modules."""
        if self._inner:
            self._inner.expect_long(*modules)

    def memory(self, subject: Hashable) -> dict[Any, Any]:
        """Where to keep results that depend on `subject` alone. It starts empty, unless `CachingWork`."""
        return self._inner.memory(subject) if self._inner else {}


class CachingWork(Work):
    """Lets each job use what earlier ones have worked out, such as a region's layouts."""

    def __init__(self, inner: Work | None = None, most_subjects: int = 4096) -> None:
        super().__init__(inner)
        self._memories: Callable[[Hashable], dict[Any, Any]] = lru_cache(most_subjects)(lambda _: {})

    def memory(self, subject: Hashable) -> dict[Any, Any]:
        return self._memories(subject)


IN_TURN = Work()
