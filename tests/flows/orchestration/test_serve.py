"""One home's life, against a real server. The steps share a test, because a start takes many seconds."""

import re
import subprocess

import httpx
import pandas as pd
import psutil
import pytest

from flows.store.home import Home
from flows.store.outbox import Alert
from tests.commands import uavplan
from tests.flows.orchestration.served import Listener, Served, command, environment, eventually
from tests.scenarios import daily_traffic, write_scenario, write_traffic
from uavplan import load_result

TABLE = daily_traffic({"west": 150, "east": 250}, days=13)
KEYS = (
    "traffic.path=traffic", "serve.replay=true", "serve.poll_s=0.5", "serve.settle_s=1",
    "serve.cron=0 0 29 2 *", "plan.flights=false", "fleet.max_stations=6",
    "forecast.holdout_days=1", "plan.compare=[]",
)  # fmt: skip
OPTIONS = [part for key in KEYS for part in ("--set", key)]


@pytest.mark.slow
def test_a_home_from_its_first_start_through_two_kills_to_a_clean_stop(tmp_path):
    scenario, home, hook = write_scenario(tmp_path / "city"), tmp_path / "home", Listener()
    options = [*OPTIONS, "--set", f"serve.notify={hook.url}"]
    inbox = scenario / "traffic"
    inbox.mkdir()
    write_traffic(inbox / "first.csv", TABLE[:-72])
    (tmp_path / "flows.py").write_text("raise SystemExit('the working folder was imported')")
    with Served(scenario, home, *options) as served:
        served.ended("COMPLETED", 2)
        assert served.latest()["start"].startswith("2025-03-13T00:00")
        assert "The next plan is made on" in served.front()
        listens_on_loopback_alone(served)
        rivals_are_refused(served, scenario, tmp_path)
        a_burst_retrains_once_and_plans_on(served, inbox, hook)
        the_briefs_open_their_newest_version(served)
        hook.status = 500
        a_fault_in_the_scenario_is_a_red_run(served, scenario / "scenario.toml")
        undelivered_alerts_are_seen(served, hook)
        leave_the_automations_of_an_earlier_release(served, hook)
        plan = served.deployment("plan")
        edit = {"schedule": {"cron": "5 5 29 2 *"}}
        served.ask("PATCH", f"deployments/{plan['id']}/schedules/{plan['schedules'][0]['id']}", **edit)
        write_traffic(inbox / "last.csv", TABLE[-24:] / 1000)
        served.ended("RUNNING", 1)
        served.family()[1].kill()  # Prefect's server
        assert served.process.wait(60) == 1
    assert load_result(home / "latest").start.day == 15
    hook.accept()
    with Served(scenario, home, *options) as served:
        assert '"5 5 29 2 *"' in served.log.read_text() and "as set in the UI" in served.log.read_text()
        undelivered_alerts_arrive_late(served, hook)
        assert [each["name"] for each in served.post("automations/filter")] == ["mine"]
        assert not served.post("block_documents/filter")
        assert "Retrain on new traffic" in hook.hears("uavplan.interrupted")
        assert "2025-03-15" in hook.hears("uavplan.held-traffic")
        served.run("Plan from 2025-03-16 00:00", "COMPLETED")
        assert "is held back" in served.front()
        a_what_if_and_a_cancelled_plan_leave_the_live_one(served)
        served.start("plan", "Killed")
        served.run("Killed", "RUNNING")
        max(served.family(), key=psutil.Process.create_time).kill()
        assert "exit" in hook.hears("prefect.flow-run.Crashed")
        assert "Plans use model 1" in uavplan("models", "--home", home, "--use", 1).out
        eventually(lambda: "Model 1 is in use, as was chosen" in served.pages()["model-city"], "The model")
        assert f"--home {home} " in served.pages()["model-city"]
        served.post(f"deployments/{plan['id']}/pause_deployment")
        assert "paused" in served.front()
        each_alert_came_once(served, hook)
        family = served.family()
        served.process.terminate()
        served.process.wait(60)
        assert not [
            each for each in psutil.wait_procs(family, 30)[1] if each.status() != psutil.STATUS_ZOMBIE
        ]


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


def a_burst_retrains_once_and_plans_on(served, inbox, hook):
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
    assert "broken.csv" in hook.hears("uavplan.skipped-file") and "broken.csv" in served.front()
    assert '"east"' in hook.hears("uavplan.drift") and hook.hears("uavplan.shortfall")
    pages = served.pages()
    assert set(pages) == {"plan-city", "model-city"} and all("data:image/" in page for page in pages.values())
    assert "Theorem 3" in pages["plan-city"] and (served.home / "runs" / first).is_dir()
    report = re.search(r"\[Report\]\(<(.*?)>\)", pages["plan-city"])[1]
    assert httpx.get(report, trust_env=False).content == (served.home / "latest" / "report.html").read_bytes()


