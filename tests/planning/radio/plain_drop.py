"""Who is served with channels, from the definitions: random users, plain loops and one linear program."""

import numpy as np
import shapely
from scipy import sparse
from scipy.optimize import linprog


def gain(random, users, own, place, carrier_mhz):
    """An urban link's gain in dB before the antenna, and its angle of elevation."""
    level_m, rise_m = np.hypot(*(users - place[:2]).T), place[2] - 1.5
    angle, distance_m = np.degrees(np.arctan2(rise_m, level_m)), np.hypot(level_m, rise_m).clip(10)
    clear_db = 20 * np.log10(4 * np.pi * distance_m * carrier_mhz / 299.792458) + 1
    height = np.log10(np.clip(place[2], 10, 150))
    rma_db = 161.04 + 0.4 * np.log10(20) - (24.37 - 3.7 * (20 / 10**height) ** 2) * height
    rma_db += (43.42 - 3.1 * height) * np.log10(distance_m / 1000) + 20 * np.log10(carrier_mhz / 1000)
    sight = random.random(len(users)) < 1 / (1 + 9.61 * np.exp(0.16 * (9.61 - angle)))
    shadow = (own + random.normal(size=len(users))) * 0.5**0.5
    return -np.where(sight, clear_db + 4 * shadow, np.maximum(clear_db, rma_db) + 6 * shadow), angle


def bits(sinr):
    return np.clip(0.6 * np.log2(1 + sinr), 1e-9, 4.4)


def unserved(scenario, traffic, working, stations, each=2500):
    """Sites are sectors of 100 users, all on the first channel. `stations` is a table of placements."""
    random, settings, sites = np.random.default_rng(5), scenario.settings, scenario.area.sites
    users, sector = [], np.repeat(np.arange(len(sites)), each)
    for footprint in (one.footprint for one in scenario.network.sectors):
        points = random.uniform(footprint.bounds[:2], footprint.bounds[2:], (6 * each, 2))
        users.append(points[shapely.contains_xy(footprint, *points.T)][:each])
    users, weight = np.vstack(users), traffic[sector] / each
    own, walls = random.normal(size=len(users)), 20 * (random.random(len(users)) < 0.8)
    links, from_sites = {}, []
    for site in sites:
        place, carrier_mhz = np.array([site.x_m, site.y_m, 25]), settings.channels[0].carrier_mhz
        if site.mast not in links:
            links[site.mast] = gain(random, users, own, place, carrier_mhz)
        turn = (np.degrees(np.arctan2(*(users - place[:2]).T)) - site.azimuth_deg + 180) % 360 - 180
        tilt_db = np.minimum(0.12 * (links[site.mast][1] - 8) ** 2, 20)
        from_sites.append(33 + links[site.mast][0] - walls - np.minimum(12 * (turn / 70) ** 2 + tilt_db, 25))
    masts, loads = 10 ** (np.array(from_sites).T / 10) * working, (traffic / 100).clip(max=1)
    ways = []  # who, the cell's number, and what a user takes of it
    for number, channel in enumerate(settings.channels):
        on = np.flatnonzero(stations["channel"] == channel.name)
        drones = np.zeros((len(users), len(stations) + 1))
        for at in on:
            row = stations.iloc[at]
            place = row[["x_m", "y_m", "altitude_m"]].to_numpy(float)
            link_db, angle = gain(random, users, own, place, channel.carrier_mhz)
            link_db += 5 - np.minimum(12 * ((90 - angle) / 120) ** 2, 20) - walls
            drones[:, at] = row["transmit_w"] * 10 ** (link_db / 10)
        heard = masts * (number == 0)
        din = heard @ loads + 10 ** (settings.radio.noise_dbm_hz / 10 - 3) * 20e6
        signal, site, loudest = heard.max(axis=1), heard.argmax(axis=1), drones.max(axis=1)
        sinr = loudest / (din + drones.sum(axis=1) - loudest)
        airtime = settings.radio.user_rate_kbps / 20e3 / bits(sinr)
        ways.append(((loudest > signal) & (sinr >= 0.1), len(sites) + drones.argmax(axis=1), airtime))
        if number == 0:
            others = din - signal * loads[site]
            before, after = bits(signal / others), signal / (others + drones.sum(axis=1))
            usual = each / np.bincount(sector, 1 / before.clip(bits(0.1)))
            ways.append(((loudest <= signal) & working[sector], sector, before / bits(after) / 100))
            guests = (loudest <= signal) & ~working[sector] & (after >= 0.1)
            ways.append((guests, site, np.maximum(usual[site] / bits(after), 1) / 100))
    who, cell, takes = map(
        np.concatenate, zip(*[(np.flatnonzero(w), c[w], t[w]) for w, c, t in ways], strict=True)
    )
    cells, columns = len(sites) + len(stations), np.arange(len(who))
    seats = (cell >= len(sites)) / settings.drone.max_users
    rows = [sparse.csr_array((each, (cell, columns)), (cells, len(who))) for each in (takes, seats)]
    rows.append(sparse.csr_array((np.ones(len(who)), (who, columns)), (len(users), len(who))))
    most = linprog(-np.ones(len(who)), sparse.vstack(rows), np.append(np.ones(2 * cells), weight))
    return weight.sum() + most.fun
