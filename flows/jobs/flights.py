"""`uavplan fly`, and the flying step that `uavplan run` shares with it."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from data.model.errors import InputError
from data.model.settings.methods import METHODS
from data.model.work import IN_TURN, Work
from data.readers.scenario.loading import Overrides, checked_settings, parse_overrides
from data.readers.scenario.unused_keys import UNUSED_UNTIL_FLOWN
from flows.jobs.crew_changes import with_changes
from flows.jobs.edited_placements import with_edit_notice
from flows.jobs.own_methods import with_radios
from flows.jobs.pcis import with_pcis, with_sortie_pcis
from flows.jobs.plans import FLEET_NOT_APPLIED, crew_limits
from flows.jobs.roster import with_roster
from flows.jobs.timing import Continuation, continuation, with_hours_worked
from flows.store.flights import flights_summary
from flows.store.plan_tables import plan_tables, stored_demand, stored_placements, wide
from flows.store.result import Result
from flows.store.runs import load_result
from flows.store.summarize import with_notices, with_plan
from flows.store.summary import RUN_FORMAT
from flows.store.tables import positions
from planning.flights import Flights, Handover, fly
from planning.flights.over_depots import over_depots
from planning.missions.crew_notices import crew_notices
from planning.mixed_fleet import planner_for
from planning.placement.own_methods import Method, PlacementTable
from planning.radio.own_loss import OWN_LOSS

FLIGHT_KEYS = (
    "fleet.drones",
    "fleet.batteries",
    "fleet.max_airborne",
    "fleet.lost",
    "fleet.separation_m",
    "fleet.timing_s",
    "crew.pilots",
    "crew.shift_h",
    "crew.rest_h",
    "crew.break_after_h",
    "crew.break_min",
    "drone.reserve",
    "drone.turnaround_min",
    "drone.charge_min",
)
"""What may change between planning and flying."""
_TYPE_KEYS = ("count", "batteries", "reserve", "turnaround_min", "charge_min")


def with_flights(
    result: Result, flights: Flights, fleet_limited: bool, earlier: Handover | None = None
) -> Result:
    more = (*over_depots(flights.sorties, result.scenario.area), *crew_notices(flights, result.scenario))
    flights = with_sortie_pcis(result, replace(flights, notices=(*flights.notices, *more)), earlier)
    summary = replace(
        result.figures,
        format=RUN_FORMAT,
        flights=flights_summary(flights, result.scenario),
        fleet_limited=fleet_limited,
        recall=flights.recall,
    )
    result = replace(result.with_figures(with_notices(summary, flights.notices)), flights=flights)
    return with_roster(result, earlier.roster if earlier else None)


def with_flight_keys(result: Result, overrides: Overrides | None) -> Result:
    """The result with another fleet, reserve or time on the ground in its scenario."""
    changes, scenario = parse_overrides(overrides), result.scenario
    if others := [key for key in changes if key not in FLIGHT_KEYS and not _is_type_key(key)]:
        raise InputError(
            f"{others[0]} cannot be changed when a plan is flown. Make the plan again with it; "
            f"fly takes only {', '.join(FLIGHT_KEYS)}, and a type's {', '.join(_TYPE_KEYS)}."
        )
    # A stored type has every key filled in, so one of [drone] would reach none of them.
    changes = {
        f"drones.{number}.{key.removeprefix('drone.')}": value
        for key, value in changes.items()
        if key.startswith("drone.")
        for number in range(1, len(scenario.settings.drones) + 1)
    } | changes
    settings = checked_settings(scenario.settings.document(), scenario.path, changes, stored=True)
    return replace(result, scenario=replace(scenario, settings=settings))


def _is_type_key(key: str) -> bool:
    return key.startswith("drones.") and key.rpartition(".")[2] in _TYPE_KEYS


def fly_result(result: Result, work: Work = IN_TURN) -> Result:
    """Turn a plan into flights. It is planned again only where it cannot be flown whole."""
    return with_edit_notice(result, _flown(result, work))


def _flown(result: Result, work: Work) -> Result:
    if not result.scenario.settings.battery_drones:
        raise InputError(
            f"{result.scenario.path}: tethered drones make no sorties, so the plan is complete as it is."
        )
    if result.scenario.settings.battery_types[0].reserve is None:
        raise InputError(
            f"{result.scenario.path}: drone.reserve is missing, and flights need it. Give the share of a "
            "battery that must be left on landing, as in --set drone.reserve=0.2."
        )
    scenario, summary = result.scenario.with_keys("plan", flights=True), result.figures
    outdated = {FLEET_NOT_APPLIED, UNUSED_UNTIL_FLOWN, *(summary.flights.warnings if summary.flights else ())}
    summary = replace(summary, warnings=tuple(each for each in summary.warnings if each.code not in outdated))
    result = replace(result.with_figures(summary), scenario=scenario)
    not_before = pd.Timestamp(summary.not_before).tz_convert(result.start.tz) if summary.not_before else None
    continues = _continuation(result)
    previous, handover = (continues.stations, continues.handover) if continues else (None, None)
    planner, method = planner_for(with_hours_worked(scenario, continues), work), _method(result)
    placements, fleet = stored_placements(result, scenario.area.projection), scenario.settings.fleet
    in_range = all(planner.solver.allows(each.stations) for each in placements)
    tethered = scenario.settings.tethered
    simple = not (
        scenario.settings.drones
        or scenario.settings.drones
        or scenario.settings.pins
        or crew_limits(scenario)
        or (tethered and tethered.count)
    )
    if simple and in_range and not summary.fleet_limited and not (summary.flights and summary.shortfalls):
        flights = work.step("Fly", lambda: fly(scenario, placements, not_before=not_before, earlier=handover))
        limits = (flights.drones_needed, fleet.drones), (flights.batteries_needed, fleet.batteries)
        if not flights.unflown and all(owned is None or needed <= owned for needed, owned in limits):
            return with_changes(with_flights(result, flights, False, handover), continues)

    if OWN_LOSS in summary.warnings and scenario.path_loss is None:
        raise InputError(
            f"{scenario.path}: this plan must be cut to be flown, and the path_loss function that "
            f"it was made with "
            "is not stored. Make it again with uavplan.run, or give uavplan.fly the result that "
            "plan returned."
        )
    problem = planner.problem(stored_demand(result), previous=previous)
    compare = [
        name if name in METHODS else _stored_policy(result.counts, name)
        for name in summary.methods
        if name != summary.method and (name in METHODS or summary.demand != "sites")
    ]
    full = planner.plan(problem, method, compare)
    plan, flights, fleet_limited = work.step(
        "Fit the fleet", lambda: planner.fly(full, method, previous, not_before, handover, compare)
    )
    if isinstance(method, PlacementTable) and result.uncut_placements is None:
        result = replace(result, uncut_placements=result.placements)
    if callable(method) and result.uncut_counts is None:
        if summary.fleet_limited:  # cut by a version that did not keep the policy's own counts
            fleet_limited = True
        else:
            result = replace(result, uncut_counts=result.counts[["timestamp", "region", summary.method]])
    earlier = [*([continues.placements] if continues else []), result.placements]
    result = replace(result.with_figures(with_plan(summary, plan)), **plan_tables(plan, scenario))
    return with_changes(with_flights(with_pcis(result, earlier), flights, fleet_limited, handover), continues)


def _continuation(result: Result) -> Continuation | None:
    if not (source := result.figures.continues):
        return None
    if not Path(source).is_dir():
        raise InputError(
            f"This plan continues {source}, which is not there, so the drones in the air are unknown. "
            "Put that folder back, or make the plan again."
        )
    return continuation(load_result(source), result.scenario, result.start)


def _method(result: Result) -> Method:
    """A researcher's method is not stored, so its uncut counts or placements stand for it."""
    name = result.figures.method
    if name in METHODS:
        return name
    if result.figures.demand == "sites":
        table = result.placements if result.uncut_placements is None else result.uncut_placements
        table = table[table["kind"] != "tethered"]
        starts, ends = (pd.DatetimeIndex(table[each]) for each in ("start", "end"))
        stations, rows = positions(table, result.scenario.area.projection), ["placements.csv"] * len(table)
        return PlacementTable(name, starts, ends, with_radios(stations, table, result.scenario, rows))
    return _stored_policy(result.counts if result.uncut_counts is None else result.uncut_counts, name)


def _stored_policy(counts: pd.DataFrame, name: str) -> Method:
    def stored(_: object) -> pd.DataFrame:
        return wide(counts, name)

    stored.__name__ = name
    return stored
