"""Random tables, written in random dialects, must read back as they were."""

import csv
import gzip
import io
import os
import random

import numpy as np
import pandas as pd
import pytest

from tests.data.readers.traffic.samples import assert_is_table, read

SEEDS = range(int(os.environ.get("DIALECTS", 60)))
NAMES = [
    "007",
    "12",
    "NA",
    "Südstadt",
    "Old Town",
    "a,b",
    'the "Hub"',
    "x;y",
    "A-1_2",
    "L4259",
    "Gràcia",
    "E",
]
ZONES = ["UTC", "Europe/Rome", "America/New_York", "Asia/Kolkata", "Australia/Melbourne"]
# Each table then has a day past the 12th, which shows the order of dates. Most meet a clock change.
STARTS = ["2025-03-29 20:00", "2025-10-25 20:00", "2024-02-28 18:00", "2024-12-31 12:00", "2025-07-13 00:00"]
DAYS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%b %d, %Y", "%Y/%m/%d", "%d-%b-%y"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S %p"]


def random_table(pick):
    step, count = pick.choice(["10min", "15min", "h"]), pick.randint(8, 50)
    times = pd.date_range(pick.choice(STARTS), periods=count, freq=step, tz=pick.choice(ZONES))
    names = pick.sample(NAMES, pick.randint(1, 5))
    scale, decimals = pick.choice([1, 100, 50_000]), pick.choice([0, 1, 2, 4])
    values = np.array([[round(pick.random() * scale, decimals) for _ in names] for _ in times])
    for _ in range(pick.randint(0, 2)):
        values[pick.randrange(1, count - 1), pick.randrange(len(names))] = np.nan
    return pd.DataFrame(values, times, names), decimals


def time_cells(pick, times, may_split):
    """The headers, each time's cells, and whether the rows' order is needed to tell a repeated hour."""
    kind = pick.choice(["iso", "epoch", "excel", "written", "written", "split" if may_split else "written"])
    local, day, clock = times.tz_localize(None), pick.choice(DAYS), pick.choice(CLOCKS)
    header = [pick.choice(["timestamp", "Time", "Start Time", "DATETIME"])]
    if kind == "iso":
        return header, [[each.isoformat()] for each in times], False
    if kind == "epoch":
        factor = pick.choice([1, 1000])
        return header, [[int(each.timestamp()) * factor] for each in times], False
    if kind == "excel":
        cells = [[f"{each.timestamp() / 86400 + 25569:.8f}"] for each in local]
    elif kind == "split":
        header, cells = ["Date", "Hour"], [[f"{each:{day}}", f"{each:{clock}}"] for each in local]
    else:
        cells = [[f"{each:{day} {clock}}"] for each in local]
    return header, cells, local.has_duplicates or len({each.utcoffset() for each in times}) > 1


def number_writer(pick, decimals):
    # Without decimals, "1.234" is truly ambiguous, and is refused.
    thousands, point = pick.choice(
        [("", "."), ("", ","), (" ", ","), *[(",", "."), (".", ",")] * bool(decimals)]
    )
    missing = pick.choice(["", "-1", "NIL", "N/A"])
    marks = str.maketrans({",": thousands, ".": point})
    return lambda value: missing if np.isnan(value) else f"{value:,.{decimals}f}".translate(marks)


def random_rows(pick, table, decimals):
    layout = pick.choice(["long", "long", "wide", "pivoted"])
    header, times, ordered = time_cells(pick, table.index, layout != "pivoted")
    cells = table.map(number_writer(pick, decimals))
    if layout == "pivoted":
        return [["Cell", *(each[0] for each in times)], *([name, *cells[name]] for name in cells)]
    if layout == "wide":
        header, rows = (
            [*header, *cells],
            [[*time, *row] for time, row in zip(times, cells.to_numpy(), strict=True)],
        )
    else:
        header += [
            pick.choice(["region", "Cell Name", " SITE_ID"]),
            pick.choice(["traffic", "Mean users ", "value"]),
        ]
        rows = [[*time, name, cell] for name in cells for time, cell in zip(times, cells[name], strict=True)]
    if not ordered:
        rows += pick.sample(rows, pick.randint(0, 3))
        pick.shuffle(rows)
    if pick.random() < 0.3:
        rows.append(["Total", *[""] * (len(header) - 2), "99999"])
    if pick.random() < 0.2:
        return [["", *header], *([number, *row] for number, row in enumerate(rows))]
    return [header, *rows]


def random_file(pick, rows):
    rows = [["Traffic report"], ["Exported by", "noc"], []][: pick.choice([0, 0, 1, 3])] + rows
    if pick.random() < 0.3:
        rows.insert(pick.randrange(len(rows)), [])
    csv.writer(
        text := io.StringIO(),
        delimiter=pick.choice(",;\t|"),
        lineterminator=pick.choice(["\n", "\r\n", "\r"]),
        quoting=pick.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows(rows)
    data = text.getvalue().encode(pick.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return gzip.compress(data) if pick.random() < 0.2 else data


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_table_in_a_random_dialect_reads_back(tmp_path, seed):
    pick = random.Random(seed)
    table, decimals = random_table(pick)
    data = random_file(pick, random_rows(pick, table, decimals))
    assert_is_table(read(tmp_path, data, timezone=str(table.index.tz), encoding="cp1252"), table)
