"""What full service takes with every limit lifted, and what one more of each thing would gain."""

import numpy as np

from data.model.arrays import Array, Integers
from planning.fleet_limits.caps import Caps
from planning.fleet_limits.program import best_few_sorties, best_sorties
from planning.fleet_limits.staffed import staffed_caps
from planning.flights.flight_planner import FlightPlanner
from planning.flights.scheduling.timetable import BATTERIES, DEPOT, GROUND_S, PILOTS
from planning.flights.sorties import LIMITS, Flights, Limit

# Of what the fleet serves. A smaller gain is within the estimate's error.
_LEAST_GAIN_SHARE = 0.005
# Beyond this the estimate takes long, and one more of anything makes little difference.
_MOST_STATION_STEPS = 10_000


def full_service(flight_planner: FlightPlanner, uncut: Flights) -> tuple[int, int, int]:
    """The batteries, chargers and drones in the air that the uncut flights take if no battery waits."""
    timetable, rules = flight_planner.timetable(uncut), flight_planner.rules
    stock = flight_planner.past.stock(flight_planner.zero)
    own = np.array([each[1:] for each in stock if each[0] == BATTERIES]).reshape(-1, 2)
    charge_s, batteries, chargers = rules.rest_s[BATTERIES], len(own), 0
    for depot in range(len(flight_planner.legs.depots)):
        launches_s, landings_s = (
            each[each[:, DEPOT] == depot, GROUND_S] for each in (timetable.launches, timetable.landings)
        )
        full_s = np.append(own[own[:, 0] == depot, 1], landings_s + charge_s)
        batteries += _most_at_once(launches_s, full_s)
        if rules.beside:
            others = rules.beside.queues[depot]
            starts_s = np.append(full_s - charge_s, others.landings_s)
            full_s = np.append(full_s, others.landings_s + others.charges_s)
        else:
            starts_s = full_s - charge_s
        chargers += _most_at_once(starts_s, full_s)
    ends_s = np.array([each.clock_s(flight_planner.zero)[[0, -1]] for each in uncut.sorties]).reshape(-1, 2)
    if rules.beside:
        ends_s = np.vstack([ends_s, np.column_stack([rules.beside.launches_s, rules.beside.landings_s])])
    return min(batteries, uncut.batteries_needed), chargers, _most_at_once(*ends_s.T)


def _most_at_once(starts_s: Array, ends_s: Array) -> int:
    ended = np.searchsorted(np.sort(ends_s), np.sort(starts_s), "right")
    return int((np.arange(1, len(starts_s) + 1) - ended).max(initial=0))


def purchase_gains(
    flight_planner: FlightPlanner, caps: Caps, unserved_user_hours: float
) -> dict[Limit, float] | None:
    """About how many more user-hours, by priority, one more of each limited thing would serve."""
    (worth, step_s), times, staffing = caps.worth_by_step(), caps.typical, flight_planner.staffing
    if np.count_nonzero(worth) > _MOST_STATION_STEPS:
        return None
    edges_s = flight_planner.zero.timestamp() + step_s * np.arange(len(worth) + 1)

    def served(held: Integers, more_people: bool) -> float:
        if staffing and held.any():
            diaries = staffing.diaries.with_one_more() if more_people else staffing.diaries
            trip_s = times.out_s + times.back_s
            held = staffed_caps(
                held, worth, edges_s, times.hold_s + times.grace_s, trip_s, diaries, staffing.depots[0]
            )
        return float(worth[np.arange(worth.shape[1]) < held[:, None]].sum() * step_s / 3600)

    free = caps.free(len(worth), step_s)
    owned, gains = best_sorties(worth, step_s, times, free), dict[Limit, float]()
    now = served(best_few_sorties(worth, step_s, times, free, owned).held, False)
    for at in np.flatnonzero(np.isfinite(free[:, 0])).tolist():
        limits = free + (np.arange(len(LIMITS)) == at)[:, None]
        more, gain = best_sorties(worth, step_s, times, limits, owned.reliefs), 0.0
        # With the same reliefs, only a limit that binds can gain.
        if more.worth > owned.worth + 1e-3 or (staffing and at == PILOTS):
            gain = served(best_few_sorties(worth, step_s, times, limits, more).held, at == PILOTS) - now
        gain = min(gain, unserved_user_hours) * (gain > _LEAST_GAIN_SHARE * now)
        gains[LIMITS[at]] = round(max(0.0, gain), 3)
    return gains
