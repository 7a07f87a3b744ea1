"""A whole `uavplan run --direct --method best` on 400 made-up regions with three weeks of traffic.

    python -m tests.benchmarks.whole_run [--against PYTHON] [--repeats N] [--regions N]

Each figure is a median of warm, byte-compiled runs.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from data.model.table_i import STEP
from tests.benchmarks.city import write_city
from tests.benchmarks.processes import comparing_parser, side_by_side
from tests.scenarios import write_traffic


def main(folder, options):
    city = write_city(folder / "city", options.regions)
    day = pd.read_csv(city / "traffic.csv").pivot(index="timestamp", columns="region", values="traffic")
    index = pd.date_range("2024-01-01", periods=21 * len(day), freq=STEP, tz="UTC")
    noise = np.random.default_rng(0).lognormal(0, 0.1, (len(index), day.shape[1]))
    weeks = pd.DataFrame(np.tile(day.to_numpy(), (21, 1)) * noise, index, day.columns)
    write_traffic(city / "traffic.csv", weeks.round(3))
    pythons = [sys.executable, *filter(None, [options.against])]
    arguments = "uavplan", "run", city, "--direct", "--method", "best", "--out"
    commands = [((python, "-P"), *arguments, folder / f"out{at}") for at, python in enumerate(pythons)]
    taken = side_by_side(commands, options.repeats, folder / "compiled")
    for python, each in zip(pythons, taken, strict=True):
        print(python, each)
    if options.against:
        print(f"{taken[1].seconds / taken[0].seconds:.2f} times as fast as the other release")


if __name__ == "__main__":
    parser = comparing_parser(__doc__)
    parser.add_argument("--regions", type=int, default=400)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), parser.parse_args())
