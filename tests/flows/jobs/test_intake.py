"""What `serve` makes of new sites and of unreadable values, without a server."""

import pandas as pd
import pytest

from data.readers.scenario.loading import load_scenario
from data.readers.users import region_users
from flows.jobs import runs
from flows.jobs.serving.intake import TROUBLES, served_traffic
from flows.jobs.serving.publishing import next_inputs, publish
from flows.jobs.serving.retraining import retrain
from flows.jobs.serving.scoring import score_published
from flows.store.home import Home
from tests.commands import uavplan
from tests.scenarios import daily_traffic, write_scenario, write_traffic

SITES = "site,x_m,y_m\nw1,250,250\nw2,250,750\ne1,750,250\n"
NEW_SITE = "fresh,750,750\n"
OLD = ["w1", "w2", "e1"]
TABLE = daily_traffic({"w1": 60, "w2": 90, "e1": 130, "fresh": 120}, days=12)
KEYS = {
    "traffic.path": "traffic", "area.sites": "sites.csv", "serve.replay": True, "plan.flights": False,
    "plan.horizon": "2h", "plan.compare": [], "forecast.holdout_days": 0,
}  # fmt: skip


class City:
    """Ten days of traffic from the sites of its list."""

    def __init__(self, folder, home):
        self.folder, self.home, self.keys = write_scenario(folder), home, dict(KEYS)
        (folder / "sites.csv").write_text(SITES)
        (folder / "traffic").mkdir()
        self.arrive("first.csv", TABLE[OLD][:240])

    @property
    def scenario(self):
        return load_scenario(self.folder, self.keys)

    def arrive(self, name, table):
        write_traffic(self.folder / "traffic" / name, table)

    def traffic(self):
        return served_traffic(self.home, self.scenario)

    def troubles(self):
        return [(each.code, each.message) for each in self.traffic().notices if each.code in TROUBLES]

    def retrain(self):
        return retrain(self.home.models, self.scenario, region_users(self.scenario, self.traffic()))

    def plan(self):
        result = publish(self.home, runs.run(next_inputs(self.home, self.scenario, self.traffic())))
        scoring = score_published(self.home, region_users(self.scenario, self.traffic()))
        assert "not-scored" not in [each.code for each in scoring.notices]
        return result


@pytest.fixture
def city(tmp_path):
    with (home := Home(tmp_path / "home")).claimed("city"):
        yield City(tmp_path / "city", home)


def test_rows_of_an_unknown_site_change_nothing_and_are_named_once(city):
    city.arrive("a.csv", TABLE[240:264])
    [(code, message)] = city.troubles()
    assert code == "unknown-site" and 'a.csv, line 5: there is traffic for "fresh"' in message
    # Its rows run on past the others', and one is given twice with two values.
    later = TABLE[264:].copy()
    later.loc[later.index[12:], OLD] = None
    city.arrive("b.csv", pd.concat([later, 2 * later[["fresh"]][:1]]))
    assert city.troubles() == [(code, message)]
    assert city.traffic().table.to_numpy().tolist() == TABLE[OLD][:276].to_numpy().tolist()
    city.keys["traffic.leave_out"] = ["fresh"]
    city.arrive("b.csv", later)
    assert not city.troubles()


def test_a_file_in_which_nothing_is_known_is_skipped(city):
    city.arrive("elsewhere.csv", daily_traffic({"x": 5, "y": 5}, days=12, step="15min"))
    [(code, message)] = city.troubles()
    assert code == "skipped-file" and 'elsewhere.csv, line 2: there is traffic for "x", "y"' in message
    assert city.traffic().table.shape == (240, 3)


@pytest.mark.parametrize("command", [("run", "--direct"), ("plan",)])
def test_outside_serve_an_unknown_site_is_refused_with_its_file_and_line(city, tmp_path, command):
    city.arrive("a.csv", TABLE[240:264])
    keys = ("--set", "traffic.path=traffic", "--set", "area.sites=sites.csv")
    ended = uavplan(*command, city.folder, "--out", tmp_path / "out", *keys)
    assert ended.status == 2 and 'a.csv, line 5: there is traffic for "fresh"' in ended.err


@pytest.mark.parametrize("demand", ["regions", "sites"])
@pytest.mark.parametrize("listed_first", [False, True])
@pytest.mark.slow
def test_a_new_site_is_planned_for_before_the_model_knows_it(city, demand, listed_first):
    city.keys["plan.demand"] = demand
    (city.folder / "sites.csv").write_text(SITES + NEW_SITE * listed_first)
    city.retrain()
    city.plan()
    city.arrive("a.csv", TABLE[240:])
    (city.folder / "sites.csv").write_text(SITES + NEW_SITE)
    assert not city.troubles()
    result = city.plan()
    assert result.summary["demand"] == demand
    east = result.forecast.query("region == 'east'")["forecast_users"].iloc[0]
    assert east == pytest.approx(TABLE[["e1", "fresh"]].sum(axis=1).iloc[-24], rel=0.25)
    assert city.retrain()


def spoilt(mark, hours, names=OLD):
    day = TABLE[OLD][240:264].astype(object)
    day.loc[day.index[hours], names] = mark
    return day


@pytest.mark.parametrize(
    ("mark", "hours", "names", "said"),
    [
        ("#REF!", range(12), OLD, 'line 2: 36 value(s) of "w1", "w2", "e1" between 2025-03-13 00:00 and'),
        ("#REF!", range(12, 24), OLD, 'between 2025-03-13 12:00 and 2025-03-13 23:00 hold "#REF!"'),
        ("error", range(6), ["w2"], 'line 3: 6 value(s) of "w2"'),
        ("", range(3), OLD, "9 value(s)"),
        ("-1", range(3), OLD, 'hold "-1"'),
        ("#REF!", range(5), ["w2"], None),
        ("#REF!", [3, 9], OLD, None),
        ("NIL", range(8), ["w2"], None),  # asleep at night
        ("", range(12, 24), OLD, None),  # not filled in yet
    ],
)
def test_many_unreadable_values_are_a_trouble_and_a_few_are_not(city, mark, hours, names, said):
    city.arrive("a.csv", spoilt(mark, list(hours), names))
    troubles = city.troubles()
    assert [code for code, _ in troubles] == ["unreadable-values"] * bool(said)
    assert all("a.csv" in message and said in message for _, message in troubles)


def test_a_wide_file_may_have_a_whole_column_of_errors(city):
    spoilt("#REF!", slice(None), ["w2"]).to_csv(city.folder / "traffic" / "a.csv", index_label="time")
    [(code, message)] = city.troubles()
    assert code == "unreadable-values" and '24 value(s) of "w2"' in message


@pytest.mark.parametrize("cure", ["another file", "two more days", "left out", "outage"])
def test_unreadable_values_cease_to_be_a_trouble(city, cure):
    city.arrive("a.csv", spoilt("#REF!", slice(12), ["w2"]))
    told = city.troubles()
    city.arrive("b.csv", TABLE[OLD][264:])
    assert told and city.troubles() == told
    if cure == "another file":
        city.arrive("again.csv", TABLE[OLD][240:264])
    elif cure == "two more days":
        city.arrive("c.csv", TABLE[OLD][264:].shift(freq="24h"))
    elif cure == "left out":
        city.keys["traffic.leave_out"] = ["w2"]
    else:
        city.keys["outages"] = [{"sites": ["w2"], "start": "2025-03-13 00:00", "end": "2025-03-13 12:00"}]
    assert not city.troubles()
