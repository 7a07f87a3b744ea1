"""Weather files: their units, levels and clocks, and what a plan needs of them."""

import json
from pathlib import Path

import pandas as pd
import pytest

from data.model.errors import InputError
from data.model.scenario import Scenario
from data.model.weather import Conditions
from data.readers.scenario.loading import load_scenario
from flows.store.scenario_copy import write_scenario

START = pd.Timestamp("2025-06-14 03:00", tz="UTC")


def hourly(header: str, cells: str, hours=range(12)) -> str:
    return f"time,{header}\n" + "".join(f"2025-06-14T{hour:02}:00,{cells}\n" for hour in hours)


def planned(folder: Path, text: str, *keys: str) -> Scenario:
    (path := folder / "forecast.csv").write_text(text, "utf-8")
    scenario = load_scenario(
        "paper", [f"weather.path={path}", "timezone=UTC", "drone.max_altitude_m=100", *keys]
    )
    return scenario.during(START, START + pd.Timedelta(hours=4))


@pytest.mark.parametrize(
    ("header", "wind_mps"),
    [("wind_mps", 9), ("Wind (km/h)", 2.5), ("Wind [kn]", 4.63), ("wind_speed_10m (m/s)", 9 * 10**0.34)],
)
def test_units_and_levels_come_from_headers(tmp_path, header, wind_mps):
    rows = planned(tmp_path, hourly(f"{header},Temp (°F)", "9,50"), "weather.wind_from_deg=90").weather.rows
    assert rows == (Conditions(round(wind_mps, 4), 90, 0, 10),) * 7


def test_open_meteo_has_its_own_clock_and_several_blocks(tmp_path):
    text = (
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
        "52.5,13.4,38.0,7200,Europe/Berlin,CEST\n\ntime,wind_speed_10m (km/h)\n2025-06-14T03:15,99\n\n"
        + hourly("wind_speed_10m (km/h),wind_speed_120m (km/h),rain (mm)", "9,18,0.2").replace(
            "5:00,9,18", "5:00,9,36"
        )
        + "\ntime,wind_speed_10m_max (km/h)\n2025-06-14,80\n2025-06-15,80\n"
    )
    scenario = planned(tmp_path, text)
    assert [each.wind_mps for each in scenario.weather.rows[:3]] == [5, 10, 5]
    assert "rain" in [each.code for each in scenario.notices]


def test_open_meteo_as_json(tmp_path):
    block = {"time": [f"2025-06-14T{hour:02}:00" for hour in range(9)], "wind_speed_120m": [10] * 8 + [None]}
    document = {"utc_offset_seconds": 0, "hourly_units": {"wind_speed_120m": "mp/h"}, "hourly": block}
    assert set(planned(tmp_path, json.dumps(document)).weather.rows) == {Conditions(4.4704)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (hourly("wind_speed_10m", "5"), "never guessed"),
        (hourly("wind_mps", "5", range(5)), "does not cover"),
        (hourly("wind_mps", "5", [0, 1, 2, 3, 7, 8, 9]), "no wind between"),
        (hourly("wind_mps", "5").replace("05:00,5", "05:00,"), "no wind between"),
        (hourly("wind_mps", "-999"), "out of range"),
        (hourly("temperature_c", "5"), "no wind speed"),
        ("{}", "not Open-Meteo"),
    ],
)
def test_bad_files_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        planned(tmp_path, text)


def test_a_stored_copy_opens_without_the_file(tmp_path):
    scenario = planned(tmp_path, hourly("Wind (kn),Wind direction,Gusts (kn)", "7,WSW,11", range(3, 7)))
    write_scenario(tmp_path, scenario)
    (tmp_path / "forecast.csv").unlink()
    stored = load_scenario(tmp_path).with_whole_weather().weather
    assert stored.rows == scenario.weather.rows
    assert stored.times.equals(scenario.weather.times)
