"""One home's life, against a real server. The steps share a test, because a start takes many seconds."""

import subprocess

import psutil

from tests.commands import uavplan
from tests.flows.orchestration.served import Served, command, environment, eventually
from tests.scenarios import daily_traffic, write_scenario, write_traffic
from uavplan import load_result

TABLE = daily_traffic({"west": 150, "east": 250}, days=13)
KEYS = (
    "traffic.path=traffic", "serve.replay=true", "serve.poll_s=0.5", "serve.settle_s=1",
    "serve.cron=0 0 29 2 *", "plan.flights=false", "fleet.max_stations=6",
)  # fmt: skip
OPTIONS = [part for key in KEYS for part in ("--set", key)]


def test_a_home_from_its_first_start_through_a_kill_to_a_clean_stop(tmp_path):
    scenario, home = write_scenario(tmp_path / "city"), tmp_path / "home"
    inbox = scenario / "traffic"
    inbox.mkdir()
    write_traffic(inbox / "first.csv", TABLE[:-72])
    (tmp_path / "flows.py").write_text("raise SystemExit('the working folder was imported')")
    with Served(scenario, home, *OPTIONS) as served:
        served.ended("COMPLETED", 2)
        assert served.latest()["start"].startswith("2025-03-13T00:00")
        listens_on_loopback_alone(served)
        rivals_are_refused(served, scenario, tmp_path)
        a_burst_retrains_once_and_plans_on(served, inbox)
        write_traffic(inbox / "last.csv", TABLE[-24:])
        served.ended("RUNNING", 1)
    assert load_result(home / "latest").start.day == 15
    with Served(scenario, home, *OPTIONS) as served:
        eventually(lambda: served.latest()["start"].startswith("2025-03-16"), "The interrupted plan")
        the_run_button_takes_parameters(served)
        family = served.family()
        served.process.terminate()
        served.process.wait(60)
        assert not [
            each for each in psutil.wait_procs(family, 30)[1] if each.status() != psutil.STATUS_ZOMBIE
        ]
    assert "Plans use model 1" in uavplan("models", "--home", home, "--use", 1).out
    assert load_result(home / "latest").summary["method"] == "lazy"


def listens_on_loopback_alone(served):
    sockets = [socket for each in served.family()[:2] for socket in each.net_connections()]
    assert {address.ip for each in sockets for address in (each.laddr, each.raddr) if address} == {
        "127.0.0.1"
    }


def rivals_are_refused(served, scenario, folder):
    port = served.address.rsplit(":", 1)[1]
    for home, words in ((served.home, "already"), (folder / "other", port)):
        rival = command("serve", scenario, "--home", home, "--port", port, *OPTIONS)
        ended = subprocess.run(rival, capture_output=True, text=True, env=environment(folder), timeout=60)
        assert ended.returncode == 2 and words in ended.stderr and "Traceback" not in ended.stderr


def a_burst_retrains_once_and_plans_on(served, inbox):
    first = (served.home / "latest").resolve().name
    (inbox / "broken.csv").write_text("what,is\nthis,file\n")
    write_traffic(inbox / "a.csv", 3 * TABLE[-72:-48])
    write_traffic(inbox / "b.csv", 3 * TABLE[-48:-24])
    names = {each["name"] for each in served.ended("COMPLETED", 4)}
    assert {name.split(" adopted")[0].split(" turned")[0] for name in names if "Model" in name} == {
        "Model 1",
        "Model 2",
    }
    assert served.latest()["start"].startswith("2025-03-15")
    assert (inbox / "broken.csv").read_text() == "what,is\nthis,file\n"
    wanted = {"uavplan.skipped-file", "uavplan.drift", "uavplan.shortfall"}
    eventually(lambda: served.events() == wanted, "The events")
    pages = served.pages()
    assert set(pages) == {"plan-city", "model-city"} and all("data:image/" in page for page in pages.values())
    assert "Theorem 3" in pages["plan-city"] and (served.home / "runs" / first).is_dir()


def the_run_button_takes_parameters(served):
    [plan] = served.post("deployments/filter", deployments={"name": {"any_": ["plan-city"]}})
    assert [each["schedule"]["cron"] for each in plan["schedules"]] == ["0 0 29 2 *"]
    asked = {"method": "lazy", "start": "2025-03-16 06:00", "horizon": "6h"}
    served.post(f"deployments/{plan['id']}/create_flow_run", parameters=asked)
    eventually(lambda: served.latest()["method"] == "lazy", "The plan that was asked for")
    result = load_result(served.home / "latest")
    assert (result.start.hour, result.end.hour) == (6, 12) and result.summary["continues"]
