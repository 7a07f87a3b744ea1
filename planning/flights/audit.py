"""Checks finished tracks against the rules, so that whatever could not be resolved is said."""

from collections.abc import Iterator, Sequence

import pandas as pd
import shapely

from data.errors import Notice
from planning.flights.reservations import Reservations, closest, exposed, motion
from planning.flights.rules import ROUNDING_M, Rules
from planning.flights.scheduling.holds import Hold, gaps, held_spans
from planning.flights.sorties import Sortie
from planning.physics.airspace import Airspace
from planning.physics.world import World

_MOST_NOTICES = 5


def tracks_of(sorties: Sequence[Sortie], zero: pd.Timestamp) -> Reservations:
    """The whole of each track, depots' areas included."""
    tracks = Reservations()
    for sortie in sorties:
        tracks.book(motion(sortie.clock_s(zero), sortie.track))
    return tracks


def audit(
    sorties: Sequence[Sortie],
    landed: Sequence[Sortie],
    holds: Sequence[Hold],
    world: World,
    rules: Rules,
    zero: pd.Timestamp,
) -> list[Notice]:
    """A notice for each broken rule; the first few of each kind, and a count of the rest."""
    found = {
        "flights-conflict": _conflicts([*landed, *sorties], world, rules, zero),
        "flights-gap": _gaps(sorties, holds, rules, zero),
        "flights-limit": _limits(sorties, world.airspace, rules),
    }
    notices = []
    for code, faults in found.items():
        messages = list(faults)
        notices += [Notice(code, message) for message in messages[:_MOST_NOTICES]]
        if len(messages) > _MOST_NOTICES:
            notices.append(
                Notice(code, f"The flights have {len(messages) - _MOST_NOTICES} more such faults.")
            )
    return notices


def _conflicts(sorties: Sequence[Sortie], world: World, rules: Rules, zero: pd.Timestamp) -> Iterator[str]:
    reserved = Reservations()
    for index, sortie in enumerate(sorties if rules.separation_m else ()):
        times_s = sortie.clock_s(zero)
        rows = exposed(times_s, sortie.track, world.area.depot_points, index)
        distance_m, other = closest(rows, reserved.during(times_s[0], times_s[-1]))
        reserved.book(rows)
        if distance_m < rules.separation_m:
            yield (
                f"The sorties {sorties[other].id} and {sortie.id} come within {distance_m:.1f} m, and no way "
                f"was found to keep them {rules.separation_m:g} m apart. Do not fly both as they stand. "
                "Lower fleet.separation_m, widen the drone's range of altitudes, or add a depot."
            )


def _gaps(
    sorties: Sequence[Sortie], holds: Sequence[Hold], rules: Rules, zero: pd.Timestamp
) -> Iterator[str]:
    tracks = tracks_of(sorties, zero)
    for hold in holds:
        for start_s, end_s in gaps(hold, held_spans(hold, tracks, rules.on_station_m)):
            if end_s > hold.due_s:
                moment = zero + pd.Timedelta(seconds=start_s)
                yield (
                    f'A station of "{hold.region}" stands empty for {max(end_s - start_s, 1):.0f} s from '
                    f"{moment:%Y-%m-%d %H:%M:%S}, because no drone can be there in time. Start the plan "
                    "later, shorten plan.lead_min, or add a depot near it."
                )


def _limits(sorties: Sequence[Sortie], airspace: Airspace, rules: Rules) -> Iterator[str]:
    """New sorties keep these. One that is already in the air may not, if the scenario has changed."""
    zones = airspace.no_fly.buffer(-ROUNDING_M / 5)
    shapely.prepare(zones)
    for sortie in sorties:
        faults = {
            "lands with less than its reserve": sortie.energy_wh * 3600 > rules.usable_j * 1.0005,
            "flies above the ceiling": sortie.track[:, 2].max() > airspace.ceiling_m + 0.01,
            "enters a no-fly zone": zones.intersects(shapely.linestrings(sortie.track[:, :2])),
        }
        for fault in filter(faults.get, faults):
            yield f"The sortie {sortie.id} {fault}. Do not fly it; if it is in the air, call it back."
