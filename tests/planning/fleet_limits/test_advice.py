"""What a cut plan says to buy is checked by buying it."""

import pytest

import uavplan
from flows.report.unserved import uncut_fleet
from tests.networks import grid_sites, hourly, planned

TRAFFIC = hourly(grid_sites(), hours=3, M0A=200, M5A=200)


def flown(folder, keys, **options):
    return uavplan.fly(planned(folder, keys, traffic=TRAFFIC, hours=3), **options)


@pytest.mark.slow
def test_full_service_takes_what_the_advice_says(tmp_path):
    keys = {"fleet.drones": 2, "fleet.batteries": 5, "depots.1.chargers": 1, "crew.pilots": 2}
    flown(tmp_path / "cut", keys, out=tmp_path / "out")
    cut = uavplan.load_result(tmp_path / "out")
    flights, advice = cut.summary["flights"], cut.summary["flights"]["advice"]
    bought = {
        "fleet.drones": flights["drones_needed"],
        "fleet.batteries": flights["batteries_needed"],
        "fleet.max_airborne": advice["airborne"],
        "depots.1.chargers": advice["chargers"],
        "crew.pilots": advice["people"],
    }
    assert not flown(tmp_path / "bought", bought).summary["fleet_limited"]
    free = flown(tmp_path / "free", {}).summary
    assert (flights["batteries_needed"], advice["people"]) == (free["flights"]["batteries"], free["people"])
    assert advice["chargers"] == sum(each["chargers"] for each in free["flights"]["depots"])
    assert f"{flights['batteries_needed']} batteries, {advice['chargers']} chargers" in uncut_fleet(cut)


@pytest.mark.parametrize(
    ("keys", "key", "word"),
    [
        ({"fleet.drones": 1, "fleet.batteries": 20, "crew.pilots": 5}, "fleet.drones", "drone"),
        ({"fleet.drones": 5, "fleet.batteries": 2}, "fleet.batteries", "battery"),
        ({"fleet.drones": 5, "crew.pilots": 1}, "crew.pilots", "pilot"),
    ],
)
@pytest.mark.slow
def test_the_best_purchase_gains_about_what_is_said(tmp_path, keys, key, word):
    before, after = flown(tmp_path / "a", keys), flown(tmp_path / "b", keys | {key: keys[key] + 1})
    gained = before.summary["unserved_user_hours"] - after.summary["unserved_user_hours"]
    assert f"one more {word} helps most" in uncut_fleet(before)
    assert max(before.summary["flights"]["advice"]["gains"].values()) == pytest.approx(gained, rel=0.4)


def test_no_single_purchase_helps_where_two_limits_bind(tmp_path):
    keys = {"fleet.drones": 1, "fleet.batteries": 1, "drone.charge_min": 5}
    assert "No single drone" in uncut_fleet(flown(tmp_path, keys))


@pytest.mark.slow
def test_one_drone_serves_as_many_whatever_the_slot(tmp_path):
    short, *longer = (
        flown(tmp_path / slot, {"fleet.drones": 1, "plan.slot": slot}).summary["unserved_user_hours"]
        for slot in ("5min", "20min", "1h")
    )
    assert longer == pytest.approx([short, short], rel=0.02)
