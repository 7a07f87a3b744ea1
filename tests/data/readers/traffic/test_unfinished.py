import numpy as np
import pandas as pd
import pytest

import uavplan
from data.model.errors import InputError
from data.model.traffic import Traffic
from data.readers.traffic import read_traffic, without_unfinished_end
from data.readers.users import recorded_traffic
from flows.jobs.reading import read_for_forecast, read_known
from tests.data.readers.traffic.samples import codes
from tests.scenarios import daily_traffic, make_scenario, write_traffic

HOUR = pd.Timedelta("1h")
WHOLE = daily_traffic({"west": 300, "east": 90}, days=15)
NOON = pd.Timestamp("2025-03-17 12:00", tz="UTC")


def at_noon(table=WHOLE, counted=0.0, rest=0.0):
    """As exported while the slot of noon is being counted."""
    table = table.copy()
    table.loc[NOON] *= counted
    table.loc[NOON + HOUR :] = rest
    return table


def finished(table):
    return without_unfinished_end(Traffic(table, HOUR))


@pytest.mark.parametrize("table", [at_noon(), at_noon(counted=0.4), at_noon(counted=0.4)[:NOON]])
def test_the_traffic_ends_at_the_last_whole_slot(table):
    found = finished(table)
    pd.testing.assert_frame_equal(found.table, WHOLE[: NOON - HOUR])
    assert "taken to end at 2025-03-17 12:00" in found.notices[0].message


def test_a_blank_end_is_named_with_its_time():
    found = read_traffic(at_noon(counted=np.nan, rest=np.nan).rename_axis("time").reset_index())
    (message,) = (each.message for each in found.notices if each.code == "blank-end")
    assert found.end == NOON and "2025-03-17 12:00" in message


def test_usual_nights_and_weekends_are_never_cut_even_as_the_clocks_change():
    table = daily_traffic({"a": 300, "b": 90}, days=23, start="2025-03-10").tz_convert("Europe/Rome")
    hours = table.index.hour
    table[(hours < 8) | (hours > 18) | (table.index.day_of_week >= 5)] = 0
    assert [stop for stop in range(8 * 24, len(table)) if finished(table[:stop]).notices] == []


def test_an_export_on_the_monday_after_a_closed_weekend_keeps_the_weekend():
    table = WHOLE.copy()
    table[table.index.day_of_week >= 5] = 0
    assert finished(at_noon(table)).end == NOON
    table.loc["2025-03-17"] = 0
    assert finished(table).end == NOON.normalize()


@pytest.mark.parametrize("mean", [0.1, 1, 3])
def test_zeros_that_come_by_chance_are_kept(mean):
    table = pd.DataFrame(np.random.default_rng(0).poisson(mean / 2, WHOLE.shape), WHOLE.index, dtype=float)
    assert sum(bool(finished(table[:stop]).notices) for stop in range(48, len(table))) == 0


def test_one_site_s_outage_and_the_end_of_a_crowd_are_kept():
    assert finished(WHOLE.assign(west=at_noon()["west"])).notices == ()
    assert finished(WHOLE.assign(west=at_noon(counted=0.3)["west"])[:NOON]).notices == ()
    assert finished(at_noon()[["west"]][:-3]).notices == ()
    crowd = WHOLE.copy()
    crowd.iloc[-4:-1] *= 5
    assert finished(crowd).notices == ()


def test_a_plan_starts_at_the_true_end_unless_the_zeros_are_meant(tmp_path):
    write_traffic(tmp_path / "traffic.csv", at_noon())
    scenario = make_scenario(tmp_path)
    reading = read_for_forecast(scenario, None)
    assert reading.timing.start == NOON and "unfinished-end" in codes(reading)
    assert read_known(scenario, None).history.end == NOON + 12 * HOUR
    (tmp_path / "sites.csv").write_text("name,x_m,y_m\nw,100,100\ne,900,100\n")
    write_traffic(tmp_path / "traffic.csv", at_noon().set_axis(["w", "e"], axis=1))
    for sites, end in ((["w"], NOON), (["w", "e"], NOON + 12 * HOUR)):
        keys = {"area.sites": "sites.csv", "outages": [{"sites": sites, "start": "2025-03-17 12:00"}]}
        assert recorded_traffic(make_scenario(tmp_path, overrides=keys)).end == end


def test_a_forecast_learns_from_neither_the_unfilled_end_nor_silence():
    table = at_noon(counted=0.4)
    table.loc["2025-03-15 09:00":, "east"] = 0
    made = uavplan.forecast(Traffic(table, HOUR), "12h")
    pd.testing.assert_frame_equal(made.mean, WHOLE[NOON:], rtol=0.2, check_freq=False, check_index_type=False)
    assert {"unfinished-end", "silent-site"} <= codes(made)


@pytest.mark.parametrize("skip", [False, True])
@pytest.mark.parametrize("name", ["0.csv", "2.csv"])
def test_the_next_file_fills_the_end_in(tmp_path, skip, name):
    write_traffic(tmp_path / "1.csv", at_noon(counted=0.4))
    write_traffic(tmp_path / name, WHOLE.loc["2025-03-17"])
    found = read_traffic(tmp_path, skip_unreadable=skip)
    np.testing.assert_allclose(found.table[WHOLE.columns], WHOLE)
    assert codes(found) == {"filled-in", "repeated-rows"}


def test_a_difference_before_a_file_s_end_is_still_refused(tmp_path):
    write_traffic(tmp_path / "1.csv", at_noon(counted=0.4))
    write_traffic(tmp_path / "2.csv", 2 * WHOLE[NOON - HOUR :])
    with pytest.raises(InputError, match="two values for 2025-03-17 11:00"):
        read_traffic(tmp_path)


def test_zeros_that_no_file_fills_in_count_as_missing(tmp_path):
    write_traffic(tmp_path / "1.csv", at_noon(counted=0.4))
    write_traffic(tmp_path / "2.csv", WHOLE[:24].shift(15, freq="D"))
    found = read_traffic(tmp_path)
    assert list(found.table.index[found.table.isna().any(axis=1)]) == list(WHOLE[NOON:].index)
    assert "unfinished-file" in codes(found)
