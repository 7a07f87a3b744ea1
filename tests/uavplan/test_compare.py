import numpy as np
import pandas as pd
import pytest
from sklearn.dummy import DummyRegressor

import uavplan
from flows.jobs.comparing.table import _half_interval
from tests.networks import grid_sites, hourly, write_network
from tests.uavplan.test_jobs import command

SITES = grid_sites()
DAY = np.where(np.arange(24) // 3 == 4, 200, 20)


@pytest.fixture
def folder(tmp_path):
    """Two sectors are 100 users over their capacity for three hours a day."""
    return write_network(
        tmp_path / "net",
        traffic=hourly(SITES, hours=24 * 5, M0A=DAY, M5A=DAY),
        depots=[(700, 400), (100, 100)],
    )


def test_more_stations_leave_fewer_unserved(folder, tmp_path):
    assert (
        command(
            "compare", folder, "--vary", "fleet.max_stations=1,2", "--days", "2", "--out", tmp_path / "out"
        ).status
        == 0
    )
    table = pd.read_csv(tmp_path / "out" / "compare.csv")
    assert table["variant"][0] == "No drones" and table["fleet.max_stations"][1:].tolist() == [1, 2]
    assert table["needed_user_hours"].tolist() == pytest.approx([1200] * 3)
    none, one, two = table["unserved_user_hours"].round()
    # One station serves one sector's overflow at least, and 128 users at most.
    assert (none, two) == (1200, 0) and 6 * (200 - 128) <= one <= 600
    assert "No drones" in (tmp_path / "out" / "compare.html").read_text()


def test_a_forecaster_that_always_says_zero_comes_last(folder):
    models = {"zero": DummyRegressor(strategy="constant", constant=0), "ours": "auto"}
    table = uavplan.compare(uavplan.load_scenario(folder, {"plan.flights": False}), models=models, days=1)
    ranks = table.set_index("model")["rank"]
    assert ranks["ours"] == 1 and ranks["zero"] > 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"vary": {"traffic.scale": [1, 2]}}, "cannot be varied"),
        ({"vary": {"fleet.dornes": [1]}}, "drones"),
        ({"vary": {"depots": ["depot-1+depot-3"]}}, "depot-3"),
        ({"vary": {"fleet.drones": 4}}, "list"),
        ({"days": 5}, "--days 4"),
        ({"seeds": [1, 2]}, "seeds"),
    ],
)
def test_what_cannot_be_compared_is_one_clear_error(folder, arguments, words):
    with pytest.raises(uavplan.InputError, match=words):
        uavplan.compare(folder, **{"days": 1} | arguments)


def test_with_equal_days_the_interval_is_students():
    # The mean of 1, 2, 3 has a standard error of 1/√3, and t is 4.303 at two degrees of freedom.
    assert _half_interval(np.array([1.0, 2, 3]), np.ones(3)) == pytest.approx(4.303 / 3**0.5, rel=1e-3)
