import socket

import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import uavplan
from tests.scenarios import daily_traffic, write_scenario


@pytest.fixture
def folder(tmp_path):
    return write_scenario(tmp_path / "city", traffic=daily_traffic({"west": 350, "east": 550}, days=16))


def run(folder, scheduler=None):
    keys = {"plan.flights": False} | ({"compute.scheduler": scheduler} if scheduler else {})
    return uavplan.run(uavplan.load_scenario(folder, keys))


@pytest.mark.slow
def test_two_workers_give_the_same_plan_even_if_one_is_killed(folder, tmp_path):
    mark = tmp_path / "killed"

    class Killer(WorkerPlugin):
        def setup(self, worker):
            self.name, self.begun = worker.name, 0

        def transition(self, key, start, finish, **_):
            import os

            self.begun += finish == "executing"
            if self.name == 0 and self.begun == 2 and not mark.exists():
                mark.touch()
                os.kill(os.getpid(), 9)

    shape = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**shape) as cluster, Client(cluster, set_as_default=False) as client:
        client.register_plugin(Killer())
        spread = run(folder, cluster.scheduler_address)
    alone = run(folder)
    assert mark.exists()
    for table in ("demand", "placements", "moves", "methods", "regions"):
        assert getattr(spread, table).equals(getattr(alone, table)), table


def test_an_unreachable_scheduler_is_a_clear_error(folder):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(uavplan.InputError, match=r"compute\.scheduler"):
            run(folder, f"tcp://127.0.0.1:{closed.getsockname()[1]}")
