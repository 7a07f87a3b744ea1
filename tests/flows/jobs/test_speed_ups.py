"""What makes a run quicker changes no result."""

import os
import threading
import time

import psutil
import pytest

import uavplan
from data.model.errors import InputError
from data.model.work import IN_TURN
from flows.jobs import cores
from flows.jobs.inputs import known_inputs
from flows.jobs.plans import plan_known
from flows.store.layouts import remembering
from planning.placement.regions.layouts import catalogue
from planning.placement.sites import districts
from tests.networks import grid_sites, hourly, planned
from tests.scenarios import daily_traffic, make_scenario


@pytest.mark.skipif(os.cpu_count() < 2, reason="It takes a second core.")
def test_workers_keep_the_order_and_leave_errors_to_this_process(tmp_path, monkeypatch):
    monkeypatch.setattr(cores, "_WORTH_STARTING_S", 0)
    monkeypatch.setattr(cores, "_WORTH_SENDING_S", 0)
    lock, here, joined = threading.Lock(), os.getpid(), tmp_path / "joined"

    def square(number):
        if os.getpid() != here:
            joined.touch()
        while number and not joined.exists():  # or this process would do it all alone
            time.sleep(0.05)
        time.sleep(0.02)
        if number > 11:
            raise InputError(f"too large in {os.getpid()}")
        return number**2, os.getpid()

    with cores.on_all_cores(IN_TURN) as work:
        squares, processes = zip(*work.map(square, range(12), ""), strict=True)
        with pytest.raises(InputError, match=f"too large in {here}"):
            work.map(square, range(8, 20), "")
        assert work.map(lambda each: lock.locked() + each, range(5), "") == [*range(5)]  # cannot be sent
        assert work.map(lambda each: each.locked(), [lock] * 5, "") == [False] * 5
    assert squares == tuple(each**2 for each in range(12))
    workers = set(processes) - {os.getpid()}
    assert workers and not any(map(psutil.pid_exists, workers))


def test_stored_layouts_give_the_same_plan_without_being_made_again(tmp_path, monkeypatch):
    inputs = known_inputs(make_scenario(tmp_path, traffic=daily_traffic({"west": 250, "east": 400}, days=1)))

    def placements():
        with remembering(tmp_path / "layouts.npz", IN_TURN) as work:
            return plan_known(inputs, work=work).placements

    (tmp_path / "layouts.npz").write_text("damaged")
    first = placements()
    monkeypatch.setattr(catalogue, "lay_out", None)
    assert placements().equals(first)


def test_a_network_that_is_searched_by_districts_is_served_as_well(tmp_path, monkeypatch):
    sites = grid_sites()
    traffic = hourly(sites, hours=2, **{name: [150, 125] for name in sites["name"][::2]})
    whole = planned(tmp_path, traffic=traffic, hours=2).figures.cost
    monkeypatch.setattr(districts, "_MOST_WHOLE", 4)
    monkeypatch.setattr(districts, "_MOST_IN_DISTRICT", 6)
    parted = planned(tmp_path, traffic=traffic, hours=2).figures.cost
    assert parted.unserved_share == whole.unserved_share == 0
    assert parted.peak_stations <= whole.peak_stations + 2


def test_an_urgent_plan_is_the_same_plan_without_the_price_of_its_error(tmp_path):
    keys = {"plan.horizon": "2h", "plan.flights": False, "forecast.holdout_days": 1}
    traffic = daily_traffic({"west": 250, "east": 400}, days=4)
    usual, urgent = (
        uavplan.run(make_scenario(tmp_path, overrides=keys | {"forecast.price_error": each}, traffic=traffic))
        for each in (True, False)
    )
    assert urgent.placements.equals(usual.placements)
    assert usual.summary["hindsight"] and urgent.summary["hindsight"] is None
