"""A whole `uavplan run --direct --method best` on 400 made-up regions with three weeks of traffic.

    python -m tests.benchmarks.whole_run [PYTHON]

PYTHON is that of an environment with another version of uavplan, to compare with.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from data.model.table_i import STEP
from tests.benchmarks.city import write_city
from tests.benchmarks.processes import measure
from tests.scenarios import write_traffic


def main(folder, *others):
    city = write_city(folder / "city", 400)
    day = pd.read_csv(city / "traffic.csv").pivot(index="timestamp", columns="region", values="traffic")
    index = pd.date_range("2024-01-01", periods=21 * len(day), freq=STEP, tz="UTC")
    noise = np.random.default_rng(0).lognormal(0, 0.1, (len(index), day.shape[1]))
    weeks = pd.DataFrame(np.tile(day.to_numpy(), (21, 1)) * noise, index, day.columns)
    write_traffic(city / "traffic.csv", weeks.round(3))
    for python in (sys.executable, *others):
        arguments = "run", city, "--direct", "--method", "best", "--out", folder / "out"
        print(python, measure("uavplan", *arguments, python=(python, "-P")))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), *sys.argv[1:])
