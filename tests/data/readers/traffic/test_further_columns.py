"""A mast's column under any header, and columns that only repeat the time."""

import numpy as np
import pandas as pd
import pytest

from data.model.errors import InputError
from data.readers.traffic import read_traffic
from tests.data.readers.traffic.samples import codes, read

TIMES = pd.date_range("2025-06-07 05:00", periods=100, freq="30min")


def table(**labels):
    frame = pd.MultiIndex.from_product([TIMES, *labels.values()], names=["Time", *labels]).to_frame(
        index=False
    )
    return frame.assign(load=np.random.default_rng(1).integers(0, 40, len(frame)))


def totals(folder, frame, **options):
    return read(folder, frame.to_csv(index=False), **options).table.sum().to_dict()


def sums(frame, mast):
    return frame.groupby(frame[mast].astype(str) + "-" + frame["Cell"].astype(str))["load"].sum().to_dict()


@pytest.mark.parametrize("cells", [["Cell0", "Cell1"], [1, 2, 3], ["A", "B"]])
@pytest.mark.parametrize(("header", "masts"), [("BS", ["B_0", "B_1", "B_2"]), ("Pylône", [7011, 7012])])
def test_a_mast_is_known_by_its_cells(tmp_path, header, masts, cells):
    frame = table(**{header: masts, "Cell": cells})
    assert totals(tmp_path, frame) == sums(frame, header)


def test_a_mast_in_a_pivoted_table(tmp_path):
    frame = table(BS=["elm", "oak"], Cell=["C1", "C2"])
    pivoted = frame.pivot(index=["BS", "Cell"], columns="Time", values="load").reset_index()
    assert totals(tmp_path, pivoted) == sums(frame, "BS")


@pytest.mark.parametrize(
    "labels",
    [{"Way": ["UL", "DL"], "Cell": ["C1", "C2"]}, {"Version": [1, 2], "Cell": ["C1", "C2"]},
     {"BS": ["x", "y"], "Cell": ["north", "south"]}],
)  # fmt: skip
def test_a_doubtful_column_is_named_with_a_setting_that_works(tmp_path, labels):
    frame, header = table(**labels), next(iter(labels))
    with pytest.raises(InputError, match=rf'differ in "{header}".*region_column.* "{header}\+Cell"'):
        totals(tmp_path, frame, value_column="load")
    assert totals(tmp_path, frame, value_column="load", region_column=f"{header}+Cell") == sums(frame, header)


def test_files_of_one_mast_each_name_the_column(tmp_path):
    for mast, rows in table(BS=["elm", "oak"], Cell=["C1", "C2"]).groupby("BS"):
        rows.to_csv(tmp_path / f"{mast}.csv", index=False)
    with pytest.raises(InputError, match=r'"BS\+Cell"'):
        read_traffic(tmp_path)


def test_rows_that_are_given_twice_are_not_two_masts(tmp_path):
    frame = table(Cell=["C1", "C2"])
    assert set(totals(tmp_path, pd.concat([frame.assign(By="x"), frame.assign(By="y")]))) == {"C1", "C2"}


REPEATS = {
    "hour": lambda at: at.dt.hour,
    "weekday": lambda at: (at.dt.day_of_week + 1) % 7 + 1,
    "weekday's name": lambda at: at.dt.day_name().str[:3],
    "epoch": lambda at: (at - pd.Timestamp(0)) // pd.Timedelta("1s") - 7200,
    "epoch in ms": lambda at: (at - pd.Timestamp(0)) // pd.Timedelta("1ms"),
    "slot": lambda at: (at - TIMES[0]) // TIMES.freq + 1,
    "slot of the day": lambda at: at.dt.hour * 2 + at.dt.minute // 30,
    "part of the day": lambda at: np.where(at.dt.hour < 6, "night", "light"),
}


@pytest.mark.parametrize("header", ["k", "Slot ID"])
@pytest.mark.parametrize("repeat", REPEATS.values(), ids=REPEATS)
def test_a_repeat_of_the_time_changes_nothing(tmp_path, repeat, header):
    wide = table(Cell=["north", "south"]).pivot(index="Time", columns="Cell", values="load").reset_index()
    for frame in (table(), table(BS=["elm", "oak"], Cell=[1, 2]), wide):
        found = read(tmp_path, frame.assign(**{header: repeat(frame["Time"])}).to_csv(index=False))
        assert found.table.sum().to_dict() == totals(tmp_path, frame)
        assert "time-repeats" in codes(found)


def test_a_repeat_of_the_time_does_not_stand_in_for_missing_traffic(tmp_path):
    frame = table(Cell=["C1", "C2"]).drop(columns="load")
    with pytest.raises(InputError, match="no column holds traffic"):
        totals(tmp_path, frame.assign(slot=REPEATS["slot"](frame["Time"])))


def test_regions_that_are_steady_or_the_same_each_day_are_kept(tmp_path):
    frame = pd.DataFrame(
        {"Time": TIMES, "a": 5, "b": TIMES.hour * 3, "c": 0, "d": TIMES.hour.isin([8, 9]) * 1}
    )
    assert set(totals(tmp_path, frame)) == set("abcd")
    assert set(totals(tmp_path, frame.assign(e=range(100)), region_column="header")) == set("abcde")


def test_a_weekday_beside_hours_across_is_no_region(tmp_path):
    days = pd.date_range("2025-06-02", periods=3)
    frame = pd.DataFrame({"Date": days, "WT": ["Mo", "Di", "Mi"], **{f"{h}:00": 2 for h in range(24)}})
    assert totals(tmp_path, frame) == {"traffic": 144}


def test_repeats_of_the_time_are_known_while_the_clocks_go_back(tmp_path):
    at = pd.date_range("2025-10-25", periods=72, freq="h", tz="Europe/Rome")
    repeats = {"e": at.as_unit("s").asi8, "k": range(72), "h2": at.hour}
    for times in (at, at.tz_localize(None)):
        frame = pd.DataFrame({"Time": times, **repeats, "north": np.arange(72) ** 2 % 17})
        assert set(totals(tmp_path, frame, timezone="Europe/Rome")) == {"north"}
