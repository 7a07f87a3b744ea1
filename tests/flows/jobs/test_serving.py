"""What `serve` does, without a server."""

import errno
import os

import pytest

from data.errors import InputError
from data.region_users import region_users, site_traffic
from flows.jobs.serving.publishing import next_inputs, publish_next
from flows.jobs.serving.retraining import retrain
from flows.jobs.serving.scoring import score_published, trend
from flows.jobs.serving.service import Service
from flows.jobs.serving.watching import Watcher
from flows.store.home import Home
from tests.commands import snapshot
from tests.scenarios import daily_traffic, write_scenario, write_traffic
from uavplan import load_result

# The file counts by site and in tens of users, so that it cannot pass for the regions' users.
SITES = "site,x_m,y_m\nw1,250,250\nw2,250,750\ne1,750,500\n"
KEYS = ("area.sites=sites.csv", "traffic.scale=10", "serve.replay=true", "plan.flights=false")
TABLE = daily_traffic({"w1": 6, "w2": 9, "e1": 25}, days=13)
USERS = 10 * TABLE.assign(west=TABLE["w1"] + TABLE["w2"], east=TABLE["e1"])[["west", "east"]]


@pytest.fixture
def service(tmp_path):
    folder, home = write_scenario(tmp_path / "city", traffic=TABLE[:-48]), Home(tmp_path / "home")
    (folder / "sites.csv").write_text(SITES)
    with home.claimed("city"):
        yield Service(folder / "scenario.toml", home, KEYS)


def arrive(service, table):
    write_traffic(service.file.with_name("traffic.csv"), table)


def cycle(service):
    """Retrain, plan and score."""
    scenario = service.scenario()
    traffic = site_traffic(scenario)
    users = region_users(scenario, traffic)
    retrain(service.home.models, scenario, users)
    result = publish_next(service.home, next_inputs(service.home, scenario, traffic))
    score_published(service.home, users)
    return result


def test_a_file_counts_once_it_has_stopped_growing_and_by_its_content(service):
    watcher = Watcher(service)
    assert watcher.look(0) is None
    first = watcher.look(6)
    for second, rows in ((10, -40), (14, -30), (18, -24)):
        arrive(service, TABLE[:rows])
        assert watcher.look(second) is None
    assert watcher.look(24) not in (None, first)
    arrive(service, TABLE[:-48])
    assert (watcher.look(30), watcher.look(36)) == (None, first)


def test_a_plan_continues_the_last_which_is_scored_on_the_traffic_that_came(service):
    first = cycle(service)
    arrive(service, TABLE[:-24])
    assert cycle(service).summary["continues"] == str(first.folder)
    high = first.forecast.pivot(index="timestamp", columns="region", values="forecast_users_high")[
        USERS.columns
    ]
    assert trend(service.home)["coverage"].tolist() == pytest.approx(
        [(USERS[-48:-24].to_numpy() <= high.to_numpy()).mean()]
    )


def test_the_same_traffic_trains_no_second_model_and_going_back_holds(service):
    cycle(service)
    arrive(service, TABLE[:-24])
    assert cycle(service).summary["inputs"]["model_version"] == 2
    service.home.models.use(1)
    assert cycle(service).summary["inputs"]["model_version"] == 1
    assert len(service.home.models.versions()) == 2
    with pytest.raises(InputError, match="7"):
        service.home.models.use(7)


def test_runs_are_pruned_only_when_asked(service):
    runs = [cycle(service).folder for _ in range(3)]
    assert not service.home.prune(None)
    service.home.prune(1)
    assert [each.exists() for each in runs] == [False, False, True]


@pytest.mark.parametrize("call", ["fsync", "replace", "symlink"])
def test_a_full_disk_keeps_the_last_plan_and_the_next_run_works(service, monkeypatch, call):
    before = snapshot(cycle(service).folder)

    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, call, full)
        with pytest.raises((OSError, InputError), match=r"space|full"):
            cycle(service)
    assert snapshot(service.home.latest) == before
    arrive(service, TABLE[:-24])
    assert cycle(service).start == load_result(service.home.latest).start == TABLE.index[-24]
