"""Who is served, from the definitions: a grid of users, eq. (10), and one linear program."""

import numpy as np
import shapely
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

from planning.radio.link import path_loss
from planning.radio.propagation import Propagation


def grid_users(scenario, step_m=15):
    """Points, and the sector of each."""
    west, south, east, north = shapely.total_bounds([each.shape for each in scenario.area.regions])
    axes = np.arange(west + step_m / 2, east, step_m), np.arange(south + step_m / 2, north, step_m)
    points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    inside = np.array([shapely.intersects_xy(each.footprint, *points.T) for each in scenario.network.sectors])
    return points[inside.any(axis=0)], inside.argmax(axis=0)[inside.any(axis=0)]


def losses(scenario, points, stations):
    link = Propagation(scenario.settings, scenario.area).link("urban")
    return path_loss(cdist(points, stations[:, :2]), stations[:, 2], link), link.received_w


def unserved(scenario, users, capacity, stations):
    """`users` and `capacity` are by sector. One with no capacity is down."""
    settings, sectors = scenario.settings, scenario.network.sectors
    (points, sector), overflow = grid_users(scenario), (users - capacity).clip(0)
    at_point = (users / np.bincount(sector))[sector]
    ways = []  # (point, who serves it, watts)
    for helper, each in enumerate(sectors):
        near = (np.hypot(*(points - each.position).T) <= settings.ground.range_m) & each.faces(points)
        ways += [(point, helper, 0) for point in np.flatnonzero(near & (capacity[sector] == 0))]
    if len(stations):
        loss, received_w = losses(scenario, points, stations)
        heard = 10 * np.log10(loss.min(axis=1)) <= (settings.radio.max_path_loss_db or np.inf)
        for point in np.flatnonzero(heard & (overflow[sector] > 0)):
            ways.append((point, len(sectors) + loss[point].argmin(), loss[point].min() * received_w))
    if not ways:
        return overflow.sum()
    point, server, watts = (np.array(each) for each in zip(*ways, strict=True))
    used, servers = np.unique(point), np.arange(len(sectors) + len(stations))[:, None] == server
    rows = np.vstack(
        [used[:, None] == point, np.arange(len(sectors))[:, None] == sector[point], servers, servers * watts]
    )
    limits = [
        *at_point[used], *overflow, *(capacity - users).clip(0), *[settings.drone.max_users] * len(stations),
        *[settings.drone.max_transmit_w or 1e9] * len(servers),
    ]  # fmt: skip
    return overflow.sum() + linprog(-np.ones(len(ways)), rows, limits).fun
