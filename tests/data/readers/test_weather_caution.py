"""Whatever a weather file holds is used or named, and the worse of two readings counts."""

import json

import pytest
import shapely

from data.model.area import Area, Depot, Projection, Region
from data.model.errors import InputError
from data.readers.scenario.loading import load_scenario
from data.readers.weather.loading import read_weather
from tests.data.readers.test_weather_file import START, hourly, planned

PLACES = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
TIMES = [f"2025-06-14T{hour:02}:00" for hour in range(12)]


def said(notices, code):
    return " ".join(each.message for each in notices if each.code == code)


def read_at_52n_10e(folder, text):
    (path := folder / "forecast.csv").write_text(text, "utf-8")
    regions = (Region("town", shapely.box(-500, -500, 500, 500)),)
    area = Area(regions, (Depot("depot", 0, 0),), projection=Projection((10.0, 52.0)))
    return read_weather(path, load_scenario("paper", ["timezone=UTC"]).settings, area)


@pytest.mark.parametrize(
    ("header", "cells", "wind_mps"),
    [
        ("wind_speed_100m_icon (km/h),wind_speed_100m_gfs (km/h)", "9,36", 10),
        ("wind_speed_100m (m/s),wind_speed_100m_member01 (m/s),wind_speed_100m_member02 (m/s)", "3,8,5", 8),
        (
            "wind_speed_100m_icon (m/s),wind_speed_10m_icon (m/s),wind_speed_10m_ifs (m/s)",
            "3,2,2",
            2 * 10**0.34,
        ),
        ("Wind (m/s),Wind (km/h)", "3,36", 10),
    ],
)
def test_the_strongest_model_counts(tmp_path, header, cells, wind_mps):
    scenario = planned(tmp_path, hourly(header, cells))
    assert scenario.weather.rows[0].wind_mps == pytest.approx(wind_mps, abs=1e-4)
    for name in header.split(","):
        assert name in said(scenario.notices, "weather-unused" if "_10m_icon" in name else "weather-worst")
    assert scenario.during(START, START).notices == scenario.notices


@pytest.mark.parametrize(("other_deg", "from_deg"), [(350, 10), (180, None)])
def test_models_that_disagree_leave_no_direction(tmp_path, other_deg, from_deg):
    header = "wind_a (m/s),wind_direction_a,temp_a (°C),wind_b (m/s),wind_direction_b,temp_b (°C)"
    text = hourly(header, f"5,{other_deg},-3,6,10,4")
    row = planned(tmp_path, text, "weather.wind_from_deg=90").weather.rows[0]
    assert (row.wind_from_deg, row.temperature_c) == (from_deg, -3)


def test_members_in_rows(tmp_path):
    text = "member,time,wind_mps\n" + "".join(
        f"{m},{t},{w}\n" for t in TIMES for m, w in enumerate((3, 9, 4))
    )
    assert {each.wind_mps for each in planned(tmp_path, text).weather.rows} == {9}


def test_a_variable_that_a_model_lacks_is_named(tmp_path):
    text = hourly("wind_speed_100m_ifs (undefined),wind_speed_100m_gfs (m/s)", "NaN,4")
    scenario = planned(tmp_path, text)
    assert scenario.weather.rows[0].wind_mps == 4
    assert "wind_speed_100m_ifs" in said(scenario.notices, "weather-unused")


@pytest.mark.parametrize(
    "name",
    [
        "Peak wind", "Max wind", "Wind max", "Maximum wind speed", "WindMax", "Highest 1 min wind", "Böen",
        "Max gust in 3 hours", "FX", "Surface gusts", "wind_speed_10m_peak",
    ],
)  # fmt: skip
def test_a_peak_under_any_name_is_a_gust(tmp_path, name):
    row = planned(tmp_path, hourly(f"{name} (km/h),Wind speed (km/h)", "72,18")).weather.rows[0]
    assert (row.wind_mps, row.gust_mps) == (5, 20)


def test_a_stronger_wind_on_the_way_up_is_a_gust(tmp_path):
    row = planned(tmp_path, hourly("wind_10m (m/s),wind_100m (m/s)", "12,4")).weather.rows[0]
    assert (row.wind_mps, row.gust_mps) == (4, 12)


