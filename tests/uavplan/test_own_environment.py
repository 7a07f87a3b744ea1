"""An environment's four constants as keys."""

import numpy as np
import pandas as pd
import pytest

import uavplan
from tests.networks import grid_sites, hourly, write_network

KEYS = ("radio.los_a", "radio.los_b", "radio.eta_los_db", "radio.eta_nlos_db")
URBAN = dict(zip(KEYS, (9.61, 0.16, 1, 20), strict=True))
SITES = grid_sites(2, 2)


@pytest.mark.parametrize("way", ["regions", "sites"])
def test_the_constants_of_urban_give_exactly_its_plan(tmp_path, way):
    folder = write_network(tmp_path, SITES, traffic=hourly(SITES, hours=2, M0A=[900, 600]))
    common = {"plan.demand": way, "plan.horizon": "2h"}
    rural, own, urban = (
        uavplan.plan(uavplan.load_scenario(folder, common | keys), method="diligent", compare=[])
        for keys in ({"area.environment": "suburban"}, {"area.environment": "suburban"} | URBAN, {})
    )
    assert len(urban.placements) and not rural.methods.equals(urban.methods)
    pd.testing.assert_frame_equal(own.placements, urban.placements, check_exact=True)
    pd.testing.assert_frame_equal(own.methods, urban.methods, check_exact=True)


def test_the_loss_is_the_formulas():
    scenario = uavplan.load_scenario("paper", dict(zip(KEYS, (12, 0.1, 3, 25), strict=True)))
    station = pd.DataFrame({"x_m": [500], "y_m": 500, "altitude_m": 100})
    sight = 1 / (1 + 12 * np.exp(-0.1 * (45 - 12)))
    free_db = 20 * np.log10(4 * np.pi * 2.4e9 * 100 * 2**0.5 / 299_792_458)
    expected = free_db + 10 * np.log10(sight * 10**0.3 + (1 - sight) * 10**2.5)
    assert uavplan.path_loss_db(scenario, station, station.assign(x_m=600)).item() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("example", "keys", "cause"),
    [
        ("channels", URBAN, "cannot be used with channels"),
        ("paper", {"radio.los_a": 9}, "Add los_b, eta_los_db, eta_nlos_db"),
        ("paper", URBAN | {"radio.eta_los_db": 30}, "Swap them"),
    ],
)
def test_constants_that_cannot_be_used_are_refused(example, keys, cause):
    with pytest.raises(uavplan.InputError, match=cause):
        uavplan.load_scenario(example, keys)
