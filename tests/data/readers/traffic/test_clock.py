import pandas as pd
import pytest

from data.model.errors import InputError
from tests.data.readers.traffic.samples import CELLS, TABLE, assert_is_table, codes, lines, read


def hourly(times, header="time,region,traffic"):
    return "\n".join([header, *(f"{time},a,{number}" for number, time in enumerate(times, 1))])


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S.000", "%Y/%m/%d %H:%M", "%d/%m/%Y %H:%M", "%m/%d/%y %I:%M %p",
     "%d.%m.%Y %H:%M", "%d-%b-%Y %H:%M", '"%B %d, %Y %I%p"', "%d-%b-%y %I.%M.%S %p", "%Y%m%d%H%M", "%Y%m%d%H",
     "%Y%m%dT%H%M%S", "%a %b %d %H:%M:%S UTC %Y", '"%a, %d %b %Y %H:%M:%S GMT"', "%Y年%m月%d日 %H:%M",
     "%d. März %Y %H:%M Uhr", "%Y-%m-%d %H", "%Y-%m-%d %H:%M:%S.123456789+00",
     "%d/%m/%Y %Hh%M", "%H:%M %d/%m/%Y"],
)  # fmt: skip
def test_written_times(tmp_path, form):
    assert_is_table(read(tmp_path, lines("{t:" + form + "},{n},{v}")))


@pytest.mark.parametrize(
    ("header", "form"),
    [("Date,Hour", "%d/%m/%Y,%H"), ("date,time", "%Y-%m-%d,%I:%M %p"), ("day,hour", "%Y%m%d,%H%M"),
     ("year,month,day,hour", "%Y,%m,%d,%H"), ("Date,Hour,Minute", "%Y-%m-%d 00:00:00,%H,%M")],
)  # fmt: skip
def test_times_split_over_columns(tmp_path, header, form):
    assert_is_table(read(tmp_path, lines("{t:" + form + "},{n},{v}", f"{header},region,traffic")))


@pytest.mark.parametrize(
    "number", [lambda s: int(s), lambda s: int(s * 1000), lambda s: s, lambda s: round(s / 86400 + 25569, 5)]
)
def test_times_as_numbers(tmp_path, number):
    rows = [f"{number(time.timestamp())},{name},{value}" for time, name, value in CELLS]
    assert_is_table(read(tmp_path, "\n".join(["time,region,traffic", *rows])))


def test_24_00_ends_its_day(tmp_path):
    traffic = read(tmp_path, lines().replace("2025-03-14 00:00", "2025-03-13 24:00"))
    assert_is_table(traffic)
    assert "24:00" in traffic.notices[0].message


def test_an_offset_wins_over_the_zone(tmp_path):
    traffic = read(tmp_path, lines("{t:%Y-%m-%d %H:%M}-05:00,{n},{v}"), timezone="Europe/Rome")
    assert traffic.start.isoformat() == "2025-03-14T04:00:00+01:00"


def test_a_header_may_give_the_offset(tmp_path):
    traffic = read(tmp_path, lines(header="Time (UTC+08:00),region,traffic"))
    assert traffic.start.isoformat() == "2025-03-13T14:00:00+00:00"


def test_end_times_move_to_the_start_of_their_slot(tmp_path):
    assert_is_table(read(tmp_path, lines(header="End Time,region,traffic")), TABLE.shift(-1, freq="h"))


def test_day_or_month_is_never_guessed(tmp_path):
    text = hourly(["04/03/2025 00:00", "04/03/2025 01:00"])
    with pytest.raises(InputError, match=r"4 March or 3 April.*date_order"):
        read(tmp_path, text)
    assert [read(tmp_path, text, date_order=order).start.month for order in ("dmy", "mdy")] == [3, 4]


