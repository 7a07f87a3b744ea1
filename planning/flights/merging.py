"""Joins the flights of a fleet's types, which are planned one at a time."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

from planning.flights.sorties import Flights


def merged_flights(parts: Sequence[Flights]) -> Flights:
    """A continued plan needs a part for every type, even one that holds no station, to keep its state."""

    def joined(field: str) -> tuple[Any, ...]:
        return tuple(dict.fromkeys(chain.from_iterable(getattr(each, field) for each in parts)))

    return Flights(
        sorties=tuple(sorted(joined("sorties"), key=lambda each: each.launch)),
        drones_needed=sum(each.drones_needed for each in parts),
        batteries_needed=sum(each.batteries_needed for each in parts),
        notices=joined("notices"),
        grounded=joined("grounded"),
        landed=joined("landed"),
        recall=joined("recall"),
        unflown=tuple(chain.from_iterable(each.unflown for each in parts)),
        lost=tuple(sorted(joined("lost"))),
        binding_limit=next((each.binding_limit for each in parts if each.binding_limit), None),
        gaps=tuple(chain.from_iterable(each.gaps for each in parts)),
        merged=joined("needs"),
    )
