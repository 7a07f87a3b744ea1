"""Wind triangles, the standard atmosphere's table, and the cold, by hand."""

import numpy as np
import pytest

from data.model.settings.hardware import Drone
from data.model.weather import Conditions
from planning.vehicles.air import Air, heading_of, power_factor, too_windy
from tests.scenarios import REAL_DRONE


def drone(**keys):
    return Drone(**REAL_DRONE["drone"] | keys)


@pytest.mark.parametrize(
    ("temperatures_c", "share"), [([None], 1), ([30], 1), ([20], 1), ([19], 0.98), ([25, None, -5], 0.5)]
)
def test_a_battery_loses_charge_for_each_degree_that_the_coldest_hour_is_under_20(temperatures_c, share):
    rows = [Conditions(temperature_c=each) for each in temperatures_c]
    air = Air.of(rows, drone(cold_loss_per_c=0.02, battery_health=0.9), 0)
    assert air.charge_share == pytest.approx(0.9 * share)


def test_a_frozen_battery_holds_next_to_nothing():
    assert 0 < Air.of([Conditions(temperature_c=-40)], drone(cold_loss_per_c=0.05), 0).charge_share < 0.002


def test_power_follows_the_density_of_the_standard_atmosphere():
    # The standard's table has 0.9091 kg/m³ at 3,000 m and -4.5 °C.
    assert power_factor(3000, -4.5) == pytest.approx(np.sqrt(1.225 / 0.9091), rel=1e-4)
    assert power_factor(0, -20) == 1


def test_the_air_is_as_thin_as_in_the_warmest_hour():
    rows = [Conditions(temperature_c=each) for each in (0, 40)]
    assert Air.of(rows, drone(), 0).power_factor == pytest.approx(np.sqrt(313.15 / 288.15), rel=1e-4)
    assert Air.of([Conditions()], drone(), 900).power_factor == power_factor(900, 15)


def test_only_winds_that_are_flown_in_are_planned_for():
    rows = [Conditions(), Conditions(5, 90), Conditions(5, 90), Conditions(11, 0)]
    assert Air.of(rows, drone(), 0).winds == ((5, 90),)


@pytest.mark.parametrize(
    ("winds", "heading_deg", "speed_mps"),
    [
        ([(5, 30)], 30, 8),
        ([(5, 30)], 120, 12),
        ([(5, 30)], 210, 13),
        ([(5, None)], 210, 8),
        ([(5, 30)], None, 8),
        ([(5, 30), (2, 210)], 30, 8),
        ([(5, 30), (2, 210)], 210, 11),
    ],
)
def test_the_speed_over_the_ground_is_that_of_the_worst_wind_triangle(winds, heading_deg, speed_mps):
    heading = None if heading_deg is None else np.radians(heading_deg)
    assert Air(tuple(winds)).ground_mps(13, heading) == pytest.approx(speed_mps)


@pytest.mark.parametrize(
    ("conditions", "most_mps", "grounded"),
    [
        (Conditions(8, gust_mps=8), 8, False),
        (Conditions(8.1), 8, True),
        (Conditions(2, gust_mps=8.1), 8, True),
        (Conditions(10.2, gust_mps=15), 20, False),  # 85% of its 12 m/s
        (Conditions(10.3), 20, True),
    ],
)
def test_a_drone_is_grounded_by_wind_by_gusts_or_for_lack_of_headway(conditions, most_mps, grounded):
    assert too_windy([Conditions(), conditions], drone(max_wind_mps=most_mps)) == grounded


def test_headings_run_clockwise_from_north():
    assert np.degrees(heading_of(np.array([[0, 1, 7], [1, 0, 7], [-1, -1, 7]]))).tolist() == [0, 90, -135]


def test_no_weather_at_sea_level_is_the_default_air():
    assert Air.of([Conditions()], drone(), 0) == Air()
