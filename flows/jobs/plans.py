"""`uavplan plan`, and the planning step that `uavplan run` shares with it."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from data.model.errors import InputError, Notice, suggestion
from data.model.forecast import Forecast
from data.model.scenario import Scenario
from data.model.settings.methods import METHODS
from data.model.work import IN_TURN, Work
from flows.jobs.cluster import spread
from flows.jobs.inputs import Inputs
from flows.jobs.own_methods import GivenMethod, is_own, is_table, listed
from flows.jobs.pcis import with_pcis
from flows.jobs.timing import with_hours_worked
from flows.store.plan_tables import plan_tables
from flows.store.result import Result
from flows.store.summarize import new_summary, with_notices, with_regions
from flows.store.summary import plain
from planning.evaluation.spare_carrier import with_channel_advice
from planning.mixed_fleet import planner_for
from planning.placement.solver import Problem
from planning.plan import Plan
from planning.planner import Planner

FLEET_NOT_APPLIED = "fleet-not-applied"


def plan_known(inputs: Inputs, work: Work = IN_TURN) -> Result:
    """Plan demand that is known. No forecast, and no flights."""
    assert inputs.given is not None
    with spread(inputs.scenario, work) as work:
        planner = planner_for(with_hours_worked(inputs.scenario, inputs.continues), work)
        problem = problem_of(planner, inputs, inputs.given)
        plan = work.step("Plan", lambda: planner.plan(problem, inputs.method, inputs.costed))
    return plan_result(planner, inputs, inputs.given, plan, flown=False)


def with_methods(
    scenario: Scenario, method: GivenMethod | None, compare: Sequence[GivenMethod] | None = None
) -> Scenario:
    """The scenario with a method and a comparison that were chosen outside it. An own method is no key."""
    if isinstance(method, str) and not is_table(method):
        scenario = scenario.with_keys("plan", method=_built_in(method))
    elif method is not None and not is_own(method):
        raise InputError(
            f"method: {method!r} is not a name, a function or a table. Use one of {', '.join(METHODS)}."
        )
    if compare is None:
        return scenario
    names = [str(each) for each in listed(compare) if not is_own(each)]
    return scenario.with_keys("plan", compare=tuple(map(_built_in, names)))


def problem_of(planner: Planner, inputs: Inputs, forecast: Forecast) -> Problem:
    demand = planner.demand(forecast, inputs.timing.start, *inputs.slots)
    return planner.problem(demand, previous=inputs.continues.stations if inputs.continues else None)


def crew_limits(scenario: Scenario) -> bool:
    """Whether pilots, chargers or losses limit the flights."""
    fleet, depots = scenario.settings.fleet, scenario.settings.depots
    return (
        fleet.max_airborne is not None
        or scenario.settings.crew.pilots is not None
        or bool(fleet.lost)
        or any(each.chargers is not None for each in depots)
    )


def plan_result(planner: Planner, inputs: Inputs, forecast: Forecast, plan: Plan, flown: bool) -> Result:
    scenario, fleet = inputs.scenario, inputs.scenario.settings.fleet
    plan = with_channel_advice(scenario, plan)
    facts = inputs.facts | {"forecast_step_s": round(forecast.step.total_seconds())}
    missed = planner.solver.notices(plan.demand, forecast, inputs.history)
    notices = [*inputs.notices, *forecast.notices, *missed]
    owned = (
        fleet.drones,
        fleet.batteries,
        *(n for each in scenario.settings.drones for n in (each.count, each.batteries)),
    )
    if not flown and (any(each is not None for each in owned) or crew_limits(scenario)):
        message = (
            "Your drones, batteries, pilots and chargers limit flights, and this plan has none yet, so it "
            "may need more than you have. uavplan fly fits it to them."
        )
        notices.append(Notice(FLEET_NOT_APPLIED, message))
    summary = with_notices(new_summary(scenario, plan, facts), notices)
    summary = with_regions(summary, pd.DataFrame({"model": dict(forecast.models)}))
    source = inputs.continues.source if inputs.continues else None
    summary = replace(summary, continues=source, not_before=plain(inputs.timing.not_before))
    result = Result(scenario, summary.to_dict(), **plan_tables(plan, scenario))
    result = with_pcis(result, [inputs.continues.placements] if inputs.continues else [])
    if flown or not result.has_crew_sheet:
        return result
    from flows.jobs.roster import with_roster

    return with_roster(result, inputs.continues.roster if inputs.continues else None)


def _built_in(name: str) -> str:
    if (folded := str(name).strip().lower()) not in METHODS:
        raise InputError(f'"{name}" is not a method. {suggestion(str(name), METHODS)}')
    return folded
