"""A small table of traffic, and ways to write it and to read it back."""

import pandas as pd

from data.readers.traffic import read_traffic

TIMES = pd.date_range("2025-03-13 22:00", periods=4, freq="h")
TABLE = pd.DataFrame({"north": [1200.5, 20, 3.25, 0], "south": [5, 6000.75, 7, 8]}, TIMES)
CELLS = [(time, name, value) for name in TABLE for time, value in TABLE[name].items()]


def lines(row="{t:%Y-%m-%d %H:%M},{n},{v}", header="timestamp,region,traffic"):
    return "".join(f"{line}\n" for line in [header, *(row.format(t=t, n=n, v=v) for t, n, v in CELLS)])


def read(folder, content, name="traffic.csv", **options):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_traffic(path, **options)


def assert_is_table(traffic, table=TABLE):
    expected = table if table.index.tz else table.tz_localize("UTC")
    assert list(traffic.table.index) == list(expected.index)
    pd.testing.assert_frame_equal(
        traffic.table.reset_index(drop=True),
        expected.reset_index(drop=True).astype(float),
        check_like=True,
        check_column_type=False,
    )


def codes(found):
    return {notice.code for notice in found.notices}
