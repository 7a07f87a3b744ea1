"""Times `read_traffic` against `pandas.read_csv` plus `to_datetime`, each in a process of its own.

python -m tests.benchmarks.reading [ROWS]
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

SITES = 1000
ROUNDS = 3
MEASURE = """
import resource, sys, time
import pandas as pd
from data.readers.traffic import read_traffic
path, cpu, wall = sys.argv[1], time.process_time(), time.perf_counter()
{}
peak_kb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(time.process_time() - cpu, time.perf_counter() - wall, peak_kb / 1e6)
"""
READERS = {
    "pandas": "pd.to_datetime(pd.read_csv(path)['timestamp'])",
    "uavplan": "read_traffic(path, 'Europe/Rome')",
}


def write_rows(path, rows):
    """Site by site, so that this process stays small: its children inherit its peak memory."""
    times = pd.date_range("2025-04-01", periods=rows // SITES, freq="10min").strftime("%Y-%m-%d %H:%M:%S")
    generator = np.random.default_rng(0)
    with path.open("wb") as file:
        file.write(b"timestamp,region,traffic\n")
        for site in range(SITES):
            columns = [times, [f"cell-{site}"] * len(times), generator.gamma(2, 200, len(times)).round(3)]
            options = csv.WriteOptions(include_header=False, quoting_style="none")
            csv.write_csv(pa.table(columns, names=list("abc")), file, options)


def measure(code, path):
    command = [sys.executable, "-c", MEASURE.format(code), path]
    return [float(each) for each in subprocess.check_output(command).split()]


def main(rows=10_000_000):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "traffic.csv")
        write_rows(path, rows)
        print(f"{rows:,} rows, {path.stat().st_size / 1e6:.0f} MB; medians of {ROUNDS}")
        rounds = [[measure(code, path) for code in READERS.values()] for _ in range(ROUNDS)]
    for name, (cpu_s, wall_s, peak_gb) in zip(READERS, np.median(rounds, axis=0), strict=True):
        print(f"{name:8} {cpu_s:5.1f} s CPU {wall_s:5.1f} s wall {peak_gb:5.2f} GB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
