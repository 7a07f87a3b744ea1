"""Flights over hills and roofs, and in weather."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

import uavplan
from data.model.buildings import Buildings
from data.model.terrain import Terrain
from data.model.weather import Conditions, Weather
from planning.flights import Handover, fly
from planning.flights.failsafe import blocked_ways_home
from planning.flights.flight_planner import FlightPlanner
from planning.vehicles.air import Air, power_factor
from tests.planning.flights.maps import held, minute, scenario
from tests.scenarios import write_scenario


def over(height, **keys):
    """Pixels of 20 m, out to 3 km."""
    made, axis = scenario(**keys), np.arange(-3000, 3001, 20.0)
    to_pixel = np.array([[150, 150], [0, 1 / 20], [1 / 20, 0], [0, 0], [0, 0], [0, 0]])
    terrain = Terrain(height(*np.meshgrid(axis, axis)), to_pixel, shapely.box(-3000, -3000, 3000, 3000), 20)
    return replace(made, area=replace(made.area, terrain=terrain))


def samples(flights):
    """Every track finely, and whether each point is away from the depot."""
    points = np.vstack(
        [np.linspace(each.track[:-1], each.track[1:], 300).reshape(-1, 3) for each in flights.sorties]
    )
    return points, np.hypot(*points[:, :2].T) > 50


GROUNDS = {
    "mountainside": lambda x, y: 900 + np.tan(np.radians(30)) * x,
    "ridge": lambda x, y: 200 * np.exp(-(((x - 300) / 130) ** 2)),
    "gorges": lambda x, y: 300 + 70 * np.sin(x / 60) * np.cos(y / 90),
}


@pytest.mark.parametrize("ground", GROUNDS)
@pytest.mark.parametrize("band", [(40, 120), (60, 60)])
def test_tracks_follow_the_ground(ground, band):
    made = over(GROUNDS[ground], min_altitude_m=band[0], max_altitude_m=band[1])
    flights = fly(made, [held(0, 50, (600, 100, band[1]), (-400, -300, band[0]))])
    points, away = samples(flights)
    altitudes_m = points[:, 2] - made.area.ground_m(points)
    assert band[0] - 1.5 <= altitudes_m[away].min() and altitudes_m.max() <= band[1] + 1.5
    assert max(len(each.track) for each in flights.sorties) < (45 if band[0] < band[1] else 160)


def test_a_way_home_through_a_ridge_is_named():
    made = over(GROUNDS["ridge"])
    flights = fly(made, [held(0, 10, (650, 0, 60))])
    assert set(blocked_ways_home(flights.sorties, made.area).values()) == {("a hill",)}


@pytest.mark.parametrize(("height_m", "crossed"), [(60, True), (110, False)])
def test_a_building_is_flown_over_or_round_with_its_clearance(height_m, crossed):
    made, block = scenario(), shapely.box(200, -80, 260, 80)
    heights_m = np.array([float(height_m)])
    made = replace(
        made, area=replace(made.area, buildings=Buildings(np.array([block]), heights_m, heights_m))
    )
    points, _ = samples(fly(made, [held(0, 50, (500, 0, 50))]))
    near = shapely.dwithin(block, shapely.points(points[:, :2]), 15)
    assert near.any() == crossed and (points[near, 2] >= height_m + 15).all()


def in_weather(*rows, **keys):
    times = pd.DatetimeIndex([minute(60 * at - 60) for at in range(len(rows))]) if len(rows) > 1 else None
    return replace(scenario(**keys), weather=Weather(rows, times))


def test_a_headwind_lengthens_a_leg_by_the_closed_form_and_a_tailwind_saves_nothing():
    calm, windy = (
        fly(in_weather(each), [held(0, 10, (600, 0, 40))]).sorties[0]
        for each in (Conditions(), Conditions(8, 90))
    )

    def level_s(sortie):
        return np.diff(sortie.elapsed_s)[np.abs(np.diff(sortie.track[:, 0])) > 500]

    assert level_s(calm) == pytest.approx([50, 50], abs=0.01)
    assert level_s(windy) == pytest.approx([600 / (12 - 8), 50], abs=0.01)


def test_a_headwind_shortens_the_stay_on_station_by_the_closed_form():
    station = np.array([600.0, 0, 40])
    calm_j, windy_j = (
        FlightPlanner(in_weather(each), minute(0), None, None).legs.spare_j(station)
        for each in (Conditions(), Conditions(8, 90))
    )
    drone = scenario().settings.drone
    # A slower leg loses 3.2 s less to its start and stop, and more is kept in hand for giving way.
    assert calm_j - windy_j == pytest.approx(drone.cruise_w * (600 / 4 - 600 / 12), rel=0.05)


@pytest.mark.parametrize(("heading_deg", "speed"), [(250, 6), (70, 12), (160, 108**0.5), (None, 6)])
def test_ground_speeds(heading_deg, speed):
    assert Air(((6, 250),)).ground_mps(12, heading_deg and np.radians(heading_deg)) == pytest.approx(speed)


def test_thin_air_and_the_cold():
    # The standard atmosphere has 1.0065 kg/m³ at 2,000 m, where it is 2 °C.
    assert power_factor(2000, 2) == pytest.approx((1.225 / 1.0065) ** 0.5, rel=1e-3)
    made = in_weather(Conditions(temperature_c=-20), battery_health=0.9)
    most_wh = max(each.energy_wh for each in fly(made, [held(0, 120, (300, 0, 80))]).sorties)
    assert 0.9 < most_wh / (made.settings.drone.battery_wh * 0.9 * 0.6 * 0.8) <= 1


def test_a_drone_is_recalled_when_the_wind_rises():
    first = fly(scenario(), [held(0, 60, (200, 0, 80))])
    assert fly(in_weather(Conditions(14)), [], earlier=Handover(first, minute(10))).recall == (
        first.sorties[0].id,
    )


@pytest.mark.parametrize("demand", ["regions", "sites"])
def test_hours_of_too_much_wind_are_shortfalls(tmp_path, demand):
    folder, hours = write_scenario(tmp_path / "city"), pd.date_range("2025-03-21 08:00", periods=9, freq="h")
    pd.DataFrame({"time": hours[1:-1], "west": 100, "east": 0}).to_csv(folder / "traffic.csv", index=False)
    pd.DataFrame({"time": hours, "wind_mps": [3, 3, 4, 5, 14, 5, 3, 2, 2]}).to_csv(
        folder / "wind.csv", index=False
    )
    made = uavplan.load_scenario(folder, {"weather.path": "wind.csv", "plan.demand": demand})
    result = uavplan.fly(uavplan.plan(made))
    assert set(result.shortfalls["cause"]) == {"wind"}
    aloft = [(each.launch.hour, each.landing.hour) for each in result.flights.sorties]
    assert {9, 15} <= set(np.ravel(aloft)) and not {11, 12} & set(np.ravel(aloft))
