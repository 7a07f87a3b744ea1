"""Reads and checks all that a run needs, so that bad input is refused before any work starts."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from data.model.errors import InputError, Notice, listed, placed
from data.model.forecast import Forecast, Holdout
from data.model.given_forecast import as_forecast, overlap
from data.model.scenario import Scenario
from data.model.settings.methods import LONGEST_HORIZON
from data.model.times import format_duration, parse_duration, readable
from data.model.traffic import Traffic
from data.readers.traffic import read_traffic
from data.readers.users import derivation, region_users, site_traffic
from data.readers.users.counter import counter_notices
from data.readers.users.sectors import uncounted_sites
from flows.jobs.timing import Continuation, Start, Timing, choose_start, continuation, urgent_notices
from flows.store.result import Result
from flows.store.runs import load_result
from flows.store.summary import plain
from planning.demand.demand import idle_spans, plan_slots

BY_POLICY = "your method gives counts for regions"


@dataclass(frozen=True, eq=False)
class Inputs:
    """`scenario` has the horizon and the slot that will be planned, and its zones and weather."""

    scenario: Scenario
    timing: Timing
    history: Traffic
    """Each region's users before the start, without events and outages."""
    facts: dict[str, Any]
    """For `inputs` in summary.json."""
    notices: tuple[Notice, ...]
    continues: Continuation | None = None
    given: Forecast | None = None
    """The forecast, where the user brings it."""
    given_holdout: Holdout | None = None

    def by_regions(self, reason: str) -> "Inputs":
        """To be planned by regions, with a warning if that is not what the scenario asks for."""
        if not self.scenario.settings.by_sites:
            return self
        notice = Notice(
            "planned-by-regions", f"This plan is by regions rather than by sites, because {reason}."
        )
        scenario, notices = self.scenario.with_keys("plan", demand="regions"), (*self.notices, notice)
        if not scenario.settings.battery_drones:
            raise InputError(
                f"{scenario.path}: this plan must be by regions, because {reason}, but tethered drones are "
                "planned only by sites, and there are no others. Plan by sites, or add battery drones "
                "under [drone]."
            )
        if scenario.settings.tethered:
            message = "The trucks are not used, because tethered drones are planned only by sites."
            scenario, notices = scenario.without_trucks(), (*notices, Notice("trucks-not-used", message))
        return replace(self, scenario=scenario, notices=notices)

    @property
    def slots(self) -> tuple[pd.Timedelta, int]:
        return plan_slots(self.scenario, self.history.step, self.scenario.horizon)

    @property
    def forecast_span(self) -> tuple[pd.Timestamp, pd.Timedelta]:
        """The start and the length of the traffic's own slots that the plan touches."""
        early = (self.timing.start - self.history.end) % self.history.step
        return self.timing.start - early, self.scenario.horizon + early


def run_inputs(
    scenario: Scenario,
    start: Start = None,
    earlier: Result | str | Path | None = None,
    *,
    traffic: Traffic | None = None,
) -> Inputs:
    """For a plan on a forecast. `traffic` is the scenario's `site_traffic`, if that has been read already."""
    return continuing(forecast_inputs(scenario, start, traffic), earlier)


def forecast_inputs(scenario: Scenario, start: Start, traffic: Traffic | None = None) -> Inputs:
    """The first half of `run_inputs`, which finds the start. `continuing` completes it."""
    traffic = traffic or site_traffic(scenario)
    timing = choose_start(
        scenario, start, traffic.end, plan_slots(scenario, traffic.step, scenario.horizon)[0]
    )
    if scenario.settings.forecast.path:
        return _on_outside_forecast(scenario, traffic, timing)
    return _on_own_forecast(scenario, traffic, timing)


