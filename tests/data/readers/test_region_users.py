import re

import numpy as np
import pandas as pd
import pytest

from data.model.errors import InputError, Notice
from data.model.traffic import Traffic
from data.readers.users import derivation, region_users, site_traffic, users_per_number
from tests.scenarios import daily_traffic, make_scenario

HOUR = pd.Timedelta("1h")
SITES = "name,x_m,y_m,mast\n01,100,100,M\n02,100,100,M\n03,200,200,\nE,900,100,\nfar,5000,0,\n"
PEAKS = {"E": 50, "01": 300, "02": 30, "03": 90, "far": 999}


@pytest.fixture
def users(tmp_path):
    def convert(table, keys=None, learning=True, high=None):
        (tmp_path / "sites.csv").write_text(SITES)
        scenario = make_scenario(tmp_path, overrides={"area.sites": "sites.csv"} | (keys or {}))
        return region_users(scenario, Traffic(table, HOUR, high), learning=learning)

    return convert


def west(table):
    return table[["01", "02", "03"]].sum(axis=1)


def codes(traffic):
    return [notice.code for notice in traffic.notices]


def outage(*sites, start="2025-03-12 06:30"):
    return {"outages": [{"sites": sites, "start": start}]}


# 256 kbit/s for an hour is 115.2 MB.
@pytest.mark.parametrize(
    ("unit", "one_user"),
    [
        ("users", 1),
        ("kbps", 256),
        ("mbps", 0.256),
        ("gbps", 256e-6),
        ("kb", 115_200),
        ("mb", 115.2),
        ("gb", 0.1152),
    ],
)
def test_every_unit(tmp_path, unit, one_user):
    scenario = make_scenario(tmp_path, overrides={"traffic.unit": unit, "traffic.scale": 3})
    assert users_per_number(scenario, HOUR) * one_user == pytest.approx(3)
    assert ("× 3" if unit == "users" else f"{3 / one_user:.4g} users") in derivation(scenario, HOUR)


def test_the_scenario_s_column_settings_are_used(tmp_path):
    (tmp_path / "traffic.csv").write_text("when;where;a;b\n04/03/2025 00:00;west;1;2.000\n")
    keys = {"traffic.value_column": "b", "traffic.date_order": "mdy", "traffic.decimal": "comma"}
    table = site_traffic(make_scenario(tmp_path, overrides=keys)).table
    assert table.to_dict() == {"west": {pd.Timestamp("2025-04-03", tz="UTC"): 2000}}


def test_volumes_over_slots_of_different_lengths_are_refused(tmp_path):
    traffic = Traffic(
        daily_traffic({"west": 1, "east": 1}), HOUR, notices=(Notice("mixed-steps", "Two steps."),)
    )
    with pytest.raises(InputError, match="Two steps"):
        region_users(make_scenario(tmp_path, overrides={"traffic.unit": "mb"}), traffic)


def test_sites_add_up_in_the_map_s_order(users):
    table = daily_traffic(PEAKS)
    found = users(table, high=2 * table)
    assert list(found.table) == ["west", "east"]
    np.testing.assert_allclose(found.table, np.column_stack([west(table), table["E"]]))
    np.testing.assert_allclose(found.high, 2 * found.table)
    assert found.notices == ()


@pytest.mark.parametrize("names", [["west", "east"], ["M", "E"], ["1", "e"]])
def test_traffic_may_be_by_region_or_mast_or_have_lost_its_zeros(users, names):
    table = daily_traffic(dict.fromkeys(names, 9))
    np.testing.assert_allclose(users(table).table, table)


@pytest.mark.parametrize(
    ("names", "message"),
    [([*PEAKS, "farr"], 'traffic for "farr".*Did you mean "far"'),
     (["01"], 'no traffic for the region "east"'),
     ([*PEAKS, "west"], "count twice"), ([*PEAKS, "M"], "count twice")],
)  # fmt: skip
def test_traffic_that_does_not_fit_the_map(users, names, message):
    with pytest.raises(InputError, match=message):
        users(daily_traffic(dict.fromkeys(names, 9)))


def test_names_can_be_left_out(users):
    table = daily_traffic(PEAKS | {"test cell": 9})
    np.testing.assert_allclose(users(table, {"traffic.leave_out": "test cell"}).table["west"], west(table))


def test_a_missing_site_is_estimated_from_the_past_alone(users):
    whole = daily_traffic(PEAKS, noise=0)
    whole.iloc[100:] *= 1.5
    table = whole.copy()
    table.iloc[100:104, 1] = table.iloc[50] = np.nan
    found = users(table)
    np.testing.assert_allclose(found.table["west"], west(whole).mask(table["E"].isna()), rtol=1e-4)
    assert codes(found) == ["estimated-sites"]
    pd.testing.assert_frame_equal(users(table[:102]).table, found.table[:102])