@pytest.mark.parametrize(
    ("unit", "cell", "wind_mps"),
    [
        ("(0.1 m/s)", 45, 4.5), ("[1/10 m/s]", 45, 4.5), ("(tenths of m/s)", 45, 4.5),
        ("(m/s x 0.1)", 45, 4.5),
        ("in 0.1 km/h", 360, 10), ("(tenths of a knot)", 100, 5.144), ("(m s-1)", 4, 4), ("(cm/s)", 450, 4.5),
        ("(ft/s)", 10, 3.048), ("(miles per hour)", 10, 4.47), ("(Bft)", 5, 10.78), ("10 min (m/s)", 4, 4),
    ],
)  # fmt: skip
def test_units_and_multipliers(tmp_path, unit, cell, wind_mps):
    row = planned(tmp_path, hourly(f"Wind {unit},Temp (0.1 °C)", f"{cell},-55")).weather.rows[0]
    assert (row.wind_mps, row.temperature_c) == pytest.approx((wind_mps, -5.5), abs=0.01)


@pytest.mark.parametrize(
    "unit", ["(m/s x 10)", "(10 m/s)", "(m/s*10)", "(0.5 m/s)", "(m/s / 10)", "x10 (kn)"]
)
def test_a_doubtful_multiplier_is_refused(tmp_path, unit):
    with pytest.raises(InputError, match="multiplier"):
        planned(tmp_path, hourly(f"Wind {unit}", "4"))


@pytest.mark.parametrize(
    ("header", "wet", "dry"),
    [
        ("snowfall (cm)", "0.2", "0"), ("Total precipitation (0.1 mm)", "-1", "0"), ("Rain (in)", "T", "0"),
        ("weather_code (wmo code)", "73", "3"), ("Conditions", "Light snow", "Clear"),
    ],
)  # fmt: skip
def test_whatever_falls_warns(tmp_path, header, wet, dry):
    for cell in (wet, dry):
        notices = planned(tmp_path, hourly(f"wind_mps,snow_depth (m),{header}", f"3,1,{cell}")).notices
        assert bool(said(notices, "rain")) == (cell == wet)


def test_what_is_not_used_is_named(tmp_path):
    header = "wind_mps,wind_speed_850hPa (km/h),Wind direction (tens of degrees),FX"
    scenario = planned(tmp_path, hourly(header, "3,90,27,200"), "weather.wind_mps=9")
    assert scenario.weather.rows[0].wind_from_deg is None
    assert all(each in said(scenario.notices, "weather-unread") for each in ("850hPa", "tens of"))
    assert all(each in said(scenario.notices, "weather-unused") for each in ('"FX"', "weather.wind_mps"))


def test_quarter_hours_count_and_days_are_named(tmp_path):
    quarters = "\ntime,wind_gusts_10m (m/s)\n2025-06-14T04:00,5\n2025-06-14T04:15,19\n"
    days = "\ntime,wind_gusts_10m_max (m/s)\n2025-06-14,30\n2025-06-15,30\n"
    text = f"{PLACES}52,10,0,0,GMT,GMT\n\n{hourly('wind_mps', '3')}{quarters}{days}"
    frame, notices = read_at_52n_10e(tmp_path, text)
    assert frame["gust_mps"].dropna().to_dict() == {frame.index[4]: 19}
    assert "wind_gusts_10m_max" in said(notices, "weather-unread")


def as_csv(places):
    head = "".join(f"{at},{lat},10.0,90,0,GMT,GMT\n" for at, lat in enumerate(places))
    rows = "".join(f"{at},{time},{wind}\n" for at, wind in enumerate(places.values()) for time in TIMES)
    return f"location_id,{PLACES}{head}\nlocation_id,time,wind_speed_120m (m/s)\n{rows}"


def as_json(places):
    shared = {"longitude": 10.0, "utc_offset_seconds": 0, "hourly_units": {"wind_speed_120m": "m/s"}}
    blocks = {lat: {"time": TIMES, "wind_speed_120m": [wind] * 12} for lat, wind in places.items()}
    return json.dumps([shared | {"latitude": lat, "hourly": block} for lat, block in blocks.items()])


