"""What the terminal, the report and Prefect say of the weather, and first of all of too much wind."""

from collections.abc import Iterable, Sequence

import pandas as pd

from data.model.errors import listed
from data.model.scenario import Scenario
from data.model.weather import Conditions
from flows.report.wording import counted, period
from flows.store.result import Result
from planning.vehicles.air import MOST_WIND_OF_CRUISE

_MOST_SPANS = 4


def too_much_wind(result: Result) -> str:
    """Empty where no shortfall is the wind's."""
    if not (spans := _windy_spans(result)):
        return ""
    hardiest = max(result.drone_types.batteries, key=lambda each: each.drone.max_wind_mps)
    drone, whose = hardiest.drone, "highest" if result.drone_types.batteries[1:] else "drone's"
    rows = [row for span in spans for row in result.scenario.weather.during(*span)]
    wind_mps, gust_mps = max(each.wind_mps for each in rows), max(each.gust_mps for each in rows)
    hours = sum((end - start).total_seconds() for start, end in spans) / 3600
    when = "; ".join(period(*span) for span in spans[:_MOST_SPANS])
    if len(spans) > _MOST_SPANS:
        when += f"; and {counted(len(spans) - _MOST_SPANS, 'more period')}"
    limit = f"The {whose} limit is {drone.max_wind_mps:g} m/s ({hardiest.table}.max_wind_mps)"
    headway_mps = MOST_WIND_OF_CRUISE * drone.cruise_mps
    if headway_mps < min(wind_mps, drone.max_wind_mps):
        limit += f", and at its cruise speed it makes headway in at most {headway_mps:.3g} m/s"
    elif grounded := [
        each.name for each in result.drone_types.batteries if each != hardiest and not each.flies_in(rows)
    ]:
        limit += f", and this wind is too much for {listed(grounded)}"
    elif max(wind_mps, gust_mps) <= drone.max_wind_mps:
        limit += ", but this wind puts some users out of its range"
    return (
        f"Too much wind leaves users unserved for {round(hours, 2):g} {'hour' if hours == 1 else 'hours'}: "
        f"{when}. The wind reaches {wind_mps:.3g} m/s{_gusts(rows)}. {limit}. "
        "Drones stay down from the forecast's last calmer time until its next, and a flight home before."
    )


def weather_used(scenario: Scenario) -> str:
    rows, path = scenario.weather.rows, scenario.settings.weather.path
    if not path and rows == (Conditions(),):
        return "Still air and no cold, since none was given."
    wind = f"Wind of {_range(each.wind_mps for each in rows)} m/s at flying height"
    directions = {each.wind_from_deg for each in rows}
    if directions == {None}:
        wind += ", taken as a headwind on every leg"
    elif len(directions) == 1:
        wind += f", from {rows[0].wind_from_deg:g}°"
    degrees = [each.temperature_c for each in rows if each.temperature_c is not None]
    cold = f"{_range(degrees)} °C" if degrees else "no temperature given"
    return f"{wind}{_gusts(rows)}; {cold}.{' weather.csv has its rows.' if path else ''}"


def _windy_spans(result: Result) -> list[tuple[pd.Timestamp, pd.Timestamp]]:
    """Over all regions, joined where they touch."""
    windy = result.shortfalls[result.shortfalls["cause"] == "wind"]
    spans: list[tuple[pd.Timestamp, pd.Timestamp]] = []
    for start, end in sorted(zip(windy["start"], windy["end"], strict=True)):
        if spans and start <= spans[-1][1]:
            spans[-1] = spans[-1][0], max(end, spans[-1][1])
        else:
            spans.append((start, end))
    return spans


def _gusts(rows: Sequence[Conditions]) -> str:
    gust_mps = max(each.gust_mps for each in rows)
    return f", with gusts of up to {gust_mps:.3g} m/s" if gust_mps > max(r.wind_mps for r in rows) else ""


def _range(values: Iterable[float]) -> str:
    ordered = sorted(round(each, 1) for each in values)
    return f"{ordered[0]:g}" if ordered[0] == ordered[-1] else f"{ordered[0]:g} to {ordered[-1]:g}"
