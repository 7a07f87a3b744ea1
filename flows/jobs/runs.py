"""`uavplan run`: the main job, as steps that `work` may turn into Prefect's tasks."""

from dataclasses import dataclass, replace

from data.model.errors import Notice
from data.model.forecast import ErrorStudy, Forecast, Holdout
from data.model.given_forecast import with_sectors
from data.model.traffic import tidy
from data.model.work import IN_TURN, Work
from flows.jobs.cluster import spread
from flows.jobs.crew_changes import with_changes
from flows.jobs.flights import with_flights
from flows.jobs.forecasts import train_users
from flows.jobs.inputs import Inputs
from flows.jobs.plans import plan_result, problem_of
from flows.jobs.sectors import by_sector, expect_site_search
from flows.jobs.timing import with_hours_worked
from flows.store.plan_tables import forecast_table, holdout_table, plan_tables
from flows.store.result import Result
from flows.store.summarize import with_assessment, with_notices, with_study
from forecasting import backtest, predict, study_errors
from planning.evaluation.assessment import assess
from planning.mixed_fleet import planner_for
from planning.planner import Planner


@dataclass(frozen=True, eq=False)
class _Errors:
    holdout: Holdout | None = None
    study: ErrorStudy | None = None
    notices: tuple[Notice, ...] = ()
    margin: float | None = None


def run(inputs: Inputs, work: Work = IN_TURN) -> Result:
    """Train, measure the error, forecast, plan, fly, and price the error."""
    scenario, method, compare = inputs.scenario, inputs.method, inputs.scored
    with spread(scenario, work) as work:
        if not inputs.given and scenario.settings.forecast.price_error:
            expect_site_search(scenario, work)
        planner = planner_for(with_hours_worked(scenario, inputs.continues), work)
        forecast, errors = _forecast(planner, inputs, work)
        full = work.step(
            "Plan",
            lambda: planner.plan(problem_of(planner, inputs, forecast), method, inputs.costed),
        )
        if scenario.settings.flights:
            earlier = inputs.continues
            previous, handover = (earlier.stations, earlier.handover) if earlier else (None, None)
            plan, flights, fleet_limited = work.step(
                "Fly",
                lambda: planner.fly(full, method, previous, inputs.timing.not_before, handover, compare),
            )
            result = with_flights(
                plan_result(planner, inputs, forecast, plan, flown=True), flights, fleet_limited, handover
            )
            if callable(method):
                result = replace(result, uncut_counts=tidy({full.method: full.counts[full.method]}))
            elif not isinstance(method, str):
                result = replace(result, uncut_placements=plan_tables(full, scenario)["placements"])
        else:
            result = plan_result(planner, inputs, forecast, full, flown=False)
        summary, holdout = (
            with_notices(replace(result.figures, margin=errors.margin), errors.notices),
            errors.holdout,
        )
        if holdout and errors.study:
            binds = any(full.limits_bind.values())
            assessment = work.step(
                "Price the error", lambda: assess(planner, method, holdout, binds, work, compare)
            )
            summary = with_assessment(with_study(summary, errors.study), assessment)
    result = with_changes(result.with_figures(summary), inputs.continues)
    return replace(result, forecast=forecast_table(forecast), holdout=holdout and holdout_table(holdout))


def _forecast(planner: Planner, inputs: Inputs, work: Work) -> tuple[Forecast, _Errors]:
    if inputs.given:
        return inputs.given, work.step("Measure the error", lambda: _outside_errors(inputs.given_holdout))
    history, keys = inputs.history, inputs.scenario.settings.forecast
    planner.solver.check(history)
    days = keys.holdout_days if keys.price_error else 0
    chosen = inputs.options
    assert chosen is not None
    trained = inputs.model or work.step(
        "Train the forecasters", lambda: train_users(inputs.scenario, history, chosen, work)
    )

    def measure() -> _Errors:
        holdout, notices = backtest(history, chosen, days, work)
        if holdout is None or holdout.actual.isna().all(axis=None):
            return _Errors(notices=notices)
        return _Errors(with_sectors(holdout, history), study_errors(holdout, history, chosen, work), notices)

    errors = work.step("Measure the error", measure)
    forecast = work.step("Forecast", lambda: predict(trained, history, *inputs.forecast_span, work))
    if not (sectors := trained.sectors) or not inputs.scenario.settings.by_sites:
        return forecast, errors
    found = work.step(
        "Choose the margin",
        lambda: by_sector(planner, history, inputs.timing.start, sectors, forecast, errors.holdout, work),
    )
    return found.forecast, replace(errors, holdout=found.holdout, margin=found.margin)


def _outside_errors(holdout: Holdout | None) -> _Errors:
    if holdout:
        return _Errors(holdout, study_errors(holdout))
    message = (
        "No row of forecast.path overlaps the traffic, so the forecast's error cannot be measured. "
        "Add forecasts of past days to the file."
    )
    return _Errors(notices=(Notice("no-holdout", message),))
