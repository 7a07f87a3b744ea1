"""The front page's verdict, and when a failed plan is tried again. The home is one that f93bfef served."""

import json
import shutil
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from flows.jobs.serving.front_page import front_page
from flows.jobs.serving.service import Service
from flows.jobs.serving.verdict import PLAN, RETRAINING, WHAT_IF, FlowRun, ServiceState, verdict
from flows.jobs.serving.watching import OnDisk
from flows.orchestration.dispatch import Dispatcher
from flows.store.home import Home
from flows.store.outbox import Alert

STORED = Path(__file__).parents[2] / "stored" / "release-f93bfef"
NOW = pd.Timestamp("2024-02-01 12:00", tz="UTC")
WELL, COMING, RED = "All is well", "A plan is on its way", "Something needs a look"


def at(hours):
    return NOW + pd.Timedelta(hours=hours)


def run(kind, state, hours=-1, **more):
    return FlowRun(kind, f"{kind}-{state}", "Name", state, at(hours), at(hours), "Why.", **more)


class Case:
    """Its files last changed two hours ago, and have been read. The next plan is due in three hours."""

    def __init__(self, folder):
        self.home = Home(shutil.copytree(STORED / "home", folder / "home"))
        self.service = Service(STORED / "scenario" / "scenario.toml", self.home)
        self.home.note(seen="files")
        self._summary = json.loads((self.home.runs()[0] / "summary.json").read_text())

    def plan(self, start, end, data=None, **keys):
        folder = self.home.new_run(at(start))
        folder.mkdir()
        shutil.copy(self.home.runs()[0] / "uavplan-files.json", folder)
        inputs = {"data": data or self.home.models.version(1).data, "traffic_end": NOW.isoformat()}
        keys = {"shortfalls": [], "warnings": [], "not_before": None} | keys
        keys |= {"start": at(start).isoformat(), "end": at(end).isoformat()}
        summary = self._summary | keys | {"inputs": self._summary["inputs"] | inputs}
        (folder / "summary.json").write_text(json.dumps(summary))
        return folder

    def verdict(self, *runs, files="files", changed=-2, now=0, replay=False):
        settings = replace(self.service, overrides=(f"serve.replay={str(replay).lower()}",)).settings()
        state = ServiceState("http://ui", next_run=at(now + 3), runs=runs)
        return verdict(self.home, settings, OnDisk(files, at(changed)), at(now), state)


@pytest.fixture
def case(tmp_path):
    return Case(tmp_path)


@pytest.mark.parametrize(
    ("spans", "headline"),
    [
        ([(0, 3)], WELL),
        ([(0, 2.9)], RED),
        ([(-6, 0)], RED),
        ([(16, 40)], RED),
        ([(-1, 16), (16, 40)], WELL),
        ([(-1, 15), (16, 40)], RED),
        ([(-1, 1), (1, 2), (2, 9)], WELL),
        ([(-1, 24), (1, 2)], RED),
    ],
)
def test_plans_must_cover_now_and_the_time_until_the_next(case, spans, headline):
    for span in spans:
        case.plan(*span)
    assert case.verdict().headline == headline


@pytest.mark.parametrize(("start", "headline"), [(1, COMING), (16, RED)])
def test_a_first_plan_for_now_may_wait_for_its_slot_but_not_for_long(case, start, headline):
    case.plan(start, 40, not_before=NOW.isoformat())
    assert case.verdict().headline == headline


@pytest.mark.parametrize(("span", "headline"), [((0, 1), WELL), ((16, 40), RED), ((-6, 0), RED)])
def test_a_replays_now_is_the_end_of_the_traffic(case, span, headline):
    case.plan(*span)
    assert case.verdict(now=9000, replay=True).headline == headline


@pytest.mark.parametrize(("start", "headline"), [(1, WELL), (16, RED)])
def test_a_plan_from_older_traffic_may_only_bridge_the_handover(case, start, headline):
    case.plan(-8, 16, data="older")
    case.plan(start, 40)
    assert case.verdict().headline == headline


@pytest.mark.parametrize(
    ("runs", "headline"),
    [
        ([], RED),
        ([run(PLAN, "cancelled")], RED),
        ([run(PLAN, "failed")], RED),
        ([run(PLAN, "failed"), run(PLAN, "running", 0)], RED),
        ([run(WHAT_IF, "running")], RED),
        ([run(PLAN, "failed", -3)], COMING),
        ([run(PLAN, "cancelled"), run(PLAN, "waiting", 0)], COMING),
        ([run(RETRAINING, "running")], COMING),
    ],
)
def test_unplanned_traffic_is_trouble_unless_a_plan_is_coming(case, runs, headline):
    case.plan(0, 6, data="older")
    assert case.verdict(*runs).headline == headline


def test_a_plan_made_from_these_very_files_is_fresh_until_a_later_model_learns_more(case):
    folder = case.plan(0, 6, data="cut at the plan's start")
    case.home.keep("publishing", origins={folder.name: {"by": "id", "files": "files"}})
    record = case.home.folder / "models" / "00001" / "version.json"
    for year, headline in ((2000, WELL), (2200, RED)):
        record.write_text(json.dumps(json.loads(record.read_text()) | {"trained_at": f"{year}-01-01T00:00Z"}))
        assert case.verdict().headline == headline


@pytest.mark.parametrize("from_form", [False, True])
def test_a_failure_beside_a_good_plan_is_only_a_note(case, from_form):
    case.plan(0, 6)
    found = case.verdict(run(PLAN, "failed", from_form=from_form))
    [note] = found.notes
    assert (found.headline, note.at, note.link) == (WELL, at(-1), "http://ui/v2/runs/flow-run/plan-failed")


