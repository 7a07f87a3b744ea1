"""Reads and checks the traffic that a plan rests on, so that bad input is refused before any work."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from data.model.errors import InputError, Notice, listed, placed
from data.model.forecast import Forecast, Holdout
from data.model.given_forecast import as_forecast, overlap
from data.model.scenario import Scenario
from data.model.settings.methods import LONGEST_HORIZON
from data.model.times import format_duration, parse_duration, readable
from data.model.traffic import Traffic
from data.readers.traffic import read_traffic
from data.readers.users import derivation, recorded_traffic, region_users, site_traffic
from data.readers.users.aggregation import unlearned_sites
from data.readers.users.counter import counter_notices
from data.readers.users.sectors import uncounted_sites
from flows.jobs.timing import Start, Timing, choose_start, forecast_span
from flows.store.summary import plain
from planning.demand.demand import idle_spans, plan_slots

if TYPE_CHECKING:
    from forecasting import ForecastOptions


@dataclass(frozen=True, eq=False)
class Reading:
    """`scenario` has the horizon and the slot that will be planned, and its zones and weather."""

    scenario: Scenario
    timing: Timing
    history: Traffic
    """Each region's users before the start, without events and outages."""
    facts: dict[str, Any]
    """For `inputs` in summary.json."""
    notices: tuple[Notice, ...]
    given: Forecast | None = None
    """The forecast, where the user brings it."""
    given_holdout: Holdout | None = None
    options: "ForecastOptions | None" = None
    """How the scenario asks for the forecast to be made, where it is not given."""


def read_for_forecast(scenario: Scenario, start: Start, traffic: Traffic | None = None) -> Reading:
    """`traffic` is the scenario's `recorded_traffic`, if that has been read already."""
    traffic = traffic or recorded_traffic(scenario)
    timing = choose_start(
        scenario, start, traffic.end, plan_slots(scenario, traffic.step, scenario.horizon)[0]
    )
    if scenario.settings.forecast.path:
        return _on_outside_forecast(scenario, traffic, timing)
    return _on_own_forecast(scenario, traffic, timing)


def read_known(scenario: Scenario, start: Start, traffic: Traffic | None = None) -> Reading:
    """For a plan that takes the traffic as known demand."""
    place = "The demand" if traffic else _source(scenario)
    traffic = traffic or site_traffic(scenario)
    users = region_users(scenario, traffic, learning=False)
    timing = choose_start(scenario, start, users.start, plan_slots(scenario, users.step, scenario.horizon)[0])
    given = as_forecast(users, place, timing.start, scenario.horizon)
    scenario = _fitted(
        scenario, timing.start, traffic, users, min(scenario.horizon, users.end - timing.start)
    )
    notices = _notices(scenario, timing.start, users)
    return Reading(scenario, timing, users, _facts(scenario, users, place), notices, given)


def _on_own_forecast(scenario: Scenario, traffic: Traffic, timing: Timing) -> Reading:
    from flows.jobs.forecasts import options_of
    from forecasting import MAX_GAP, check_history

    options = options_of(scenario)
    source, before = _source(scenario), traffic.before(timing.start)
    if before.table.empty:
        raise InputError(
            f"{source} begins at {readable(traffic.start)}, so there is no traffic before the start at "
            f"{readable(timing.start)}. Start at least a day after it begins."
        )
    age = timing.start - before.end
    if timing.not_before and age > MAX_GAP:
        raise InputError(
            f"{source} ends at {readable(before.end)}, more than {MAX_GAP.days} days ago, which is too old "
            "to forecast from. Add newer traffic. To try it on old data, plan from where the traffic ends: "
            "leave out --start, or under serve set serve.replay = true."
        )
    users = region_users(scenario, before)
    learned = replace(before, table=before.table.drop(columns=unlearned_sites(scenario, before)))
    scenario = _fitted(scenario, timing.start, learned, users, scenario.horizon)
    notices = _notices(scenario, timing.start, users)
    with placed(source):
        check_history(users, *forecast_span(users, timing.start, scenario.horizon))
    if age > parse_duration(scenario.settings.forecast.stale_after):
        message = (
            f"The traffic ends at {readable(before.end)}, {age.total_seconds() / 3600:.0f} hours before the "
            "plan starts, so the forecast misses whatever has changed since. Check that new traffic still "
            "arrives."
        )
        notices += (Notice("stale-traffic", message),)
    return Reading(scenario, timing, users, _facts(scenario, users, source), notices, options=options)


def _on_outside_forecast(scenario: Scenario, traffic: Traffic, timing: Timing) -> Reading:
    settings = scenario.settings
    path = scenario.resolve(settings.forecast.path or "")
    as_written = read_traffic(path, settings.timezone)
    with placed(f"{path}, the file of forecast.path, does not fit the map"):
        outside = region_users(scenario, as_written, learning=False)
    given = as_forecast(outside, str(path), timing.start, scenario.horizon)
    given = replace(
        given, models=dict.fromkeys(given.mean, f"from {path.name}"), notices=outside.notices + given.notices
    )
    users = region_users(scenario, traffic)
    absent = set(uncounted_sites(scenario, traffic))
    horizon = min(scenario.horizon, outside.end - timing.start)
    scenario = _fitted(scenario, timing.start, as_written, users, horizon)
    notices = _notices(scenario, timing.start, users)
    if lacking := [name for name in scenario.uncounted_sites if users.sectors and name not in absent]:
        message = (
            f"{path} has no forecast for {listed(lacking)}, so their users are not planned for. "
            "Add their rows."
        )
        notices += (Notice("forecast-lacks-sites", message),)
    facts = _facts(scenario, users, _source(scenario))
    return Reading(scenario, timing, users, facts, notices, given, overlap(outside, users))


def _fitted(
    scenario: Scenario, start: pd.Timestamp, counted: Traffic, users: Traffic, horizon: pd.Timedelta
) -> Scenario:
    """`counted` is what the demand comes from, by the names in its file."""
    slot, count = plan_slots(scenario, users.step, horizon)
    planned = min(slot * count, LONGEST_HORIZON)
    scenario = scenario.with_keys("plan", horizon=format_duration(planned), slot=format_duration(slot))
    return scenario.with_uncounted(uncounted_sites(scenario, counted)).during(start, start + planned)


def _facts(scenario: Scenario, users: Traffic, source: str) -> dict[str, Any]:
    facts = {
        "traffic": source,
        "traffic_start": users.start,
        "traffic_end": users.end,
        "traffic_step_s": round(users.step.total_seconds()),
        "derivation": derivation(scenario, users.step),
        "uncounted_sites": scenario.uncounted_sites,
    }
    return dict(plain(facts))


def _notices(scenario: Scenario, start: pd.Timestamp, users: Traffic) -> tuple[Notice, ...]:
    idle = idle_spans(scenario, (users.start, users.end), (start, start + scenario.horizon))
    return scenario.notices + counter_notices(scenario) + users.notices + idle


def _source(scenario: Scenario) -> str:
    path = scenario.settings.traffic.path
    return str(scenario.resolve(path).resolve()) if path else "Table I's traffic"
