"""Eq. (41) by hand."""

import numpy as np
import pytest

from data.model.settings.hardware import Drone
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