def the_briefs_open_their_newest_version(served):
    newest = {each["key"]: each["latest_id"] for each in served.post("artifacts/latest/filter")}
    for kind in ("plan", "model"):
        address = served.open(f"The {kind} in brief").headers["Location"]
        assert address == f"{served.address}/v2/artifacts/artifact/{newest[f'{kind}-city']}"


def undelivered_alerts_are_seen(served, hook):
    """This home gives no cause for a recall, so one is left as a run would leave it."""
    raised = pd.Timestamp.now("UTC") - pd.Timedelta(hours=2)
    Home(served.home).outbox.write(Alert("uavplan.recall", 'a "b" {{c}} <i>', time=raised))

    def shown(event, answer):
        line = rf"The alert {event} of [-\d :]+ is not delivered after \d+ tr\w+ \(last answer: [^)]*{answer}"
        verdict = re.search(r'(?s)<div class="state bad".*?</div>', served.front())
        return verdict and re.search(line, verdict[0]) and re.search(line, served.log.read_text())

    eventually(lambda: shown("prefect.flow-run.Failed", "500") and shown("uavplan.recall", "500"), "The 500")
    hook.refuse()
    eventually(lambda: shown("uavplan.recall", "no connection"), "The refusal")
    assert "SECRET" not in served.front() + served.log.read_text() and "<i>" not in served.front()


def leave_the_automations_of_an_earlier_release(served, hook):
    kind = served.ask("GET", "block_types/slug/webhook")["id"]
    schema = served.post("block_schemas/filter", block_schemas={"block_type_id": {"any_": [kind]}})[0]["id"]
    block = served.post(
        "block_documents/",
        name="uavplan-city",
        data={"url": hook.url},
        block_type_id=kind,
        block_schema_id=schema,
    )
    post = {
        "type": "call-webhook",
        "block_document_id": block["id"],
        "payload": '{"event": "old", "text": ""}',
    }
    for name, event, action in (
        ("uavplan-city-events", "uavplan.*", post),
        ("uavplan-city-failures", "prefect.flow-run.Failed", post),
        ("mine", "my.event", {"type": "do-nothing"}),
    ):
        trigger = {"type": "event", "posture": "Reactive", "expect": [event]}
        served.post("automations/", name=name, trigger=trigger, actions=[action])


def undelivered_alerts_arrive_late(served, hook):
    assert re.fullmatch(
        r'city, uavplan.recall, raised 12\d minutes ago at .*: a "b" {{c}} <i>', hook.hears("uavplan.recall")
    )
    assert "point in decimals" in hook.hears("prefect.flow-run.Failed")
    eventually(lambda: "not delivered" not in served.front(), "A front page without them")
    assert "has now been delivered" in served.log.read_text()


def each_alert_came_once(served, hook):
    assert "old" not in hook.heard and len({each["id"] for each in hook.taken}) == len(hook.taken)
    states = [each["state_name"] for each in served.runs("FAILED", "CRASHED")]
    told = [each["event"].removeprefix("prefect.flow-run.") for each in hook.taken]
    assert (told.count("Failed"), told.count("Crashed")) == (states.count("Failed"), 1)
    assert served.events() >= {"uavplan.interrupted", "uavplan.held-traffic", "uavplan.drift"}


def a_fault_in_the_scenario_is_a_red_run(served, file):
    text = file.read_text()
    file.write_text(text.replace("reserve = 0.2", "reserve = 0,25"))
    failed = served.run("Read the changed scenario", "FAILED")
    assert "point in decimals" in failed["state"]["message"] and "point in decimals" in served.front()
    file.write_text(text)
    assert served.run("A file was skipped", "FAILED")["state_name"] == "Attention"


def a_what_if_and_a_cancelled_plan_leave_the_live_one(served):
    live = (served.home / "latest").resolve()
    boxes = served.deployment("plan")["parameter_openapi_schema"]["properties"]
    assert {each["type"] for each in boxes.values()} == {"string"}
    served.start("what-if", "Rustic-Zebra", method="lazy", start="2025-03-16 06:00", horizon="6h")
    folder = served.home / "what-ifs" / "00001-20250316-0600"
    [name] = eventually(
        lambda: [each["name"] for each in served.runs("COMPLETED") if "What-if" in each["name"]], "A name"
    )
    trial = load_result(folder)
    service = r"[\d.]+% unserved" if trial.summary["shortfalls"] else "all served"
    assert re.fullmatch(rf"What-if from 2025-03-16 06:00 \(lazy, 6h\): {service}, with .*", name)
    assert f'<a href="what-ifs/{folder.name}/report.html">{name}</a>' in served.front()
    assert (trial.start.hour, trial.end.hour, trial.summary["method"]) == (6, 12, "lazy")
    assert (served.home / "latest").resolve() == live
    late = served.start("plan", "Too late", method="lazy", start=None)
    eventually(lambda: (served.home / "latest").resolve() != live, "The plan that was asked for")
    served.post(f"flow_runs/{late}/set_state", state={"type": "CANCELLING"}, force=True)
    eventually(lambda: (served.home / "latest").resolve() == live, "The plan before it")
    assert served.ask("GET", f"flow_runs/{late}")["name"] == "Too late"
