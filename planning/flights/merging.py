"""Joins the flights of a fleet's types, which are planned one at a time."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from planning.flights.sorties import Advice, Flights, Limit


def merged_flights(parts: Sequence[Flights]) -> Flights:
    """A continued plan needs a part for every type, even one that holds no station, to keep its state."""

    def joined(field: str) -> tuple[Any, ...]:
        return tuple(dict.fromkeys(chain.from_iterable(getattr(each, field) for each in parts)))

    # With no limit, the first type that was cut would leave nothing to those after it.
    enough = next((at + 1 for at, each in enumerate(parts) if each.advice), len(parts))
    parts = [
        *parts[:enough],
        *(replace(each, drones_needed=0, batteries_needed=0) for each in parts[enough:]),
    ]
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
        advice=_merged_advice(parts),
        merged=joined("needs"),
    )


def _merged_advice(parts: Sequence[Flights]) -> Advice | None:
    """Full service as the first type that was cut would give it, and each purchase where it gains most."""
    advised = [(each.type, each.advice) for each in parts if each.advice]
    if not advised:
        return None
    gains, types = dict[Limit, float](), {"full_service": advised[0][0]}
    for name, advice in advised:
        for limit, gain in (advice.gains or {}).items():
            if gain > gains.get(limit, -1):
                gains[limit], types[limit] = gain, name if limit in ("drones", "batteries") else None
    named = {key: name for key, name in types.items() if name}
    return replace(advised[0][1], gains=gains or None, types=named or None)
