import bz2
import gzip
import io
import lzma
import os
import zipfile

import openpyxl
import pandas as pd
import pytest

from data.model.errors import InputError
from data.readers.traffic import read_traffic, traffic_files
from tests.data.readers.traffic.samples import CELLS, TABLE, assert_is_table, codes, lines, read


def zipped(data, name="export/traffic.csv"):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, data)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_compressed_files(tmp_path, pack):
    assert_is_table(read(tmp_path, pack(lines().encode())))
    with pytest.raises(InputError, match="cannot be unpacked"):
        read(tmp_path, pack(lines().encode())[:-25])


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("utf-16", ["Zürich", "東"]), ("utf-8-sig", ["é", "b"]), ("cp1252", ["Zürich", "Genève"]),
     ("cp1250", ["Łódź", "Śródmieście"]), ("cp1251", ["Север", "Центр"]), ("gbk", ["朝阳区", "海淀区"]),
     ("cp949", ["강남구", "서초구"])],
)  # fmt: skip
def test_encodings(tmp_path, encoding, names):
    text = lines().replace("north", names[0]).replace("south", names[1])
    assert_is_table(read(tmp_path, text.encode(encoding)), TABLE.set_axis(names, axis=1))


def test_parquet(tmp_path):
    assert_is_table(read(tmp_path, TABLE.to_parquet()))
    rows = pd.DataFrame(CELLS, columns=["timestamp", "region", "traffic"])
    assert_is_table(read(tmp_path, rows.astype({"region": "category", "traffic": "float32"}).to_parquet()))


def test_a_workbook_is_read_from_its_one_sheet_of_traffic(tmp_path):
    rows = [
        ["Report"],
        [],
        ["Date", "Time", "Cell", "Users"],
        *([t.date(), t.time(), n, v] for t, n, v in CELLS),
    ]
    traffic = read(tmp_path, workbook(Cover=[["Made", "today"], ["Cells", 2]], Hourly=rows))
    assert_is_table(traffic)
    assert "sheets" in codes(traffic)


def test_several_sheets_must_be_chosen(tmp_path):
    book = workbook(**{name: [["Time", "Users"], *map(list, TABLE[name].items())] for name in TABLE})
    with pytest.raises(InputError, match=r'"north", "south".*traffic\.sheet'):
        read(tmp_path, book)
    assert read(tmp_path, book, sheet="South").table.iloc[:, 0].tolist() == TABLE["south"].tolist()
    assert_is_table(read(tmp_path, book, sheet="*"))


def test_series_take_the_names_of_files_and_sheets_that_read_like_a_message(tmp_path):
    (folder := tmp_path / 'kpi, sheet "2"').mkdir()
    TABLE["north"].rename("Users").to_csv(folder / 'north, sheet "A".csv', index_label="Time")
    sheets = {'south, sheet "B"': [["Time", "Users"], *map(list, TABLE["south"].items())]}
    (folder / "book.xlsx").write_bytes(workbook(**sheets))
    assert sorted(read_traffic(folder).table) == ['north, sheet "A"', 'south, sheet "B"']


def test_a_folder_of_overlapping_files_in_several_formats(tmp_path):
    TABLE[:3].to_csv(tmp_path / "1.csv.gz")
    TABLE[2:].to_parquet(tmp_path / "2.parquet")
    for other in (".hidden.csv", "~$lock.xlsx", "3.csv.part", "README.txt"):
        (tmp_path / other).write_text("not traffic")
    assert [each.name for each in traffic_files(tmp_path)] == ["1.csv.gz", "2.parquet"]
    assert_is_table(read_traffic(tmp_path))


def test_a_folder_shows_the_order_of_dates(tmp_path):
    for day in (3, 4, 5):
        (tmp_path / f"{day}.csv").write_text(f"time,region,traffic\n0{day}/04/2025 00:00,a,{day}\n")
    assert read_traffic(tmp_path).start == pd.Timestamp("2025-04-03", tz="UTC")


@pytest.mark.parametrize(
    "bad",
    ["", "\0\1\2" * 50, "no,times\n1,2\n", "time,region,traffic\n2025-03-13 22:00,north,1\n",
     "time,region,traffic\n1970-01-01 00:00,north,1\n"],
)  # fmt: skip
def test_a_bad_file_in_a_folder_is_refused_or_skipped(tmp_path, bad):
    (tmp_path / "1.csv").write_text(lines())
    (tmp_path / "2.csv").write_text(bad)
    with pytest.raises(InputError, match=r"2\.csv"):
        read_traffic(tmp_path)
    traffic = read_traffic(tmp_path, skip_unreadable=True)
    assert_is_table(traffic)
    assert [each.message[:5] for each in traffic.notices if each.code == "skipped-file"] == ["2.csv"]


def test_of_two_files_in_conflict_the_newer_is_skipped_whatever_its_name(tmp_path):
    (tmp_path / "history.csv").write_text(lines())
    (tmp_path / "a-late-one.csv").write_text("time,region,traffic\n2025-03-13 22:00,north,1\n")
    os.utime(tmp_path / "history.csv", (1e9, 1e9))
    assert_is_table(read_traffic(tmp_path, skip_unreadable=True))


@pytest.mark.parametrize(
    ("content", "message"),
    [("", "empty"), ("timestamp,region,traffic\n", "no rows"), ("%PDF-1.7", "not a table"),
     ("words", "no rows|no column"),
     ("<html><table>", "not a table"), (b"PAR1 broken", "damaged"),
     (b"\xd0\xcf\x11\xe0 broken", "cannot be opened"),
     (gzip.compress(b"", mtime=0), "not a table|empty")],
)  # fmt: skip
def test_what_is_no_traffic_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_a_missing_file_or_an_empty_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_traffic(tmp_path / "nothing.csv")
    with pytest.raises(InputError, match="holds no CSV"):
        read_traffic(tmp_path)


@pytest.mark.parametrize("pack", [gzip.compress, zipped])
def test_a_file_that_swells_is_refused(tmp_path, monkeypatch, pack):
    monkeypatch.setattr("data.readers.tables.files.HARMLESS_BYTES", 100_000)
    with pytest.raises(InputError, match="unpacks to over"):
        read(tmp_path, pack(b"0" * 2_000_000))


def test_a_stray_cell_in_the_far_corner_of_a_sheet_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="XFD1000000"):
        read_traffic(tmp_path / "far.xlsx")


def test_too_many_slots_are_refused_before_the_table_is_made(tmp_path):
    rows = [f"2025-{month}-01 00:00:0{second},a,1\n" for month in ("01", "12") for second in range(4)]
    text = "time,region,traffic\n" + "".join(rows)
    with pytest.raises(InputError, match="over the limit"):
        read(tmp_path, text)