def continuing(inputs: Inputs, earlier: Result | str | Path | None) -> Inputs:
    """With what the plan takes over, if anything, and the warnings that depend on that."""
    scenario, timing = inputs.scenario, inputs.timing
    earlier = load_result(earlier) if isinstance(earlier, str | Path) else earlier
    continues = None if earlier is None else continuation(earlier, scenario, timing.start)
    notices = inputs.notices + urgent_notices(scenario, timing, continues)
    return replace(inputs, continues=continues, notices=notices)


def known_inputs(scenario: Scenario, start: Start = None, traffic: Traffic | None = None) -> Inputs:
    """For a plan that takes the traffic as known demand."""
    place = "The demand" if traffic else _source(scenario)
    traffic = traffic or site_traffic(scenario)
    users = region_users(scenario, traffic, learning=False)
    timing = choose_start(scenario, start, users.start, plan_slots(scenario, users.step, scenario.horizon)[0])
    given = as_forecast(users, place, timing.start, scenario.horizon)
    inputs = _inputs(scenario, timing, traffic, users, min(scenario.horizon, users.end - timing.start), given)
    return replace(inputs, facts=inputs.facts | {"traffic": place})


def _on_own_forecast(scenario: Scenario, traffic: Traffic, timing: Timing) -> Inputs:
    from flows.jobs.forecasts import options_of
    from forecasting import MAX_GAP, check_history

    options_of(scenario)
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
    inputs = _inputs(scenario, timing, before, region_users(scenario, before), scenario.horizon)
    with placed(source):
        check_history(inputs.history, *inputs.forecast_span)
    if age <= parse_duration(scenario.settings.forecast.stale_after):
        return inputs
    message = (
        f"The traffic ends at {readable(before.end)}, {age.total_seconds() / 3600:.0f} hours before the plan "
        "starts, so the forecast misses whatever has changed since. Check that new traffic still arrives."
    )
    return replace(inputs, notices=(*inputs.notices, Notice("stale-traffic", message)))


def _on_outside_forecast(scenario: Scenario, traffic: Traffic, timing: Timing) -> Inputs:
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
    inputs = _inputs(
        scenario, timing, as_written, users, min(scenario.horizon, outside.end - timing.start), given
    )
    absent = set(uncounted_sites(scenario, traffic))
    lacking = [name for name in inputs.scenario.uncounted_sites if users.sectors and name not in absent]
    message = (
        f"{path} has no forecast for {listed(lacking)}, so their users are not planned for. Add their rows."
    )
    notices = (*inputs.notices, Notice("forecast-lacks-sites", message)) if lacking else inputs.notices
    return replace(inputs, given_holdout=overlap(outside, users), notices=notices)


def _inputs(
    scenario: Scenario,
    timing: Timing,
    counted: Traffic,
    users: Traffic,
    horizon: pd.Timedelta,
    given: Forecast | None = None,
) -> Inputs:
    """`counted` is what the demand comes from, by the names in its file."""
    slot, count = plan_slots(scenario, users.step, horizon)
    planned = min(slot * count, LONGEST_HORIZON)
    scenario = scenario.with_keys("plan", horizon=format_duration(planned), slot=format_duration(slot))
    scenario = scenario.with_uncounted(uncounted_sites(scenario, counted))
    scenario = scenario.during(timing.start, timing.start + planned)
    facts = {
        "traffic": _source(scenario),
        "traffic_start": users.start,
        "traffic_end": users.end,
        "traffic_step_s": round(users.step.total_seconds()),
        "derivation": derivation(scenario, users.step),
        "uncounted_sites": scenario.uncounted_sites,
    }
    idle = idle_spans(scenario, (users.start, users.end), (timing.start, timing.start + planned))
    notices = scenario.notices + counter_notices(scenario) + users.notices + idle
    inputs = Inputs(scenario, timing, users, plain(facts), notices, given=given)
    return inputs if (given or users).sectors else inputs.by_regions("the demand is given by region")


def _source(scenario: Scenario) -> str:
    path = scenario.settings.traffic.path
    return str(scenario.resolve(path).resolve()) if path else "Table I's traffic"
