"""What `serve` does, without a server."""

import errno
import os
from pathlib import Path

import httpx
import pandas as pd
import pytest

from data.model.errors import InputError
from data.readers.users import region_users
from flows.jobs.runs import run as run_job
from flows.jobs.serving import fingerprints
from flows.jobs.serving.form import Form
from flows.jobs.serving.front_page import front_page
from flows.jobs.serving.intake import served_traffic
from flows.jobs.serving.publishing import next_inputs, publish
from flows.jobs.serving.retraining import retrain
from flows.jobs.serving.scoring import score_published, trend
from flows.jobs.serving.service import Service
from flows.jobs.serving.verdict import ServiceState
from flows.jobs.serving.watching import Watcher
from flows.jobs.serving.web import Pages
from flows.store.home import Home
from tests.commands import snapshot
from tests.scenarios import daily_traffic, write_scenario, write_traffic
from uavplan import load_result

# The file counts by site and in tens of users, so that it cannot pass for the regions' users.
SITES = "site,x_m,y_m\nw1,250,250\nw2,250,750\ne1,750,500\n"
KEYS = (
    "area.sites=sites.csv",
    "traffic.scale=10",
    "serve.replay=true",
    "plan.flights=false",
    "plan.horizon=3h",
    "forecast.holdout_days=0",
    "plan.compare=[]",
)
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


def cycle(service, start=None, *keys):
    """Retrain, plan and score."""
    scenario = service.scenario(*keys)
    traffic = served_traffic(service.home, scenario)
    users = region_users(scenario, traffic)
    retrain(service.home.models, scenario, users)
    result = publish(service.home, run_job(next_inputs(service.home, scenario, traffic, start)))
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
    arrive(service, TABLE[:-45])
    assert cycle(service).summary["continues"] == str(first.folder)
    high = first.forecast.pivot(index="timestamp", columns="region", values="forecast_users_high")[
        USERS.columns
    ]
    assert trend(service.home)["coverage"].tolist() == pytest.approx(
        [(USERS[-48:-45].to_numpy() <= high.to_numpy()).mean()]
    )


@pytest.mark.slow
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
@pytest.mark.slow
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


def codes(notices):
    return {each.code for each in notices}


def test_a_wild_day_is_held_back_until_it_is_accepted(service):
    arrive(service, pd.concat([TABLE[:-48], TABLE[-48:-24] / 1000]))
    result = cycle(service)
    assert "held-traffic" in codes(result.warnings) and result.start == TABLE.index[-24]
    assert result.forecast["forecast_users"].sum() == pytest.approx(USERS[-24:-21].sum(axis=None), rel=0.1)
    served_traffic(service.home, service.scenario(), accept=True)
    traffic = served_traffic(service.home, service.scenario())
    assert "held-traffic" not in codes(traffic.notices) and traffic.table.notna().all(axis=None)


def test_a_corrected_file_is_scored_again_and_raises_drift(service):
    cycle(service, None, "plan.horizon=8h")

    def scored(factor):
        arrive(service, pd.concat([TABLE[:-48], factor * TABLE[-48:-24]]))
        scenario = service.scenario()
        found = score_published(service.home, region_users(scenario, served_traffic(service.home, scenario)))
        return trend(service.home)["error"].item(), codes(found.notices)

    assert scored(1) == (pytest.approx(0.05, abs=0.03), set())
    assert scored(2) == (pytest.approx(0.5, abs=0.1), {"drift"})


@pytest.mark.parametrize("name", ["day.json", "march/day.csv"])
def test_a_file_that_is_passed_over_is_noticed_and_named(service, name):
    (inbox := service.file.with_name("inbox")).mkdir()
    write_traffic(inbox / "first.csv", TABLE)
    service = Service(service.file, service.home, (*KEYS, "traffic.path=inbox", "serve.settle_s=0"))
    before = (watcher := Watcher(service)).look(0)
    (inbox / "next.csv.part").touch()
    assert watcher.look(100) == before
    (inbox / name).parent.mkdir(exist_ok=True)
    (inbox / name).write_text("{}")
    assert watcher.look(200) != before
    [notice] = served_traffic(service.home, service.scenario()).notices
    assert notice.code == "skipped-file" and name in notice.message


def test_which_plan_is_continued(service):
    flown = ("plan.flights=true", "plan.horizon=1h", "plan.demand=regions")
    first = cycle(service, "2025-03-14 00:00", *flown)
    again = cycle(service, "2025-03-14 00:00", *flown)
    assert again.summary["continues"] is None and again.sorties.equals(first.sorties)
    after = cycle(service, "2025-03-14 01:10", *flown)
    assert after.summary["continues"] == str(again.folder)
    landed = again.sorties.groupby("battery")["landing"].max()
    new = after.sorties[~after.sorties["sortie"].isin(again.sorties["sortie"])]
    rests = (new.groupby("battery")["launch"].min() - landed).dropna()
    assert len(rests) and rests.min() >= pd.Timedelta("60min")
    (after.folder / "summary.json").write_text("{")
    last = cycle(service, "2025-03-14 01:30", *flown)
    [notice] = [each for each in last.warnings if each.code == "not-continued"]
    assert last.summary["continues"] is None and "summary.json" in notice.message


