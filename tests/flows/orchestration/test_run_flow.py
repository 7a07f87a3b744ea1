import json
import subprocess

import pytest

from tests.commands import snapshot, uavplan
from tests.flows.orchestration.served import Served, command, environment, eventually
from tests.scenarios import daily_traffic, write_scenario


def test_a_flow_run_writes_what_a_direct_run_does(tmp_path):
    scenario = write_scenario(tmp_path / "city", traffic=daily_traffic({"west": 150, "east": 250}))
    keys = ("--set", "plan.horizon=2h")
    # The crew's sheet bears the name of its folder, so both have the same.
    by_flow, direct = tmp_path / "flow" / "out", tmp_path / "direct" / "out"
    flow = command("run", scenario, "--out", by_flow, *keys)
    ended = subprocess.run(flow, capture_output=True, text=True, env=environment(tmp_path), timeout=200)
    assert ended.returncode == 0, ended.stderr
    assert uavplan("run", scenario, "--direct", "--out", direct, *keys).status == 0
    first, second = snapshot(by_flow), snapshot(direct)
    assert {name for name in first | second if first[name] != second[name]} <= {"summary.json", "report.html"}
    assert json.loads(first["summary.json"])["methods"] == json.loads(second["summary.json"])["methods"]


@pytest.mark.slow
def test_the_schedule_plans_again_and_old_traffic_fails_with_its_cure(tmp_path):
    scenario = write_scenario(tmp_path / "city", traffic=daily_traffic({"west": 150, "east": 250}))
    keys = ("--set", "serve.cron=* * * * * */20", "--set", "serve.settle_s=0")
    with Served(scenario, tmp_path / "home", *keys) as served:
        scheduled = eventually(
            lambda: [each for each in served.runs("FAILED") if each["auto_scheduled"]], "A due run"
        )
        assert "serve.replay" in scheduled[0]["state"]["message"]
        eventually(lambda: "uavplan.stale-traffic" in served.events(), "The event")
        assert not (served.home / "latest").exists()
