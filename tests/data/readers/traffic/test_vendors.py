"""Exports of network managers and dashboards."""

import pandas as pd
import pytest

from data.model.errors import InputError
from data.readers.users.name_variants import spellings
from tests.data.readers.traffic.samples import codes, read


def hourly(values, header="time,cell,users", start="2025-06-02"):
    times = pd.date_range(start, periods=len(values), freq="h")
    return "\n".join(
        [header, *(f"{at:%Y-%m-%d %H:%M},A,{each}" for at, each in zip(times, values, strict=True))]
    )


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("DATE_ID,HOUR_ID,MIN_ID", "2025-06-02,{h},{m}"),
        ("Date,Hour,Offset", "2025-06-02,{h}:00,{m}"),
        ("Time,Start minute", "2025-06-02 0{h}:00:00,{m}"),
    ],
)
def test_minutes_in_a_column_of_their_own(tmp_path, header, row):
    rows = [
        f"{row.format(h=h, m=m)},ELM,{c},{h * 60 + m}" for h in (8, 9) for m in (0, 15, 30, 45) for c in "AB"
    ]
    table = read(tmp_path, "\n".join([f"{header},ERBS,EUtranCellFDD,volume", *rows])).table
    assert list(table) == ["A", "B"] and table.A.tolist() == list(table.index.hour * 60 + table.index.minute)


@pytest.mark.parametrize(
    ("counter", "doubted"),
    [
        ("DL PRB Utilisation (%)", True),
        ("DL User Throughput (Mbps)", True),
        ("DL Cell Throughput", False),
        ("Active users", False),
    ],
)
def test_a_counter_that_cannot_be_the_load_is_doubted(tmp_path, counter, doubted):
    assert ("doubtful-counter" in codes(read(tmp_path, hourly([3, 1, 2], f"time,cell,{counter}")))) == doubted


def test_running_totals_and_long_slots_are_doubted(tmp_path):
    assert "running-total" in codes(read(tmp_path, hourly([each % 24 for each in range(72)])))
    assert "running-total" not in codes(
        read(tmp_path, hourly([min(each % 24, 18) for each in range(20)][8:]))
    )
    assert "long-slots" in codes(read(tmp_path, "time,cell,users\n2025-06-02,A,5\n2025-06-03,A,4"))


def test_times_that_end_their_slots_and_a_last_slot_that_is_cut_short(tmp_path):
    traffic = read(tmp_path, hourly([4, 3, 5, 2]) + "\n2025-06-02 03:17:42,A,1", stamps="end")
    assert traffic.table.A.tolist() == [4, 3, 5, 2] and f"{traffic.start:%d %H:%M}" == "01 23:00"
    assert "unfinished-slot" in codes(traffic)


@pytest.mark.parametrize(
    ("cells", "values", "code"),
    [
        (["4.5 Mb/s", "820 kb/s", "0 b/s", "1 MB/s"], [4.5, 0.82, 0, 8], "cells-in-mbps"),
        (['"1,5 GB"', "2 MiB", "0"], [1500, 2.097152, 0], "cells-in-mb"),
        (["45%", "3.5 %"], [45, 3.5], "doubtful-counter"),
    ],
)
def test_units_in_the_cells_are_converted_to_one(tmp_path, cells, values, code):
    traffic = read(tmp_path, hourly(cells))
    assert traffic.table.A.tolist() == pytest.approx(values) and code in codes(traffic)


@pytest.mark.parametrize(
    "clocks",
    [
        ("01:00 DST", "02:00 DST", "02:00", "03:00"),
        ("01:00", "02:00 A", "02:00 B", "03:00"),
        ("01:00", "2A:00", "2B:00", "03:00"),
        ("01:00", "02:00", "02:00*", "03:00"),
    ],
)
def test_marks_of_summer_time_settle_the_repeated_hour_in_any_order(tmp_path, clocks):
    rows = [f"2025-10-26 {clocks[at]},A,{at}" for at in (2, 0, 1, 3)]
    text = "\n".join(["time,cell,users", *rows])
    assert read(tmp_path, text, timezone="Europe/Rome").table.A.tolist() == [0, 1, 2, 3]
    with pytest.raises(InputError, match="timezone"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("value", "kept"), [(2**32 - 1, False), (2**32 - 977, False), (2**64 - 1, False), (90_000, True)]
)
def test_a_wrapped_counter_is_missing_and_a_crowd_is_not(tmp_path, value, kept):
    traffic = read(tmp_path, hourly([80, 90, value, 70, 95, 60]))
    assert traffic.table.A.count() == 5 + kept and ("wrapped-counter" in codes(traffic)) != kept


def test_dates_without_a_year_are_named(tmp_path):
    with pytest.raises(InputError, match=r'"3-Mar".*without a year'):
        read(tmp_path, "Row Labels,3-Mar,4-Mar,5-Mar\nELM,4,5,6\nOAK,1,2,3")


def test_a_label_is_matched_by_the_key_that_tells_its_cells_apart():
    labels = [f"eNodeB=ELM, Local Cell ID={n}, Cell Name=ELM_L{n}" for n in (1, 2)]
    assert list(spellings(labels, ["ELM", "ELM_L1", "ELM_L2"]).values()) == ["ELM_L1", "ELM_L2"]


def test_a_last_slot_that_its_own_end_shows_to_be_short(tmp_path):
    rows = [
        f"2025-06-02 {a},2025-06-02 {b},A,{n}"
        for a, b, n in (("01:00", "02:00", 6), ("02:00", "03:00", 5), ("03:00", "03:10", 1))
    ]
    assert read(tmp_path, "\n".join(["Start Time,End Time,cell,mb", *rows])).table.A.tolist() == [6, 5]


@pytest.mark.parametrize(
    ("day", "clocks"),
    [("03-30", ("01:00", "02:00", "04:00")), ("10-26", ("02:00 DST", "03:00 DST", "03:00"))],
)
def test_the_slot_that_ends_as_the_clocks_change(tmp_path, day, clocks):
    text = "\n".join(["time,cell,users", *(f"2025-{day} {each},A,{n}" for n, each in enumerate(clocks))])
    assert read(tmp_path, text, timezone="Europe/Rome", stamps="end").table.A.tolist() == [0, 1, 2]


def test_a_minimum_is_no_minute(tmp_path):
    rows = [f"2025-06-02,{hour},A,{low},20,30" for hour, low in enumerate((0, 5, 10))]
    traffic = read(tmp_path, "\n".join(["Date,Hour,Cell,Min,Avg,Max", *rows]), value_column="Avg")
    assert traffic.step == pd.Timedelta("1h")
