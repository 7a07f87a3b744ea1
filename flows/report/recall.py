"""What the terminal, the report and Prefect say, before all else, of drones that must be called back."""

from dataclasses import dataclass

from flows.report.wording import counted
from flows.store.result import Result

RECALL = "recall"
"""The code of the warnings that say why."""


@dataclass(frozen=True)
class Recall:
    headline: str
    reasons: tuple[str, ...]


def recall(result: Result) -> Recall | None:
    if not (sorties := result.figures.recall):
        return None
    drones = {each.id: each.drone for each in result.flights.sorties} if result.flights else {}
    names = [f"{drones[each]} (sortie {each})" if each in drones else f"sortie {each}" for each in sorties]
    why = "It is in the air, and breaks" if len(names) == 1 else "Each is in the air, and breaks"
    return Recall(
        f"Call back {counted(len(names), 'drone')} now: {', '.join(names)}. {why} a rule.",
        tuple(each.message for each in result.warnings if each.code == RECALL),
    )