def test_a_trouble_of_any_code_holds_only_for_the_files_that_were_read(case):
    case.plan(0, 6)
    case.home.note(troubles=[{"code": "any", "message": "Half of day.csv is #REF!."}])
    [trouble] = case.verdict(run(RETRAINING, "done")).troubles
    assert "#REF!" in trouble.text and trouble.link.endswith("retraining-done")
    assert case.verdict(files="other").headline == COMING
    assert case.verdict(run(RETRAINING, "failed"), files="other").headline == RED
    assert case.verdict(run(RETRAINING, "failed"), files="other", changed=0).headline == COMING


def test_a_shortfall_counts_until_it_is_over(case):
    span = {"region": "west", "start": at(0).isoformat(), "end": at(1).isoformat(), "users": 5}
    case.plan(0, 9, shortfalls=[span])
    assert [case.verdict(now=each).headline for each in (0.5, 1)] == [RED, WELL]


def test_the_old_homes_page_opens_and_so_does_a_damaged_ones(case):
    def page():
        service = replace(case.service, overrides=("serve.replay=false",))
        return front_page(service, service.settings(), ServiceState("http://ui"))

    assert "ended at 2024-01-28" in page() and '0800/report.html">Open the run' in page()
    (case.home.folder / "home.json").write_text("{")
    assert RED in page() and "home.json: this file is damaged" in page()


def tries(case, last, changes, until_s, again="Plan again"):
    """The seconds at which a run is asked for again. `changes` maps a second to the inputs' new time."""
    asked, clock = [], SimpleNamespace(s=0, changed_at=at(-2))
    watcher = SimpleNamespace(fault=None, look=lambda *_, **__: "files", changed_at=lambda: clock.changed_at)
    queue = SimpleNamespace(
        busy=lambda: False,
        thin_out=lambda: None,
        ended=lambda _: last,
        ask=lambda name: name == again and asked.append(clock.s),
    )
    dispatcher = Dispatcher(case.home, watcher, queue, queue, 0)
    for clock.s in range(0, until_s, 3):
        clock.changed_at = changes.get(clock.s, clock.changed_at)
        dispatcher.tick(clock.s)
    return asked


def test_a_failed_plan_is_tried_once_for_each_change_and_after_longer_pauses(case):
    failed = [run(PLAN, "failed")]
    assert tries(case, failed, {9: at(0), 30: at(1)}, 60) == [9, 30]
    assert tries(case, failed, {}, 600) == [60, 303]


@pytest.mark.parametrize(
    "last",
    [
        [run(PLAN, "cancelled")],
        [run(PLAN, "failed", from_form=True)],
        [run(PLAN, "failed"), run(PLAN, "done", -0.5, from_form=True)],
    ],
)
def test_nothing_that_a_person_chose_is_tried_again_or_replaced(case, last):
    assert tries(case, last, {9: at(0)}, 120) == []


def test_a_retraining_that_failed_is_tried_again_when_any_input_changes(case):
    case.home.note(seen="older files")
    assert tries(case, [], {9: at(0)}, 60, "Retrain again") == [12]


def test_an_undelivered_alert_alone_turns_the_page_red(case):
    case.plan(0, 3)
    state = ServiceState(
        "http://ui", undelivered=[(Alert("uavplan.drift", "", "its-run", at(-5)), "Not sent.")]
    )
    said = verdict(case.home, case.service.settings(), OnDisk("files", at(-2)), NOW, state)
    assert [(each.text, each.at, each.link) for each in said.troubles] == [
        ("Not sent.", at(-5), state.link("its-run"))
    ]


def test_runs_are_listed_by_what_was_asked_and_what_came_out(case):
    cost = case._summary["methods"][case._summary["method"]] | {"unserved_share": 0.125, "peak_stations": 3}
    short = [{"region": "east", "start": NOW.isoformat(), "end": at(1).isoformat(), "users": 9}]
    keys = {"method": "lazy", "methods": {"lazy": cost}, "flights": None}
    (case.home.folder / "what-ifs").mkdir()
    trial = case.home.withdraw(case.plan(0, 3, shortfalls=short, **keys).name)
    case.home.note_asked(trial, "<b>Derby")
    case.plan(1, 3, **keys)
    (case.plan(2, 3) / "summary.json").write_text("{")
    case.plan(0, 3)
    settings = case.service.settings()
    page = front_page(case.service, settings, ServiceState("http://ui"))
    assert f'{trial.name}/report.html">&lt;b&gt;Derby: 12% unserved, with up to 3 stations<' in page
    assert f">Plan from {at(1).tz_convert(settings.timezone):%Y-%m-%d %H:%M} (lazy): all served, with" in page
    assert "which cannot be opened" in page


@pytest.mark.parametrize(("later_s", "headline"), [(-1, WELL), (1, RED)])
def test_a_plan_that_has_not_seen_the_newest_zones_is_not_well(case, later_s, headline):
    made = pd.Timestamp((case.plan(0, 9) / "summary.json").stat().st_mtime_ns, tz="UTC")
    disk = OnDisk("files", at(-2), {"zones.kml": made + pd.Timedelta(seconds=later_s)})
    settings = replace(case.service, overrides=("serve.replay=false",)).settings()
    found = verdict(case.home, settings, disk, NOW, ServiceState("http://ui", next_run=at(3)))
    assert found.headline == headline and all("zones.kml" in each.text for each in found.troubles)


def test_a_site_that_is_left_out_for_too_few_rows_is_a_trouble(case):
    case.plan(0, 9, warnings=[{"code": "sparse-sites", "message": '"new" has 2 rows'}])
    assert [each.text for each in case.verdict().troubles] == ['"new" has 2 rows']
