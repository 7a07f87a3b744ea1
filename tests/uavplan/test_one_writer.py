"""One command at a time writes a folder, and a full disk costs nothing that was there."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

import uavplan as api
from tests.commands import snapshot, uavplan
from tests.scenarios import daily_traffic, write_scenario

BRIEF = ("--set", "plan.horizon=2h")
# The real command, which stops at its last step until it is given a line.
PAUSED = """
from flows.jobs import output
from uavplan.cli import main
store = output.store
output.store = lambda *given: (print("ready", flush=True), input(), store(*given))[-1]
main()
"""


@pytest.fixture(autouse=True)
def scenario(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_scenario(tmp_path / "in", traffic=daily_traffic({"west": 220, "east": 90}))


def names(folder="."):
    return sorted(each.name for each in Path(folder).iterdir())


def test_a_second_writer_is_refused_and_a_killed_one_blocks_nothing(scenario):
    assert uavplan("plan", scenario, "--out", "out", *BRIEF).status == 0
    Path("link").symlink_to("out")
    written = names("out")
    first = [sys.executable, "-c", PAUSED, "plan", scenario, "--out", "out", *BRIEF]
    path = {"PYTHONPATH": str(Path(api.__file__).parents[1])}
    with subprocess.Popen(
        first, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=os.environ | path
    ) as held:
        try:
            assert held.stdout.readline().strip() == b"ready"
            before = snapshot(Path.cwd())
            for second in (
                ("run", scenario, "--out", "out"),
                ("plan", scenario, "--out", "link"),
                ("fly", Path("out").absolute()),
                ("compare", scenario, "--vary", "fleet.drones=2,3", "--out", "out"),
                ("paper", "--out", "out"),
            ):
                ended = uavplan(*second)
                assert ended.status == 2 and "another uavplan command is writing this folder" in ended.err
            for call, given in ((api.run, scenario), (api.plan, scenario), (api.compare, scenario)):
                with pytest.raises(api.InputError, match="out: another uavplan command"):
                    call(given, out="out")
            with pytest.raises(api.InputError, match="out: another uavplan command"):
                api.fly("out", out="out")
            assert snapshot(Path.cwd()) == before
            assert uavplan("plan", scenario, "--out", "other", *BRIEF).status == 0
        finally:
            held.kill()
    assert uavplan("plan", scenario, "--out", "out", *BRIEF).status == 0
    assert (names(), names("out")) == (["in", "link", "other", "out"], written)


def test_a_command_that_fails_leaves_no_folder_that_it_made_for_its_lock(scenario):
    (scenario / "traffic.csv").write_text("what,is\nthis,file\n")
    assert uavplan("plan", scenario, "--out", "new/deep/out").status == 2
    assert names() == ["in"]


def full(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_full_disk_names_a_single_file_and_keeps_the_old_one(scenario, monkeypatch):
    Path("next.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    ended = uavplan("forecast", scenario / "traffic.csv", "--out", "next.csv")
    assert ended.status == 1 and "next.csv: No space left on device. Free some space" in ended.err
    assert (names(), Path("next.csv").read_text()) == (["in", "next.csv"], "old")


def test_a_disk_too_full_to_put_the_old_folder_back_still_keeps_it(scenario, monkeypatch):
    uavplan("plan", scenario, "--out", "out", *BRIEF)
    before, rename = snapshot(Path.cwd()), Path.replace
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", lambda source, to: (full if to.name == "out" else rename)(source, to))
        ended = uavplan("plan", scenario, "--out", "out", "--method", "lazy", *BRIEF)
    assert ended.status == 1 and "out: No space left on device" in ended.err
    monkeypatch.setattr("flows.store.swapping._is_running", lambda *_: False)  # the command has ended
    api.load_result("out")
    assert snapshot(Path.cwd()) == before
