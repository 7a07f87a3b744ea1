"""Times layouts with the packed search for the nearest station, and with a plain argmin in its place."""

import time

import numpy as np

from data.readers.scenario.loading import load_scenario
from planning.placement.regions.layouts import spread
from planning.planner import Planner


def plain_nearest(ground, batch):
    (x, y), stations = np.ascontiguousarray(ground.T, dtype=np.float32), batch.astype(np.float32)
    return ((x - stations[:, :, :1]) ** 2 + (y - stations[:, :, 1:]) ** 2).argmin(axis=1)


def seconds(nearest):
    spread.nearest = nearest
    catalogue, began = Planner(load_scenario("paper")).regions.sizing.catalogue, time.process_time()
    catalogue.prepare((0, count) for count in range(1, 80))
    return time.process_time() - began


if __name__ == "__main__":
    for name, nearest in {"packed": spread.nearest, "argmin": plain_nearest}.items():
        print(f"{name}: {min(seconds(nearest) for _ in range(5)):.2f} s")
