"""RSRP, SINR, PCIs and the radio planner's files, on placements that are made by hand."""

import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import uavplan
from data.model.resource_blocks import subcarriers
from flows.jobs.output import store
from flows.jobs.pcis import with_pcis, with_sortie_pcis
from planning.flights import Handover
from planning.radio.channels import links
from tests.networks import START, grid_sites, hourly, planned

HOUR = pd.Timedelta(hours=1)
CHANNELS = [
    {"name": "B3", "carrier_mhz": 1800, "bandwidth_mhz": 20},
    {"name": "B7", "carrier_mhz": 2600, "bandwidth_mhz": 10},
]
PLACES = [(400, 300), (520, 300), (1000, 700)]


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """Six masts whose sites have the PCIs 0 to 17, and are half full."""
    sites = grid_sites()
    return planned(tmp_path_factory.mktemp("signal"), sites=sites, traffic=hourly(sites, usual=50), hours=2)


def made(plain, places=PLACES, channel="B3", site_pcis=True, **tables):
    """Stations of 5 W at 100 m, for both hours. The masts are on B3."""
    keys = plain.scenario.settings.document() | {"channels": CHANNELS}
    for table, more in [("ground", {"channel": "B3"}), ("drone", {"max_transmit_w": 5}), *tables.items()]:
        keys[table] = keys[table] | more
    area = plain.scenario.area
    sites = tuple(replace(each, pci=at if site_pcis else None) for at, each in enumerate(area.sites))
    settings = type(plain.scenario.settings).model_validate(keys)
    scenario = replace(plain.scenario, settings=settings, area=replace(area, sites=sites))
    rows = pd.DataFrame(np.reshape(places, (-1, 2)), columns=["x_m", "y_m"], dtype=float)
    rows = rows.assign(start=START, end=START + 2 * HOUR, region="west", altitude_m=100.0, elevation_m=100.0)
    rows["station"] = pd.array([f"S{at + 1:02}" for at in rows.index], dtype="str")
    rows = rows.assign(kind="battery", drone=None, transmit_w=5.0, channel=channel)
    return with_pcis(replace(plain, scenario=scenario, placements=rows))


def at(*points):
    return pd.DataFrame(points, columns=["x_m", "y_m"])


def codes(result):
    return {each.code for each in result.warnings} & {"pcis-run-out", "unknown-pcis"}


def test_under_a_lone_station_the_signal_is_free_space(plain):
    found = uavplan.signal(made(plain, PLACES[:1], "B7"), START, at(PLACES[0])).iloc[0]
    received_dbm = 10 * np.log10(5000) - (32.45 + 20 * np.log10(98.5 * 2.6) + 1)
    assert (found["cell"], found["channel"], found["channel_without"]) == ("S01", "B7", "B3")
    assert found["rsrp_dbm"] == pytest.approx(received_dbm - 10 * np.log10(600), abs=0.01)
    assert found["sinr_db"] == pytest.approx(received_dbm - (-167 + 70), abs=0.01)
    assert found["indoor_sinr_db"] == pytest.approx(found["sinr_db"] - 20, abs=0.01)


def test_the_medians_are_those_of_a_plain_drop(plain):
    result, random = made(plain), np.random.default_rng(1)
    users = random.uniform(0, [1500, 1000], (30, 2))
    cells = [(each.x_m, each.y_m, 25, each.azimuth_deg, 63, 0.5) for each in result.scenario.area.sites]
    cells += [(x, y, 100, None, 37, 1) for x, y in PLACES]
    own, luck, watts = random.standard_normal((4000, 1)), {}, []
    for x, y, height_m, azimuth_deg, dbm, _ in cells:
        level_m = np.hypot(*(users - (x, y)).T)
        distance_m, up_deg = (
            np.hypot(level_m, height_m - 1.5),
            np.degrees(np.arctan2(height_m - 1.5, level_m)),
        )
        sight, shadow = luck.setdefault((x, y), (random.random((4000, 1)), random.standard_normal((4000, 1))))
        shadow = (own + shadow) / 2**0.5
        loss_db = np.where(
            sight < 1 / (1 + 9.61 * np.exp(-0.16 * (up_deg - 9.61))),
            links.in_sight_db(distance_m, 1800, 1) + 4 * shadow,
            links.blocked_db(distance_m, 1800, 1, height_m, 20) + 6 * shadow,
        )
        if azimuth_deg is not None:
            turn_deg = (np.degrees(np.arctan2(*(users - (x, y)).T)) - azimuth_deg + 180) % 360 - 180
            loss_db += links.sector_pattern_db(turn_deg, up_deg - 8)
        watts.append(10 ** ((dbm - loss_db) / 10))
    found = uavplan.signal(result, START, at(*users))
    for suffix, count in (("", len(cells)), ("_without", 18)):
        heard, loads = np.array(watts[:count]), np.array([each[5] for each in cells[:count]])
        best = heard.max(axis=0)
        others = np.tensordot(loads, heard, 1) - best * loads[heard.argmax(axis=0)] + 10**-16.7 * 20e6
        for name, draws in (("rsrp_dbm", best / 1200), ("sinr_db", best / others)):
            error_db = found[name + suffix] - np.median(10 * np.log10(draws), axis=0)
            assert abs(error_db.mean()) < 0.5 and error_db.abs().max() < 2


def test_a_position_does_not_depend_on_the_others(plain):
    result = made(plain)
    alone, among = (
        uavplan.signal(result, START, at((700, 400), *more)) for more in ([], [(1400, 900), (0, 0)])
    )
    pd.testing.assert_frame_equal(alone, among[:1], atol=1e-3)


