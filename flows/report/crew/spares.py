"""The drones and batteries that are owned, and that a plan does not fly."""

from itertools import count, islice

from flows.report.wording import counted
from flows.store.result import Result
from planning.flights.sorties import KINDS

_MOST_NAMED = 30


def spares(result: Result) -> list[str]:
    """A line for each type's drones, and one for its batteries."""
    if not (flights := result.flights):
        return []
    taken = {*flights.lost, *(getattr(each, kind) for each in flights.sorties for kind in KINDS)}
    depots, lines = {each.name: each.depot for each in flights.grounded}, []
    for own in result.drone_types.batteries:
        fleet = (
            result.scenario.of_type(own.name).settings.fleet if own.prefix else result.scenario.settings.fleet
        )
        for kind, plural, owned in zip(
            KINDS, ("drones", "batteries"), (fleet.drones, fleet.batteries), strict=True
        ):
            of_type, stem = f" of type {own.name}" if own.prefix else "", own.prefix + kind[0].upper()
            if owned is None:
                lines.append(f"The scenario does not say how many {plural}{of_type} you own.")
                continue
            left = owned - sum(each.rstrip("0123456789") == stem for each in taken)
            if left <= 0:
                lines.append(f"No spare {kind}{of_type}.")
                continue
            free = (name for number in count(1) if (name := own.item_name(kind, number)) not in taken)
            names = [
                f"{name} (at {depots[name]})" if name in depots else name
                for name in islice(free, min(left, _MOST_NAMED))
            ]
            more = f", and {left - len(names):,} more" if left > len(names) else ""
            lines.append(
                f"{counted(left, f'spare {kind}', f'spare {plural}')}{of_type}: {', '.join(names)}{more}."
            )
    return lines
