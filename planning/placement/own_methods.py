"""The methods that a user may bring beside the built-in ones, and what each is called."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from data.model.arrays import Array
from data.model.errors import InputError
from data.model.settings.methods import METHODS


@dataclass(frozen=True, eq=False)
class PlacementTable:
    """Each row is a station, held over [start, end). A slot that no row covers has no station."""

    name: str
    starts: pd.DatetimeIndex
    ends: pd.DatetimeIndex
    stations: Array
    rows: tuple[str, ...] | None = None
    """What errors call each row. Without it nothing is refused, and what cannot be held is left out."""

    def covers(self, edges: pd.DatetimeIndex) -> bool:
        return bool(((self.starts < edges[-1]) & (self.ends > edges[0])).any())


@dataclass(frozen=True, eq=False)
class SiteMethod:
    """A researcher's function that places stations over sectors' users."""

    function: Callable[[Any], Any]


def by_sites(function: Callable[[Any], Any]) -> SiteMethod:
    """Marks a function as a method by sites: it takes a `SiteProblem`, and returns each slot's stations."""
    if not callable(function):
        raise InputError(f"by_sites: {function!r} is not a function. Give one that takes a SiteProblem.")
    return SiteMethod(function)


Method = str | Callable[[Any], Any] | SiteMethod | PlacementTable
"""A built-in method's name, a researcher's function by regions or by sites, or a table."""


def method_name(method: Method) -> str:
    """A policy goes by its function's name, unless that is taken or it has none."""
    if isinstance(method, str):
        return method
    if isinstance(method, PlacementTable):
        return method.name
    name = getattr(method.function if isinstance(method, SiteMethod) else method, "__name__", "")
    return name if name.isidentifier() and name not in (*METHODS, "timestamp", "region") else "custom"


def named(method: Method, compare: Sequence[Method]) -> dict[str, Method]:
    """Each method once, the published one first. Own methods that share a name are numbered."""
    found = {method_name(method): method}
    for each in compare:
        if isinstance(each, str):
            found.setdefault(each, each)
        elif not any(each is other for other in found.values()):
            name, number = method_name(each), 1
            while name in found:
                number += 1
                name = f"{method_name(each)}_{number}"
            found[name] = each
    return found


def keeps_slots(methods: Iterable[Method]) -> bool:
    """Whether one of them cannot be fitted to a fleet on finer slots, so that none may be.

    A table or a function by regions names the plan's slots, and `exact` cannot afford more of them.
    """
    return any(each == "exact" or not isinstance(each, str | SiteMethod) for each in methods)