def test_bad_questions_are_refused(plain):
    for result, time, channel, words in [
        (plain, START, None, "no .*channels"),
        (made(plain), START + 2 * HOUR, None, "outside the plan"),
        (made(plain), START, "B4", "no .B4"),
    ]:
        with pytest.raises(uavplan.InputError, match=words):
            uavplan.signal(result, time, at((0, 0)), channel=channel)


def test_subcarriers_follow_the_standards():
    assert [subcarriers(1800, each) for each in (1.4, 3, 20, 100)] == [72, 180, 1200, 3276]


def test_pcis_differ_from_every_cell_that_a_stations_users_take_and_from_its_mast(plain):
    result = made(plain, radio={"pcis": "0-29"})
    pairs = {row.station: {row.pci, row.relief_pci} for row in result.placements.itertuples()}
    pcis = pairs | {each.name: {each.pci} for each in result.scenario.area.sites}
    grid = at(*((x, y) for x in range(0, 1500, 25) for y in range(0, 1000, 25)))
    found = uavplan.signal(result, START, grid)
    taken = found[found["cell"].isin(pairs)]
    assert set(taken["cell"]) == set(pairs) and not codes(result)
    for station, site in set(zip(taken["cell"], taken["cell_without"], strict=True)):
        assert not any(pairs[station] & pcis[site[:2] + each] for each in "ABC")
    assert all(len(each) == 2 and max(each) < 30 for each in pairs.values())
    assert not any(one & other for one, other in combinations(pairs.values(), 2))


def test_a_pci_differs_modulo_3_from_the_strongest_cell(plain):
    for place, strongest in (((250, 400), 0), ((380, 175), 1), ((120, 175), 2)):
        row = made(plain, [place]).placements.iloc[0]
        assert strongest not in (row["pci"] % 3, row["relief_pci"] % 3)


def test_too_few_pcis_and_unknown_ones_are_told(plain):
    assert codes(made(plain, radio={"pcis": "100-104"})) == {"pcis-run-out"}
    assert codes(made(plain, radio={"pcis": "100-105"})) == set()
    assert codes(made(plain, PLACES[:1], radio={"pcis": [0, 1]})) == {"pcis-run-out"}
    assert codes(made(plain, PLACES[:1], "B7", radio={"pcis": [0, 1]})) == set()
    assert codes(made(plain, site_pcis=False)) == {"unknown-pcis"}


def test_a_station_keeps_its_earlier_pcis_unless_they_clash(plain):
    result = made(plain)
    earlier = result.placements.assign(pci=[200, 202, 4], relief_pci=[201, 203, 204])
    found = with_pcis(result, [earlier]).placements
    assert found["pci"].tolist()[:2] == [200, 202] and found["pci"][2] > 17


def test_a_drone_and_its_relief_differ_and_the_crew_is_told(plain, tmp_path):
    flown = store(uavplan.fly(made(plain, PLACES[:1])), tmp_path / "out", report=False)
    row, pcis = flown.placements.iloc[0], pd.read_csv(tmp_path / "out/sorties.csv")["pci"]
    assert len(pcis) > 3 and set(pcis) == {row["pci"], row["relief_pci"]} and pcis.diff().ne(0).all()
    assert uavplan.load_result(tmp_path / "out").sorties["pci"].tolist() == pcis.tolist()
    assert f"PCI {row['relief_pci']}; B3, 5 W (37.0 dBm)" in (tmp_path / "out/crew.html").read_text()


def test_the_planners_files(plain, tmp_path):
    result, out = made(plain), tmp_path / "out"
    store(result, out, report=False)
    cells = pd.read_csv(out / "cells.csv")
    assert cells["reference_signal_dbm"].tolist() == [6.2] * 3 and "S02" in cells["neighbours"][0].split("; ")
    legend = pd.read_csv(out / "signal/best-cell.csv", index_col="number")["cell"]
    for name, column in (
        ("sinr-indoors-without", "indoor_sinr_db_without"),
        ("best-cell-outdoors-with", "cell"),
    ):
        with rasterio.open(out / f"signal/{name}-drones.tif") as raster:
            row, across = raster.index(*PLACES[2])
            value, centre = raster.read(1)[row, across], raster.xy(row, across)
        expected = uavplan.signal(result, START, at(centre))[column][0]
        assert legend[value] == expected == "S03" if column == "cell" else abs(value - expected) < 0.06
    features = json.loads((out / "signal/footprints.geojson").read_text())["features"]
    assert sum(shapely.geometry.shape(each["geometry"]).area for each in features) == pytest.approx(1.5e6)
    path = out / "placements.csv"
    path.write_text(path.read_text().replace("B3", "B33"))
    with pytest.raises(uavplan.InputError, match='line 2: "B33" is not a channel'):
        uavplan.load_result(out)


def test_a_plan_without_stations_has_its_files(plain, tmp_path):
    store(made(plain, []), tmp_path / "out", report=False)
    assert pd.read_csv(tmp_path / "out/cells.csv").empty


def test_a_drone_in_the_air_keeps_its_pci_and_its_relief_takes_the_other(plain):
    flown = uavplan.fly(made(plain, PLACES[:1]))
    handover = Handover(flown.flights, START + HOUR)
    first = flown.flights.sorties.index(handover.airborne[0])
    later = replace(
        flown.flights, sorties=tuple(replace(each, pcis=()) for each in flown.flights.sorties[first:])
    )
    # With the pair swapped, one of these starts would otherwise change the PCI in the air.
    for names in ({}, {"pci": "relief_pci", "relief_pci": "pci"}):
        result = replace(flown, placements=flown.placements.rename(columns=names))
        found = with_sortie_pcis(result, later, handover).sorties_frame()["pci"]
        assert found.tolist() == flown.sorties["pci"][first:].tolist()