def test_a_plan_for_now_is_told_of_the_earlier_timetable_and_not_of_a_late_start(service):
    now = pd.Timestamp.now("UTC").floor("h")
    arrive(service, TABLE.set_axis(TABLE.index + (now - TABLE.index[-1] - pd.Timedelta("1h"))))
    with service.file.open("a") as file:
        file.write(f'[[outages]]\nsites = ["w1"]\nstart = "{now:%Y-%m-%d %H:%M}"\n')
    keys = ("serve.replay=false", "plan.flights=true", "plan.demand=regions", "plan.lead_min=30")
    cycle(service, f"{now:%Y-%m-%d %H:%M}", *keys)
    scenario = service.scenario(*keys)
    found = codes(next_inputs(service.home, scenario, served_traffic(service.home, scenario)).notices)
    assert "earlier-timetable" in found and "late-start" not in found


def test_an_unfilled_end_is_cut_until_the_next_file_fills_it_in(service):
    folder = service.file.with_name("exports")
    folder.mkdir()
    scenario, at_noon = service.scenario("traffic.path=exports"), TABLE.copy()
    at_noon.iloc[-12] *= 0.4
    at_noon.iloc[-11:] = 0
    write_traffic(folder / "noon.csv", at_noon)
    assert served_traffic(service.home, scenario).end == TABLE.index[-12]
    write_traffic(folder / "evening.csv", TABLE[-24:])
    assert (
        served_traffic(service.home, scenario).table[TABLE.columns].values.tolist() == TABLE.values.tolist()
    )


def test_where_links_are_refused_latest_is_a_copy_and_a_cancel_brings_the_last_back(service, monkeypatch):
    def refused(*_, **__):
        raise OSError(errno.EINVAL, "A required privilege is not held by the client")

    home, first = service.home, cycle(service)
    monkeypatch.setattr(Path, "symlink_to", refused)
    second = cycle(service, "2025-03-14 01:00")
    assert not home.latest.is_symlink() and snapshot(home.latest) == snapshot(second.folder)
    assert home.withdraw(second.folder.name).parent.name == "what-ifs"
    assert snapshot(home.latest) == snapshot(first.folder) and home.runs() == [first.folder]


def test_where_ctime_is_creation_a_file_of_the_same_size_and_date_is_read_again(service, monkeypatch):
    file, settings = service.file.with_name("traffic.csv"), service.settings()
    stamps = fingerprints.stamps([file])
    monkeypatch.setattr(fingerprints, "CTIME_IS_CREATION", True)
    before = fingerprints.of_files(settings, stamps)
    file.write_text(file.read_text().replace("1", "2"))
    monkeypatch.setattr(fingerprints, "_REREAD_S", 1e-9)
    assert fingerprints.of_files(settings, stamps) != before


@pytest.mark.parametrize(
    "boxes", [{"start": "soon"}, {"horizon": "9d"}, {"horizon": "x"}, {"method": "fast"}, {"drones": "2.5"}]
)
def test_the_forms_errors_name_the_box(service, boxes):
    with pytest.raises(InputError, match=f"^The box {next(iter(boxes)).title()}: ") as raised:
        Form.of(**boxes).overrides(service.settings())
    assert "--" not in str(raised.value) and "scenario.toml" not in str(raised.value)


def test_the_pages_give_out_a_runs_own_files_alone_and_only_with_the_password(service):
    home, run = service.home, cycle(service, None, "serve.notify=https://example.org/SECRET").folder
    assert not any(b"SECRET" in each for each in snapshot(run).values())
    (run / "notes.txt").write_text("mine")
    (run / "moves.csv").unlink()
    (run / "moves.csv").symlink_to(home.folder / "home.json")
    with Pages(home, 0, "ann:word", None) as pages, httpx.Client(base_url=pages.url, trust_env=False) as web:
        pages.start(lambda: front_page(service, service.settings(), ServiceState("http://ui", ["<b>bad"])))
        assert web.get("/").status_code == web.get("/", auth=("ann", "no")).status_code == 401
        web.auth = ("ann", "word")
        front = web.get("/").text
        assert (
            "Something needs a look" in front
            and "&lt;b&gt;bad" in front
            and f"runs/{run.name}/report.html" in front
        )
        assert web.get("/latest/summary.json").content == (run / "summary.json").read_bytes()
        assert "notes.txt" not in web.get("/latest/").text
        for path in (
            "home.json",
            "models/",
            "latest/notes.txt",
            "latest/moves.csv",
            "latest/%2e%2e/%2e%2e/home.json",
        ):
            assert web.get(path).status_code == 404
        assert web.get("/", headers={"Host": "elsewhere.example"}).status_code == 403
        assert web.post("/").status_code == 501
        assert web.get("/", auth=None).headers["WWW-Authenticate"].startswith("Basic ")
        head = web.head("/latest/summary.json")
        assert (
            not head.content and int(head.headers["Content-Length"]) == (run / "summary.json").stat().st_size
        )
        assert (head.headers["Cache-Control"], head.headers["X-Content-Type-Options"]) == (
            "no-store",
            "nosniff",
        )
        assert pages._socket.getsockname()[0] == "127.0.0.1"
        with pytest.raises(OSError, match=r"in use|Only one usage"):
            Pages(home, web.base_url.port, None, None)