def test_a_site_that_starts_late_never_passes_for_a_rise(users):
    whole = daily_traffic(PEAKS, noise=0)
    table = whole.copy()
    table.iloc[:5, 1] = np.nan
    found = users(table)
    np.testing.assert_allclose(found.table["west"], west(whole), rtol=1e-4)
    assert '"01" start(s) at 2025-03-03 05:00' in found.notices[-1].message
    np.testing.assert_allclose(users(table, learning=False).table["west"], west(whole), rtol=1e-4)
    table.iloc[:200, 1] = np.nan
    assert users(table).table["west"].notna().all()
    (notice,) = users(table).notices
    assert notice.code == "new-sites" and '"01" start(s) at 2025-03-11 08:00' in notice.message


def test_zeros_before_a_site_was_switched_on_are_a_late_start(users):
    whole = daily_traffic(PEAKS, noise=0)
    table = whole.copy()
    table.iloc[:60, 1] = 0
    found = users(table)
    np.testing.assert_allclose(found.table["west"], west(whole), rtol=1e-4)
    assert codes(found) == ["estimated-sites", "late-sites"]
    table.iloc[:30, 0] = 0
    found = users(table)
    assert found.table["east"].isna().sum() == 30
    assert '"E" start(s) at 2025-03-04 06:00' in found.notices[0].message


@pytest.mark.parametrize("dead", [0, np.nan])
def test_each_silent_site_has_its_own_time_and_lowers_no_sum(users, dead):
    whole = daily_traffic(PEAKS, noise=0)
    table = whole.copy()
    table.loc["2025-03-05 09:00":, "01"] = table.loc["2025-03-12 18:00":, "02"] = dead
    table.loc["2025-03-06 02:00":"2025-03-06 20:00", "02"] = dead
    found = users(table)
    np.testing.assert_allclose(found.table["west"], west(whole), rtol=1e-4)
    ongoing, past = (each.message for each in found.notices if each.code == "silent-site")
    assert re.findall(r'"(..)" fell silent from (.{16})', ongoing) == [
        ("01", "2025-03-05 09:00"),
        ("02", "2025-03-12 18:00"),
    ]
    assert past.startswith('"02" fell silent for a time from 2025-03-06 02:00')


def test_a_site_with_one_row_costs_its_region_no_history(users):
    table = daily_traffic(PEAKS)
    table["01"] = table["01"].iloc[[90]]
    found = users(table)
    np.testing.assert_allclose(found.table["west"], table["02"] + table["03"])
    (notice,) = found.notices
    assert notice.code == "sparse-sites" and '"01" has one row, at 2025-03-06 18:00' in notice.message


def test_a_region_s_only_site_is_kept_however_few_its_rows(users):
    table = daily_traffic(PEAKS)
    table["E"] = table["E"].iloc[[90, 91]]
    found = users(table)
    assert found.table["east"].count() == 2 and codes(found) == ["sparse-sites"]


def test_closed_weekends_are_no_silence(users):
    table = daily_traffic(PEAKS, days=14)
    table.loc[table.index.day_of_week >= 5, "02"] = 0
    found = users(table)
    np.testing.assert_allclose(found.table["west"], west(table))
    assert found.notices == ()


@pytest.mark.parametrize("dead", [0, np.nan])
def test_a_dead_mast_is_not_learned_as_low_demand(users, dead):
    table = daily_traffic(PEAKS)
    table.loc["2025-03-12 06:00":, ["01", "02"]] = dead
    found = users(table, outage("M"))
    np.testing.assert_allclose(found.table["west"], west(table).where(table["01"] > 0))
    assert found.table["east"].notna().all()
    assert codes(found) == ["not-learned"]
    assert users(table, outage("M"), learning=False).table.notna().all(axis=None)
    warning = users(table, outage("01")).notices[0]
    assert (warning.code, warning.message[:38]) == ("silent-site", '"02" fell silent from 2025-03-12 06:00')


def test_quiet_nights_and_a_gap_in_the_export_are_no_silence(users):
    table = daily_traffic(PEAKS)
    table.loc[(table.index.hour < 7) | (table.index.hour > 19), "02"] = 0
    table.iloc[100:130] = np.nan
    assert users(table).notices == ()


def test_an_outage_older_than_the_traffic(users):
    table = daily_traffic(PEAKS).assign(**{"01": 0.0})
    found = users(table, outage("01", start="2025-01-01"))
    np.testing.assert_allclose(found.table["west"], west(table))
    assert codes(found) == ["long-outage"]
    with pytest.raises(InputError, match='all the traffic of "east" lies in an outage'):
        users(table, outage("E", start="2025-01-01"))


def test_an_event_is_not_learned_and_its_venue_needs_no_traffic(users):
    event = {
        "name": "show",
        "region": "east",
        "factor": 2,
        "start": "2025-03-05 18:30",
        "end": "2025-03-05 21:00",
    }
    found = users(daily_traffic(PEAKS), {"events": [event]}).table
    assert found.index[found["east"].isna()].hour.tolist() == [18, 19, 20]
    bare = users(daily_traffic(PEAKS).drop(columns="E"), {"events": [event]})
    assert (list(bare.table), codes(bare)) == (["west"], ["empty-venue"])