def as_columns(places):
    rows = "".join(f"{time},{lat},10.0,{wind}\n" for lat, wind in places.items() for time in TIMES)
    return f"time,Lat,Lon,wind_mps\n{rows}"


@pytest.mark.parametrize("written", [as_csv, as_json, as_columns])
def test_the_places_near_the_area_count(tmp_path, written):
    frame, notices = read_at_52n_10e(tmp_path, written({47.5: 30, 52.0: 3, 52.1: 7}))
    assert set(frame["wind_mps"]) == {7}
    assert "47.5 N" in said(notices, "weather-unused")
    assert not said(notices, "weather-place")
    frame, notices = read_at_52n_10e(tmp_path, written({-52.0: 9, 47.5: 2}))
    assert set(frame["wind_mps"]) == {2}
    assert "47.5 N, 10.0 E, which is 500 km" in said(notices, "weather-place")  # 4.5° of 111.2 km


def test_a_title_may_give_the_place(tmp_path):
    _, notices = read_at_52n_10e(tmp_path, "Latitude: 52.0 N Longitude: 10.0 W\n" + hourly("wind_mps", "3"))
    assert "10.0 W" in said(notices, "weather-place")


def test_titles_round_open_meteos_header_hide_neither_its_place_nor_its_clock(tmp_path):
    text = f"Forecast\n{PLACES.upper()}47.5,10,0,7200,CEST,CEST\n\nDetails,Values\n{hourly('wind_mps', '3')}"
    frame, notices = read_at_52n_10e(tmp_path, text)
    assert frame.index[0].hour == 22
    assert "47.5 N" in said(notices, "weather-place")


def test_a_level_that_is_not_used_is_not_said_to_be(tmp_path):
    header = "wind_speed_120m (m/s),wind_speed_120m_member01 (m/s),wind_speed_180m (m/s)"
    frame, notices = read_at_52n_10e(tmp_path, hourly(header, "3,5,17"))
    assert set(frame["wind_mps"]) == {5}
    assert "member01" in said(notices, "weather-worst") and "180m" not in said(notices, "weather-worst")
    assert "180m" in said(notices, "weather-unused")


@pytest.mark.parametrize(("cells", "worst_c"), [("-15,5", -15), ("5,-15", -15), ("38,30", 38)])
def test_the_worst_temperature_of_all_levels_counts(tmp_path, cells, worst_c):
    text = hourly("wind_mps,temperature_2m (°C),temperature_120m (°C)", f"3,{cells}")
    frame, notices = read_at_52n_10e(tmp_path, text)
    assert set(frame["temperature_c"]) == {worst_c}
    assert "temperature_2m" in said(notices, "weather-worst")


@pytest.mark.parametrize("between", ["", PLACES + "52,10,80,0,GMT,GMT\n\n"])
@pytest.mark.parametrize(
    ("title", "wind_mps", "code"),
    [
        ("Wind measured at 10 m", 7 * 12**0.34, "weather-worst"),
        ("Wind gusts reach 25 m/s", 7, "weather-unread"),
        ("Wind mast at elevation 40 m", 7, "weather-unread"),
        ("Town hall roof", 7, "weather-unused"),
    ],
)
def test_a_title_is_used_or_named(tmp_path, between, title, wind_mps, code):
    frame, notices = read_at_52n_10e(tmp_path, f"{title}\n{between}" + hourly("Wind (m/s)", "7"))
    assert frame["wind_mps"].tolist() == pytest.approx([wind_mps] * 12)
    assert title in said(notices, code)


def test_further_members_of_json_are_named(tmp_path):
    document = {"latitude": 52, "longitude": 10, "utc_offset_seconds": 0, "elevation": 80}
    document["hourly"] = {"time": TIMES, "wind_mps": [3] * 12}
    assert not read_at_52n_10e(tmp_path, json.dumps(document))[1]
    document |= {"alerts": [{"event": "Gale", "gust": "90 km/h"}], "source": "town"}
    _, notices = read_at_52n_10e(tmp_path, json.dumps(document))
    assert "alerts" in said(notices, "weather-unread") and "90 km/h" in said(notices, "weather-unread")
    assert "source" in said(notices, "weather-unused")
