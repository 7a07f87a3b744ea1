"""The stops of each flight and each truck. The flights' own columns are those of the section `fleet`."""

import numpy as np
import pandas as pd

from flows.report.crew.stops import Stop, hovers, trucks
from flows.report.sections import Section
from flows.report.sections.fleet import MOST_SORTIES
from flows.store.result import Result
from planning.flights.failsafe import blocked_ways_home


def section(result: Result) -> Section:
    scenario, parked = result.scenario, trucks(result)
    sorties = result.flights.sorties[:MOST_SORTIES] if result.flights else ()
    if not (sorties or parked):
        return Section(None)
    places: dict[tuple[str, float, float, float], int] = {}

    def packed(stop: Stop, zero: pd.Timestamp) -> list[int]:
        """Which of the places it is, and the seconds from `zero` to its start and to its end."""
        name = stop.name if stop.station in (None, stop.name) else f"{stop.station} at {stop.name}"
        x_m, y_m, altitude_m = stop.point.round(2).tolist()
        place = places.setdefault((name, x_m, y_m, altitude_m), len(places))
        return [place, *(round((each - zero).total_seconds()) for each in (stop.start, stop.end))]

    held = hovers(result)
    blocked = blocked_ways_home(sorties, scenario.area, scenario.settings.fleet.timing_s)
    stops = [[packed(stop, each.launch) for stop in held[each.id]] for each in sorties]
    stays = [
        {"name": name, "stops": [packed(stop, result.start) for stop in own]} for name, own in parked.items()
    ]
    coordinates = scenario.area.projection.from_metres(np.reshape([each[1:3] for each in places], (-1, 2)))
    return Section(
        {"flights": len(sorties), "trucks": len(parked), "blocked": len(blocked)},
        {
            "stops": stops,
            "way_home_crosses": blocked,
            "trucks": stays,
            "places": [
                {"name": name, "coordinates": at, "altitude_m": round(altitude_m)}
                for (name, _, _, altitude_m), at in zip(places, coordinates.round(7).tolist(), strict=True)
            ],
        },
    )
