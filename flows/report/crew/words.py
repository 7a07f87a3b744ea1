"""What the terminal, the report, the sheet and Prefect say of the crew."""

import math
from datetime import datetime

import pandas as pd

from data.model.area import Area
from data.model.arrays import Array
from flows.report.crew.stops import Radios, Stop
from flows.report.wording import counted
from flows.store.result import Result
from planning.vehicles.air import MOST_WIND_OF_CRUISE
from planning.vehicles.drone_type import DroneType


def clock(moment: pd.Timestamp | str, result: Result) -> str:
    """Local time, with the date where it is not the plan's first, and the zone once the clocks change."""
    start = result.start
    local = datetime.fromtimestamp(round(pd.Timestamp(moment).value / 1e9), start.tz)
    day = "" if local.date() == start.date() else f"{local.day} {local:%b} "
    return f"{day}{local:%H:%M:%S}{'' if local.utcoffset() == start.utcoffset() else f' {local:%Z}'}"


def radio(stop: Stop, pci: int | None = None, *, radios: Radios, result: Result) -> str:
    """The channel, power and PCI to set at a stop, and any change during it. `pci` is a sortie's own."""
    rows, said, last = radios.during(stop), [], None
    for row in rows:
        watts = row["transmit_w"]
        setting = f"{row['channel']}, {watts:.3g} W ({10 * math.log10(max(watts, 1e-12)) + 30:.1f} dBm)"
        if setting != last:
            said.append(f"from {clock(row['start'], result)} {setting}" if last else setting)
        last = setting
    pci = rows[0]["pci"] if pci is None and rows else pci
    return "; ".join(said if pci is None else [f"PCI {pci}", *said])


def crew_needed(result: Result) -> str:
    """Empty without sorties, and for a run from before pilots were counted."""
    if not ((flights := result.figures.flights) and flights.pilots):
        return ""
    said = f"It takes {counted(result.figures.people or flights.pilots, 'pilot')}"
    if not (depots := [each for each in flights.depots if each.chargers]):
        return f"{said}. Set drone.charge_min to count chargers."
    where = "; ".join(f"{each.depot}: {each.chargers}, up to {each.charging_kw:.2f} kW" for each in depots)
    return f"{said} and {counted(sum(each.chargers or 0 for each in depots), 'charger')} ({where})."


def pilot_title(pilot: str) -> str:
    """The roster's P1 is Pilot 1."""
    return f"Pilot {pilot[1:]}"


def wind_limit(own: DroneType) -> str:
    """With the steady wind that it can still fly against, where that is less."""
    limit_mps, headway_mps = own.drone.max_wind_mps, MOST_WIND_OF_CRUISE * own.drone.cruise_mps
    slow = not own.tethered and headway_mps < limit_mps
    return f"{limit_mps:g} m/s" + (f" ({headway_mps:.3g} if steady)" if slow else "")


def pad(depot: str, point: Array, area: Area) -> str:
    """A depot's name, and the way to a pad that is off its centre."""
    centre = area.depot_points[[each.name for each in area.depots].index(depot)]
    ways = [
        f"{abs(metres):.0f} m {ahead if metres > 0 else back}"
        for metres, (ahead, back) in zip(
            point[:2] - centre[:2], (("east", "west"), ("north", "south")), strict=True
        )
        if abs(metres) >= 0.5
    ]
    return f"{depot}, pad {' and '.join(ways)}" if ways else depot
