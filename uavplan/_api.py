"""The public functions. None imports Prefect, prints, or writes a file unless it is given `out`."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from data.model.arrays import Array
from data.model.forecast import Forecast
from data.model.scenario import Scenario
from data.model.times import parse_duration, parse_time
from data.model.traffic import Traffic
from data.model.work import CachingWork
from data.readers import traffic as traffic_reader
from data.readers.scenario.loading import Overrides, load_scenario
from flows.jobs.inputs import OwnChoices, known_inputs, run_inputs
from flows.jobs.output import store
from flows.jobs.own_methods import GivenMethod, listed, read_method
from flows.jobs.plans import plan_known, with_methods
from flows.store import runs
from flows.store.claims import claimed
from flows.store.result import Result
from planning.placement.own_methods import Method
from planning.radio.own_loss import with_own_loss

PathLoss = Callable[[Array, Array], ArrayLike]
_WORK = CachingWork()
"""Shared by every call, so that a sweep makes each layout once."""


def read_traffic(
    source: str | Path | pd.DataFrame,
    timezone: str = "UTC",
    *,
    time_column: str | None = None,
    region_column: str | None = None,
    value_column: str | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    stamps: str | None = None,
    encoding: str | None = None,
) -> Traffic:
    """Read a file, a folder of files or a DataFrame, as `uavplan read` does."""
    return traffic_reader.read_traffic(
        source,
        timezone,
        time_column=time_column,
        region_column=region_column,
        value_column=value_column,
        sheet=sheet,
        date_order=date_order,
        decimal=decimal,
        stamps=stamps,
        encoding=encoding,
    )


def forecast(
    traffic: Traffic | str | Path | pd.DataFrame,
    horizon: str | timedelta = "24h",
    *,
    timezone: str | None = None,
    start: str | datetime | None = None,
    quantile: float = 0.95,
    holidays: str | None = None,
    model: Any = "auto",
    chronos_path: str | Path | None = None,
) -> Forecast:
    """Train on the traffic before `start`, by default its end, and forecast from then, in its own unit.

    `model` is an estimator's name, or any scikit-learn regressor. `timezone` is by default that of
    a `Traffic`, and otherwise UTC. `chronos_path` is a folder with the weights for the model "chronos".
    """
    from flows.jobs.forecasts import forecast_traffic
    from forecasting import ForecastOptions

    options = ForecastOptions(quantile, model, holidays, str(chronos_path) if chronos_path else None)
    history = _traffic(traffic, timezone)
    length = pd.Timedelta(horizon) if isinstance(horizon, timedelta) else parse_duration(horizon)
    origin = None if start is None else parse_time(start, str(history.start.tz))
    return forecast_traffic(history, options, length, origin)


def plan(
    scenario: Scenario | str | Path,
    demand: Forecast | Traffic | str | Path | pd.DataFrame | None = None,
    *,
    method: GivenMethod | None = None,
    compare: Sequence[GivenMethod] | None = None,
    start: str | datetime | None = None,
    out: str | Path | None = None,
    report: bool = False,
    path_loss: PathLoss | None = None,
) -> Result:
    """Plan demand that is known: `demand`, in the scenario's traffic unit, or else the scenario's traffic.

    `method` is a built-in method's name, or a function that takes a `Problem` and returns a count
    for each slot and region, or a table of placements as a DataFrame or a CSV file's path. The methods
    in `compare` are costed beside it. Both default to the scenario's. A function that is marked with
    `by_sites` takes a `SiteProblem` instead. `path_loss(distance_m, height_m)` replaces the built-in
    loss, in dB.
    """
    scenario = with_methods(with_own_loss(_scenario(scenario), path_loss), method, compare)
    with _folder(out) as folder:
        if isinstance(demand, Forecast):
            demand = Traffic(demand.mean, demand.step, demand.high, demand.notices)
        traffic = None if demand is None else _traffic(demand, scenario.settings.timezone)
        choices = OwnChoices(*_methods(scenario, method, compare))
        result = plan_known(known_inputs(scenario, start, traffic, choices), _WORK)
        return store(result, folder, report) if folder else result


def fly(
    result: Result | str | Path, overrides: Overrides | None = None, *, out: str | Path | None = None
) -> Result:
    """Turn a result, or the one stored in a folder, into flights. `overrides` may change the fleet."""
    from flows.jobs.flights import fly_result, with_flight_keys

    with _folder(out) as folder:
        planned = result if isinstance(result, Result) else load_result(result)
        flown = fly_result(with_flight_keys(planned, overrides), _WORK)
        return store(flown, folder) if folder else flown


def run(
    scenario: Scenario | str | Path = "paper",
    *,
    method: GivenMethod | None = None,
    compare: Sequence[GivenMethod] | None = None,
    model: Any = None,
    start: str | datetime | None = None,
    continues: Result | str | Path | None = None,
    out: str | Path | None = None,
    path_loss: PathLoss | None = None,
) -> Result:
    """The main job, as in `uavplan run --direct`. `model` is as in `forecast`.

    `method` and `compare` are as in `plan`, and each is also scored on the held-out days.
    """
    from flows.jobs import runs as job
    from flows.jobs.forecasts import options_of

    scenario = with_methods(with_own_loss(_scenario(scenario), path_loss), method, compare)
    with _folder(out) as folder:
        choices = OwnChoices(*_methods(scenario, method, compare), options_of(scenario, model))
        result = job.run(run_inputs(scenario, start, continues, choices), _WORK)
        return store(result, folder) if folder else result


def compare(
    scenario: Scenario | str | Path,
    vary: Mapping[str, Sequence[Any]] | None = None,
    *,
    methods: Sequence[Any] | Mapping[str, Any] | None = None,
    models: Sequence[Any] | Mapping[str, Any] | None = None,
    days: int = 7,
    seeds: Sequence[int] | None = None,
    reference: str | float | None = None,
    out: str | Path | None = None,
    path_loss: PathLoss | None = None,
) -> pd.DataFrame:
    """Plan the last whole days from their own past in each variant, and score them on what came.

    The variants are every combination of the keys' values in `vary`, the `methods` and the `models`.
    Give those two as mappings to name them. Differences are from `reference`, or else the first variant.
    """
    from flows.jobs.comparing import job

    with _folder(out) as folder:
        found = job.compare(
            with_own_loss(_scenario(scenario), path_loss),
            vary or {},
            methods=methods,
            models=models,
            days=days,
            seeds=seeds,
            reference=reference,
            announce=lambda each: warnings.warn(each.message, stacklevel=4),
        )
        if folder:
            job.store_comparison(found, folder)
        return found.table


def path_loss_db(scenario: Scenario | str | Path, stations: pd.DataFrame, users: pd.DataFrame) -> Array:
    """The loss over the scenario's ground, with a row for each user and a column for each station.

    Both tables have positions as in `placements.csv`. Stations also have `altitude_m`, above the ground.
    """
    from flows.jobs import path_loss

    return path_loss.path_loss_db(_scenario(scenario), stations, users)


def signal(
    result: Result | str | Path, time: str | datetime, users: pd.DataFrame, *, channel: str | None = None
) -> pd.DataFrame:
    """For each position in `users`, the best `cell`, its `channel`, and the median `rsrp_dbm` and `sinr_db`.

    These are outdoors and with the drones. Each also comes with the prefix `indoor_`, the suffix `_without`,
    and both. The channel is that with the best SINR, unless one is named.
    """
    from flows.jobs import signal as job

    return job.signal(result if isinstance(result, Result) else load_result(result), time, users, channel)


def load_result(folder: str | Path) -> Result:
    """Open an output folder."""
    return runs.load_result(folder)


def _methods(
    scenario: Scenario, method: GivenMethod | None, compare: Sequence[GivenMethod] | None
) -> tuple[Method | None, list[Method]]:
    own = None if method is None else read_method(scenario, method)
    return own, [own if own and each is method else read_method(scenario, each) for each in listed(compare)]


def _scenario(scenario: Scenario | str | Path) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)


def _traffic(source: Traffic | str | Path | pd.DataFrame, timezone: str | None) -> Traffic:
    if not isinstance(source, Traffic):
        return read_traffic(source, timezone or "UTC")
    return source.on_clock(timezone) if timezone else source


def _folder(out: str | Path | None) -> AbstractContextManager[Path | None]:
    return nullcontext() if out is None else claimed(Path(out).expanduser())
