import io

import pandas as pd
import pytest

from data.model.errors import InputError
from data.readers.traffic import read_traffic
from tests.data.readers.traffic.samples import CELLS, TABLE, assert_is_table, codes, lines, read

TIME = "{t:%Y-%m-%d %H:%M}"
LAYOUTS = {
    "long": lines(),
    "other order": lines("{v},{n}," + TIME, "Traffic , REGION,Time Stamp"),
    "no header": lines().split("\n", 1)[1],
    "titles and a total": "Hourly report\nExported,2025-03-15 09:00\n\n" + lines() + "\nTotal,,7244.5\n",
    "a row of units": lines(header="timestamp,region,traffic\n,,users"),
    "comments": "# made by a script\n# version 2\n" + lines(),
    "a separator hint": "sep=;\n" + lines().replace(",", ";"),
    "an index": pd.DataFrame(CELLS, columns=["time", "cell", "users"]).to_csv(),
    "pasted twice": lines() + lines(),
    "trailing separators": lines().replace("\n", ",\n"),
    "trailing separators in rows only": lines(TIME + ",{n},{v},"),
    "details beside the counter": lines(TIME + ",60,Acme,{n},45.1,{v}", "Time,Period,Vendor,Cell,Lat,Users"),
    "site and cell": lines(TIME + ",mast 1,{n},{v}", "Time,Site Name,Cell Name,Users"),
    "a list of one counter": lines(TIME + ",{n},users,{v}", "time,cell,kpi,value"),
    "unknown headers": lines(header="Aika,Alue,Liikenne"),
    "lined up with spaces": lines("{t:%Y-%m-%d %H:%M}   {n}   {v}", "time   region   traffic"),
    "wide": TABLE.to_csv(),
    "wide with totals": TABLE.assign(Total=TABLE.sum(axis=1)).to_csv() + "Total,1223.75,6020.75,7244.5\n",
    "pivoted": TABLE.T.to_csv(index_label="Row Labels"),
    "pivoted with totals": TABLE.assign(**{"Grand Total": 1}).T.assign(**{"Grand Total": 2}).to_csv(),
    "hours across": "date,region,0:00,1:00,22:00,23:00\n2025-03-13,north,,,1200.5,20\n"
    "2025-03-13,south,,,5,6000.75\n2025-03-14,north,3.25,0,,\n2025-03-14,south,7,8,,\n",
    "a total for each slot": lines() + "".join(f"{t},All,{v}\n" for t, v in TABLE.sum(axis=1).items()),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_table(tmp_path, layout):
    assert_is_table(read(tmp_path, LAYOUTS[layout]))


def test_a_clean_file_needs_no_notice(tmp_path):
    assert read(tmp_path, lines()).notices == ()


@pytest.mark.parametrize(
    "names",
    [("007", "7"), ("NA", "null"), ("1e3", "1.10"), ("渋谷", "Άρτα"), ("2025", "12"), ("'=1+1", "a b"),
     ("All", "Suma"), ("Total", "x"), ("May", "March 1"), ("1-2-3", "1-2-4"), ("262-01-1234-1", "10:1"),
     ("region", "traffic"), ("True", "False"), ("1.0", "1.1")],
)  # fmt: skip
@pytest.mark.parametrize("header", ["timestamp,region,traffic", "Time,Cell,Users"])
def test_names_stay_as_they_are_written(tmp_path, names, header):
    text = lines(header=header).replace("north", names[0]).replace("south", names[1])
    if "Total" in names and "Cell" in header:
        assert list(read(tmp_path, text).table) == ["x"]  # in a vendor's export, of cells left out too
    else:
        assert_is_table(read(tmp_path, text), TABLE.set_axis([each.lstrip("'") for each in names], axis=1))


def test_ids_that_were_saved_as_floats_lose_their_point(tmp_path):
    text = lines().replace("north", "17.0").replace("south", "4259.0")
    assert list(read(tmp_path, text).table) == ["17", "4259"]


@pytest.mark.parametrize(
    "header",
    ["Mean users,DL volume (GB)", "traffic,users", "value,other", "pmActiveUeDlSum,pmRrcConnMax", "a,b"],
)
def test_it_never_picks_among_counters(tmp_path, header):
    text = lines(TIME + ",{n},{v},40", f"time,cell,{header}")
    with pytest.raises(InputError, match=r"2 columns could be the traffic.*traffic\.value_column"):
        read(tmp_path, text)
    assert_is_table(read(tmp_path, text, value_column=header.split(",")[0].upper()))


@pytest.mark.parametrize("header", ["Active users,Connected users", "DL,UL", "users,volume", "traffic,Users"])
def test_counters_of_one_unnamed_cell_are_not_taken_for_regions(tmp_path, header):
    with pytest.raises(InputError, match="could be the traffic"):
        read(tmp_path, TABLE.to_csv().replace(",north,south", f"time,{header}"))


def test_counters_listed_in_a_column_must_be_chosen(tmp_path):
    text = lines(TIME + ",{n},Active users,{v}\n" + TIME + ",{n},DL volume,9", "time,cell,counter,value")
    with pytest.raises(InputError, match="2 counters"):
        read(tmp_path, text)
    assert_is_table(read(tmp_path, text, value_column="active users"))


def test_a_misspelt_column_gets_a_suggestion(tmp_path):
    with pytest.raises(InputError, match='Did you mean "traffic"'):
        read(tmp_path, lines(), value_column="trafic")


def test_cells_named_by_two_columns_are_joined(tmp_path):
    rows = [f"2025-03-13 0{h}:00,{m},{s},{h + m + s}" for h in range(3) for m in (10, 20) for s in (1, 2)]
    text = "\n".join(["time,enodeb,sector,users", *rows])
    for named in (None, "enodeb+sector"):
        assert read(tmp_path, text, region_column=named).table["20-1"].tolist() == [21, 22, 23]


@pytest.mark.parametrize("mark", ["", "-1", "NIL", "n/a", "#DIV/0!", "-", "NULL", "-9999", "no data"])
def test_marks_are_missing_and_not_zero(tmp_path, mark):
    traffic = read(tmp_path, lines().replace(",20.0", f",{mark}"))
    assert_is_table(traffic, TABLE.replace(20, float("nan")))
    assert "missing-values" in codes(traffic)


def test_conflicting_rows_are_refused_with_both_lines(tmp_path):
    with pytest.raises(InputError, match=r'line 3 and line 11: "north" has two values.* 20 and 21'):
        read(tmp_path, lines() + "\n2025-03-13 23:00,north,21\n")


@pytest.mark.parametrize(
    ("cells", "values"),
    [(["1.234,5", "7"], [1234.5, 7]), (["1,234.5", "7"], [1234.5, 7]), (["1 234,5", "0,5"], [1234.5, 0.5]),
     (["1'234.5", "1e3"], [1234.5, 1000]), (["1.234.567", "1.234"], [1234567, 1234]),
     (["1,234", "0,25"], [1.234, 0.25]), (["1,5E+03", "2"], [1500, 2])],
)  # fmt: skip
def test_numbers_show_their_own_marks(tmp_path, cells, values):
    text = "time;region;traffic\n" + "".join(f"2025-03-13 0{h}:00;a;{c}\n" for h, c in enumerate(cells))
    assert read(tmp_path, text).table["a"].tolist() == values


def test_a_doubtful_mark_is_settled_by_the_user(tmp_path):
    text = "time;region;traffic\n2025-03-13 00:00;a;1.234\n2025-03-13 01:00;a;987\n"
    with pytest.raises(InputError, match=r'line 2: "1.234".*traffic\.decimal'):
        read(tmp_path, text)
    assert read(tmp_path, text, decimal="comma").table["a"].tolist() == [1234, 987]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("1200.5", "1,200.5", "line 2: there are more cells"),
     ("20.0", "20 GB", 'line 3: "20 GB" is not a number'),
     ("23:00,north", "23:00,", "line 3: the region's name is missing"),
     ("2025-03-13 23:00,north", "soon,north", 'line 3: "soon" is not a time'),
     ("2025-03-13 22:00,north", "soon,north", 'line 2: "soon" is not a time'),
     ("2025-03-13 22:00,north", ",north", "line 2: the time is missing"),
     ("2025-03-13 23:00,north", "2025-02-30 23:00,north", "line 3.*is not a time"),
     ("23:00,north", '23:00,"north', "quote")],
)  # fmt: skip
def test_a_damaged_row_is_refused_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, lines().replace(old, new, 1))


