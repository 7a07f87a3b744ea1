"""The front page's verdict, against a real server. The steps share a test, because a start takes long."""

import html
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
import shapely

from tests.flows.orchestration.served import Served, eventually
from tests.scenarios import daily_traffic, write_scenario, write_traffic

OLD_HOME = Path(__file__).parents[2] / "stored" / "release-f93bfef" / "home"
KEYS = (
    "traffic.path=traffic", "serve.poll_s=0.5", "serve.settle_s=0.5", "plan.flights=false", "plan.horizon=6h",
    "forecast.holdout_days=0", "plan.compare=[]",
)  # fmt: skip
WELL, RED = "All is well", "Something needs a look"


@pytest.mark.slow
def test_the_verdict_follows_the_plan_and_the_files(tmp_path):
    hour = pd.Timestamp.now("UTC").floor("h")
    table = daily_traffic({"west": 30, "east": 50}, days=3, start=hour - pd.Timedelta(days=3))
    scenario = write_scenario(tmp_path / "city", zones={"corner": shapely.box(0, 0, 10, 10)})
    (inbox := scenario / "traffic").mkdir()
    write_traffic(inbox / "days.csv", table)
    (inbox / "broken.csv").write_text("what,is\nthis,file\n")
    cron = f"0 {(hour.hour + 3) % 24} * * *"
    options = [part for key in (*KEYS, f"serve.cron={cron}") for part in ("--set", key)]
    with Served(scenario, shutil.copytree(OLD_HOME, tmp_path / "home"), *options) as served:
        old_plan_shows_while_work_is_under_way(served)
        a_skipped_file_is_listed_until_it_is_deleted(served, inbox / "broken.csv")
        only_a_plan_that_covers_now_is_well(served, hour)
        a_plan_must_last_until_the_next_is_due(served, cron)
        a_typo_in_the_form_harms_nothing(served)
        write_traffic(inbox / "days.csv", 1.1 * table)
        a_cancelled_plan_leaves_new_traffic_unplanned(served)
        a_failed_plan_is_tried_again_once_its_cause_is_cured(served, scenario / "no-fly.geojson")


def box(page):
    return html.unescape(re.search(r'id="state">(.*?)</div>', page, re.DOTALL)[1])


def at_rest(served, run=None):
    """The page costs the server several questions, so the wait for a run asks just one."""
    if run:
        eventually(lambda: served.ask("GET", f"flow_runs/{run}")["end_time"], "The run's end")
    return eventually(lambda: "Under way" not in (page := served.front()) and page, "A rest")


def old_plan_shows_while_work_is_under_way(served):
    page = eventually(lambda: "is running" in (page := served.front()) and page, "Work under way")
    assert "Under way" in page and "runs/00001-20240128-0800/missions/" in page and "Bring 2 drones" in page
    assert RED in box(page) and "ended at 2024-01-28" in box(page)


def a_skipped_file_is_listed_until_it_is_deleted(served, file):
    retraining, _ = sorted(served.ended("COMPLETED", 2), key=lambda each: each["start_time"])
    [line] = [each for each in box(at_rest(served)).splitlines() if file.name in each]
    assert f"{served.address}/v2/runs/flow-run/{retraining['id']}" in line
    at = pd.Timestamp(re.search(r'datetime="(.*?)"', line)[1])
    assert at == pd.Timestamp(retraining["state"]["timestamp"]).floor("s")
    file.unlink()
    assert file.name not in (page := served.front()) and RED not in page
    served.ended("COMPLETED", 3)


def only_a_plan_that_covers_now_is_well(served, hour):
    late = f"{hour + pd.Timedelta(hours=16):%Y-%m-%d %H:%M}"
    run = served.start("plan", "Late", start=late)
    said = box(at_rest(served, run))
    assert RED in said and f"starts only at {late}" in said and run in said
    run = served.start("plan", "Now", start=f"{hour:%Y-%m-%d %H:%M}")
    assert WELL in box(at_rest(served, run))


def a_plan_must_last_until_the_next_is_due(served, cron):
    plan = served.deployment("plan")
    path = f"deployments/{plan['id']}/schedules/{plan['schedules'][0]['id']}"
    later = pd.Timestamp.now("UTC") + pd.Timedelta(hours=20)
    served.ask("PATCH", path, schedule={"cron": f"0 {later.hour} * * *"})
    assert RED in (said := box(served.front())) and f"not due until {later:%Y-%m-%d %H}:00" in said
    served.ask("PATCH", path, schedule={"cron": cron})
    assert WELL in box(served.front())


def a_typo_in_the_form_harms_nothing(served):
    run = served.start("plan", "Typo", horizon="6 huors")
    page = at_rest(served, run)
    assert WELL in box(page) and "The box Horizon" in page and run in page


def a_cancelled_plan_leaves_new_traffic_unplanned(served):
    assert "A plan is on its way" in box(served.front())
    plan = served.deployment("plan")["id"]
    [run] = eventually(
        lambda: [each["id"] for each in served.runs("RUNNING") if each["deployment_id"] == plan], "The plan"
    )
    served.post(f"flow_runs/{run}/set_state", state={"type": "CANCELLING"}, force=True)
    said = eventually(lambda: RED in (said := box(at_rest(served))) and said, "The red page")
    assert "not made from the newest traffic" in said and "was cancelled" in said and run in said


def a_failed_plan_is_tried_again_once_its_cause_is_cured(served, file):
    text, live = file.read_text(), (served.home / "latest").resolve()
    file.write_text("{")
    run = served.start("plan", "Fails")
    assert RED in (said := box(at_rest(served, run))) and file.name in said and run in said
    file.write_text(text)
    assert RED not in served.front()
    eventually(lambda: (served.home / "latest").resolve() != live, "The plan that is tried again")
    assert WELL in box(page := at_rest(served)) and file.name not in page
