"""Two small crowds that one station can carry, with a depot at the western one."""

import re

import numpy as np
import pandas as pd
import pytest
import shapely

import uavplan
from tests.scenarios import make_scenario


def warned(folder, apart_m, keys=None):
    regions = {"near": shapely.box(0, 0, 100, 100), "far": shapely.box(apart_m, 0, apart_m + 100, 100)}
    traffic = pd.DataFrame(
        {"near": 60, "far": 20}, pd.date_range("2025-03-03", periods=2, freq="1h", tz="UTC")
    )
    keys = {"plan.demand": "sites", "plan.horizon": "1h", "drone.max_transmit_w": 5} | (keys or {})
    scenario = make_scenario(folder, regions, keys, traffic=traffic, depots=((50, 50),))
    result = uavplan.plan(scenario, start="2025-03-03")
    return result, [each.message for each in result.warnings if each.code == "far-users"]


def test_users_served_from_kilometres_away_are_named(tmp_path):
    result, (message,) = warned(tmp_path, 3000)
    (station,) = result.placements[["x_m", "y_m", "altitude_m"]].to_numpy()
    km, degrees, loss_db = map(
        float, re.search(r"20 in far, out to (.+) km.+ is (.+)° .+ is (\d+) dB", message).groups()
    )
    level_m = 3100 - station[0]
    assert km == pytest.approx(level_m / 1000, abs=0.06)
    assert degrees == pytest.approx(np.degrees(np.arctan(station[2] / level_m)), abs=0.06)
    # Free space at 2.6 GHz, and nearly all of a town's 20 dB for a blocked link.
    assert loss_db == pytest.approx(32.45 + 20 * np.log10(2.6 * level_m) + 20, abs=1)
    assert "Set radio.max_path_loss_db" in message


@pytest.mark.parametrize(("apart_m", "keys"), [(500, {}), (3000, {"radio.max_path_loss_db": 115})])
def test_near_users_and_the_advised_limit_give_no_warning(tmp_path, apart_m, keys):
    assert warned(tmp_path, apart_m, keys)[1] == []