def test_telecom_italia_adds_up_country_codes(tmp_path):
    rows = [
        "7\t1383260400000\t0\t0.5",
        "7\t1383260400000\t39\t1\t1\t1\t1\t10",
        "7\t1383260400000\t33\t\t\t\t\t2",
    ]
    traffic = read(
        tmp_path, "\n".join([*rows, "7\t1383261000000\t39\t1\t1\t1\t1\t5"]), timezone="Europe/Rome"
    )
    assert traffic.table["7"].tolist() == [12, 5]
    assert traffic.start.isoformat() == "2013-11-01T00:00:00+01:00"


def test_a_lone_series_is_named_after_its_file(tmp_path):
    traffic = read(tmp_path, TABLE["north"].rename("users").to_csv(), "harbour.csv")
    assert traffic.table["harbour"].tolist() == TABLE["north"].tolist()


@pytest.mark.parametrize(
    "frame",
    [TABLE, TABLE.tz_localize("UTC").tz_convert("Asia/Tokyo"), TABLE.T, TABLE.to_period(), TABLE.stack(),
     pd.read_csv(io.StringIO(lines())).astype({"region": "category"}).iloc[::-1],
     pd.read_csv(io.StringIO(lines())).to_dict("list")],
)  # fmt: skip
def test_tables_in_memory(frame):
    assert_is_table(read_traffic(frame))


def test_our_own_output_reads_back_with_its_high_column(tmp_path):
    text = lines("{t:%Y-%m-%dT%H:%M:%S}+00:00,{n},{v},9000", "timestamp,region,traffic,traffic_high")
    traffic = read(tmp_path, text, timezone="Europe/Rome")
    again = read(tmp_path, traffic.to_frame().to_csv(index=False))
    assert_is_table(again)
    assert (again.high == 9000).all(axis=None)
    assert again.notices == ()


@pytest.mark.parametrize("header", ["DayOfWeek", "day_of_week", "Day of week", "Weekday"])
def test_a_column_of_weekday_numbers_is_no_region(tmp_path, header):
    path = tmp_path / "wide.csv"
    path.write_text(f"time,{header},north,south\n2025-06-03 10:00,2,15,25\n2025-06-03 11:00,2,16,26\n")
    assert read_traffic(path).table.to_dict("list") == {"north": [15, 16], "south": [25, 26]}