def test_a_run_of_days_shows_the_order(tmp_path):
    times = pd.date_range("2025-04-03", periods=60, freq="h")
    for form in ("%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%d/%m/%y %H:%M"):
        assert read(tmp_path, hourly(times.strftime(form))).start == times[0].tz_localize("UTC")


def test_a_spreadsheet_that_swapped_half_the_dates_is_refused(tmp_path):
    with pytest.raises(InputError, match="not a time"):
        read(tmp_path, hourly(["13/03/2025 00:00", "14/03/2025 00:00", "03/15/2025 00:00"]))


@pytest.mark.parametrize("day", ["2025-03-30", "2025-10-26"])
@pytest.mark.parametrize("step", ["h", "15min"])
@pytest.mark.parametrize("backward", [False, True])
def test_both_clock_changes(tmp_path, day, step, backward):
    times = pd.date_range(day, periods=24, freq=step, tz="Europe/Rome")
    header, *rows = hourly(times.strftime("%Y-%m-%d %H:%M")).split("\n")
    traffic = read(tmp_path, "\n".join([header, *rows[:: -1 if backward else 1]]), timezone="Europe/Rome")
    assert_is_table(traffic, pd.DataFrame({"a": range(1, 25)}, times))


def test_the_wrong_zone_shows_at_a_clock_change(tmp_path):
    with pytest.raises(InputError, match=r"line 3.*does not exist in Europe/Rome"):
        read(tmp_path, hourly(["2025-03-30 01:00", "2025-03-30 02:00"]), timezone="Europe/Rome")
    with pytest.raises(InputError, match="clocks went back"):
        read(tmp_path, hourly(["2025-10-26 01:00", "2025-10-26 02:00", "2025-10-26 02:00"]))


@pytest.mark.parametrize(
    "stray", ["1970-01-01 00:00", "2052-03-14 00:00", "0001-01-01 00:00", "9999-12-31 00:00"]
)
def test_one_stray_time_is_refused_with_its_line(tmp_path, stray):
    with pytest.raises(InputError, match="line 10"):
        read(tmp_path, lines() + f"{stray},north,1\n")


@pytest.mark.parametrize(
    ("clocks", "step", "slots"),
    [(["18:00"], "1h", 1), (["18:00", "21:00"], "3h", 2), (["08:00", "12:00", "18:30"], "30min", 22)],
)
def test_a_table_typed_by_hand(tmp_path, clocks, step, slots):
    traffic = read(tmp_path, hourly(f"2025-06-14 {clock}" for clock in clocks))
    assert (traffic.step, len(traffic.table)) == (pd.Timedelta(step), slots)
    assert traffic.to_frame()["timestamp"].dt.strftime("%H:%M").tolist() == clocks


def test_sparse_rows_keep_their_own_step(tmp_path):
    times = pd.Timestamp("2025-06-01") + pd.to_timedelta(
        [5 * n + k for n in range(30) for k in (0, 2, 4)], "h"
    )
    traffic = read(tmp_path, hourly(times))
    assert (traffic.step, traffic.table["a"].count()) == (pd.Timedelta("1h"), 90)


def test_late_polls_move_to_their_slot_but_an_odd_row_is_refused(tmp_path):
    times = pd.date_range("2025-06-01", periods=60, freq="15min")
    traffic = read(tmp_path, hourly(time + pd.Timedelta(seconds=n % 5) for n, time in enumerate(times)))
    assert_is_table(traffic, pd.DataFrame({"a": range(1, 61)}, times))
    assert "times-moved" in codes(traffic)
    with pytest.raises(InputError, match=r"line 62.*off the 15min slots"):
        read(tmp_path, hourly([*times, "2025-06-01 03:07:00"]))


def test_a_change_of_step_is_told(tmp_path):
    times = [
        *pd.date_range("2025-06-01", periods=72, freq="h"),
        *pd.date_range("2025-06-04", periods=40, freq="15min"),
    ]
    assert "mixed-steps" in codes(read(tmp_path, hourly(times)))
