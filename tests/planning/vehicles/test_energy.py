"""Eq. (41) by hand."""

from dataclasses import replace

import numpy as np
import pytest

from data.model.settings.hardware import Drone
from planning.vehicles.air import Air
from planning.vehicles.drone_type import DroneType
from planning.vehicles.energy import EnergyModel
from tests.scenarios import REAL_DRONE

ENERGY = EnergyModel(DroneType("test", Drone(**REAL_DRONE["drone"])))


def test_a_trip_costs_differently_each_way():
    # 100 s at 950 W, with 20 s of climbing at 1,250 W or 25 s of descending at 850 W.
    assert ENERGY.move_j(1200, [100, -100]).tolist() == pytest.approx([120_000, 116_250])
    assert ENERGY.move_s(120, [100, -100, 0]).tolist() == [20, 25, 10]


def test_time_left_over_is_spent_hovering():
    track = np.array([[0, 0, 0], [1200, 0, 100.0]])
    assert ENERGY.flown_j(np.array([0, 150.0]), track) == pytest.approx(120_000 + 30 * 1000)


def test_the_range_is_the_route_whose_round_trip_takes_the_energy():
    assert ENERGY.range_m(120_000 + 116_250, 100) == pytest.approx(1200)
    assert ENERGY.range_m(1000, 100) == 0
    # The way there and back may take 80% of 440 Wh, of which 46,250 J go on the climb and the descent.
    assert ENERGY.useful_range_m(100) == pytest.approx((0.8 * 440 * 3600 - 46_250) / (2 * 950 / 12))


def test_a_sortie_may_use_what_wear_cold_and_the_reserve_leave():
    assert replace(ENERGY, air=Air(charge_share=0.5)).usable_j == pytest.approx(550 * 3600 * 0.5 * 0.8)
    no_reserve = DroneType("test", ENERGY.drone.model_copy(update={"reserve": None}))
    assert EnergyModel(no_reserve).usable_j == 550 * 3600
    assert ENERGY.batteries_per_hour(550 * 3600, 1800) == pytest.approx(2)


def test_a_station_draws_its_hovering_and_its_amplifier():
    assert ENERGY.station_w(3, 10) == 3 * 1000 + 10 / 0.25


def test_thin_air_raises_every_power():
    thin = replace(ENERGY, air=Air(power_factor=1.1))
    assert thin.hover_w == pytest.approx(1100)
    assert thin.move_j(1200, [100, -100]).tolist() == pytest.approx([132_000, 127_875])


def test_wind_slows_the_legs_into_it_and_speeds_up_none():
    windy = replace(ENERGY, air=Air(winds=((4, 90),)))
    east_and_back = np.array([[0, 0, 0], [1200, 0, 0], [0, 0, 0.0]])
    assert [
        windy.flown_j(np.zeros(2), east_and_back[at : at + 2]) / windy.drone.cruise_w for at in (0, 1)
    ] == pytest.approx([150, 100])
    assert windy.round_trip_j(1200, 100) == pytest.approx(250 * 950 + 46_250)
    assert windy.round_trip_j(1200, 0, 0) == pytest.approx(2 * 1200 / np.sqrt(12**2 - 4**2) * 950)


def test_a_start_or_a_stop_loses_half_the_time_to_reach_the_speed_and_ease_into_it():
    assert ENERGY.ramp_s(np.array([72, 96, 0]), 10) == pytest.approx((12 / 2.5 + 3) / 2)
    assert ENERGY.ramp_s(np.array([0, 0, -40]), 10) == pytest.approx((4 / 1 + 3) / 2)


def test_a_launch_climbs_starts_cruises_stops_and_hovers_to_a_whole_second():
    corners = np.array([[0, 0, 20], [0, 0, 100], [120, 0, 100], [120, 240, 100.0]])
    times_s, track = ENERGY.as_flown(corners, takes_off=True, lands=False)
    assert times_s.tolist() == pytest.approx([0, 22.5, 26.4, 36.4, 56.4, 60.3, 61], abs=1e-4)
    assert track.tolist() == corners[[0, 1, 1, 2, 3, 3, 3]].tolist()


def test_the_first_climb_to_forty_metres_takes_what_the_simulator_took():
    assert ENERGY.as_flown(np.array([[0, 0, 0], [0, 0, 40.0]]), True, False)[0][1] == 14.5


@pytest.mark.parametrize(
    ("launch_m", "heights_m", "seconds"),
    [
        (102, [50, 10, 0], 36),
        (95, [50, 10, 0], 36),
        (103, [50, 10, 10, 0], 44),
        (94, [50, 10, 10, 10, 5.5, 1, 1, 0], 65),
    ],
)
def test_a_pad_above_or_below_a_depot_gets_an_approach_and_its_time(launch_m, heights_m, seconds):
    times_s, track = ENERGY.as_flown(np.array([[0, 0, 150], [0, 0, 100.0]]), False, True, [100, launch_m])
    assert (track[-len(heights_m) :, 2] - 100).tolist() == heights_m
    assert times_s[-1] == seconds


def test_a_landing_slows_for_its_last_ten_metres():
    corners = np.array([[120, 0, 100], [0, 0, 100], [0, 0, 20.0]])
    times_s, track = ENERGY.as_flown(corners, takes_off=False, lands=True)
    assert times_s.tolist() == pytest.approx([0, 0.2, 4.1, 14.1, 18, 35.5, 61], abs=1e-4)
    assert track.tolist() == [*corners[[0, 0, 0, 1, 1]].tolist(), [0, 0, 30], [0, 0, 20]]


def test_each_end_of_a_move_has_the_ramp_of_its_own_segment():
    times_s, _ = ENERGY.as_flown(np.array([[0, 0, 50], [0, 0, 100], [120, 0, 100.0]]), False, False)
    assert times_s.tolist() == pytest.approx([0, 4, 14, 24, 27.9, 28], abs=1e-4)


def test_a_low_or_slow_landing_is_slow_throughout():
    corners = np.array([[0, 0, 10], [0, 0, 0.0]])
    assert ENERGY.as_flown(corners, False, True)[0].tolist() == [0, 0.5, 26]
    slow = EnergyModel(DroneType("test", ENERGY.drone.model_copy(update={"descent_mps": 0.25})))
    assert slow.as_flown(corners, False, True)[0].tolist() == [0, 40]


def test_a_segment_that_climbs_on_its_way_has_no_time_left_over():
    assert ENERGY.flown_j(np.array([0, 100.0]), np.array([[0, 0, 0], [1200, 0, 100.0]])) == pytest.approx(
        120_000
    )


def test_a_whole_flight_takes_off_to_its_first_corner_and_lands_from_its_last():
    corners = np.array([[0, 0, 0], [0, 0, 50], [240, 0, 90], [480, 0, 11], [480, 0, 0.0]])
    times_s, track = ENERGY.as_flown(corners, takes_off=True, lands=True)
    assert times_s[track[:, 2] == 50][0] - times_s[1] == pytest.approx(50 / 5 + 2 + 4.5)
    assert track[-3:].tolist() == [[480, 0, 11], [480, 0, 10], [480, 0, 0]]
