"""One day of some kindred variants: forecast from its own past, planned within each fleet, and scored."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from data.model.errors import Notice
from data.model.forecast import Forecast
from data.model.given_forecast import overlap
from data.model.times import HOUR, format_duration
from data.model.traffic import Traffic
from data.model.work import IN_TURN, Work
from data.readers.users import region_users
from flows.jobs.comparing.footing import Footing
from flows.jobs.comparing.variants import Variant
from flows.jobs.forecasts import train_users
from flows.jobs.inputs import Inputs, run_inputs
from flows.jobs.plans import problem_of
from flows.jobs.sectors import at_margin, by_sector
from flows.store.comparison import BY_TYPE, type_column
from flows.store.flights import flights_summary
from forecasting import ForecastOptions, Model, predict
from planning.evaluation.replay import Replay, replay
from planning.evaluation.theorem3 import static_rises
from planning.flights import Flights
from planning.mixed_fleet import planner_for
from planning.plan import Deployment, Plan
from planning.planner import Planner


@dataclass(frozen=True, eq=False)
class Day:
    """`variants` differ only in their method and in what they own. `traffic` is by site, and whole."""

    variants: Sequence[Variant]
    options: ForecastOptions
    traffic: Traffic
    start: pd.Timestamp
    end: pd.Timestamp
    footing: Footing
    margin: float | None = None

    def inputs(self) -> Inputs:
        first = self.variants[0]
        scenario = first.scenario.with_keys("plan", horizon=format_duration(self.end - self.start))
        scenario = scenario.with_keys("forecast", holdout_days=0)
        return run_inputs(scenario, self.start, traffic=self.traffic)


@dataclass(frozen=True, eq=False)
class Scored:
    flown: Replay
    figures: dict[str, float]
    notices: tuple[Notice, ...]
    by_sites: bool


def margin_before(day: Day, work: Work = IN_TURN) -> float | None:
    """Chosen from the days before this one, and so from the past of every later day too."""
    inputs = day.inputs()
    if inputs.given or not inputs.scenario.settings.by_sites:
        return None
    model, forecast = _forecast(inputs, day.options)
    return (
        by_sector(
            planner_for(inputs.scenario),
            inputs.history,
            inputs.timing.start,
            model.sectors,
            forecast,
            None,
            work,
        ).margin
        if model.sectors
        else None
    )


def scored(day: Day) -> list[Scored]:
    inputs = day.inputs()
    scenario, planner = inputs.scenario, planner_for(inputs.scenario)
    if not (forecast := inputs.given):
        model, forecast = _forecast(inputs, day.options)
        if model.sectors and day.margin is not None:
            forecast = at_margin(
                scenario, inputs.history, inputs.timing.start, model.sectors, forecast, day.margin, IN_TURN
            )
    actual = region_users(scenario, day.traffic, learning=False).since(day.start).before(day.end)
    holdout = overlap(Traffic(forecast.mean, forecast.step, forecast.high), actual)
    rises = (
        static_rises(scenario, holdout)[["theorem3_per_hour", "measured_per_hour"]].sum(min_count=1).to_dict()
        if holdout
        else {}
    )
    demand, found = problem_of(planner, inputs, forecast).demand, []
    for variant in day.variants:
        keys = variant.scenario.settings
        settings = scenario.settings.model_copy(
            update={"fleet": keys.fleet, "depots": keys.depots, "drones": keys.drones}
        )
        own = (planner_for if day.footing.apart else planner.with_fleet)(replace(scenario, settings=settings))
        plan, flights = own.plan(own.problem(demand), variant.method), None
        missed = [each for each in plan.notices if each.code == "placements-outside-plan"]
        if settings.flights:
            plan, flights, _ = own.fly(plan, variant.method, whole_slots=day.footing.whole_slots)
        held = (*plan.placements, *plan.tethered)
        flown = replay(
            own,
            Deployment.of(held, demand.edges, scenario.area.region_names, planner.world.energy.type),
            actual,
        )
        notices = (*inputs.notices, *forecast.notices, *missed)
        found.append(Scored(flown, _fleet_figures(own, plan, flights) | rises, notices, settings.by_sites))
    return found


def _forecast(inputs: Inputs, options: ForecastOptions) -> tuple[Model, Forecast]:
    model = train_users(inputs.scenario, inputs.history, options, IN_TURN)
    return model, predict(model, inputs.history, *inputs.forecast_span)


def _fleet_figures(planner: Planner, plan: Plan, flights: Flights | None) -> dict[str, float]:
    busy_h = (plan.counts[plan.method].sum(axis=1) > 0).sum() * (plan.demand.slot / HOUR)
    figures = {
        "station_hours": plan.costs[plan.method].station_hours,
        "tethered": len({each.drone for each in plan.tethered}),
        "crew_hours": sum((each.end - each.start) / HOUR for each in plan.tethered),
    }
    if flights is None:
        return figures | dict.fromkeys(("drones", "batteries", "pilots", "chargers", "flown_wh"), np.nan)
    used = flights_summary(flights, planner.scenario)
    figures |= {type_column(name, each.type): getattr(each, name) for each in used.types for name in BY_TYPE}
    return figures | {
        "drones": used.drones,
        "batteries": used.batteries,
        "pilots": used.pilots or 0,
        "chargers": sum(each.chargers or 0 for each in used.depots),
        "flown_wh": used.flown_wh,
        "crew_hours": figures["crew_hours"] + busy_h * (used.pilots or 0),
    }
