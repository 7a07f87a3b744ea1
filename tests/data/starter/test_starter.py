from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

from data.examples import EXAMPLES
from data.model.errors import InputError
from data.readers.scenario.loading import load_scenario
from data.readers.users import region_users, site_traffic
from data.starter import write_example, write_starter
from tests.data.readers.maps.samples import DISTRICTS, geojson
from tests.scenarios import daily_traffic, write_traffic


def inputs(folder, points, *, columns=("lon", "lat"), also=()):
    """Three sectors on a mast at each point, and their traffic."""
    rows = [(f"{mast}-{k}", f"M{mast}", *point) for mast, point in enumerate(points) for k in range(3)]
    sites = pd.DataFrame(rows, columns=["Cell ID", "Site Name", *columns])
    sites.to_csv(folder / "cells.csv", index=False)
    write_traffic(folder / "kpi.csv", daily_traffic(dict.fromkeys([*sites["Cell ID"], *also], 30), days=2))
    return {"traffic": folder / "kpi.csv", "sites": folder / "cells.csv", "unit": "users"}


def opened(file):
    scenario = load_scenario(file)
    return scenario.area, region_users(scenario, site_traffic(scenario)).table


def files(folder):
    return {each: each.read_bytes() for each in folder.rglob("*") if each.is_file()}


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_is_copied_but_never_over_a_file(tmp_path, name):
    copy, area = opened(write_example(tmp_path / "new" / "one", name))[0], load_scenario(name).area
    assert replace(copy, terrain=None) == replace(area, terrain=None)
    assert (copy.ground_m(copy.depot_points) == area.ground_m(area.depot_points)).all()
    (tmp_path / "regions.geojson").write_text("mine")
    before = files(tmp_path)
    with pytest.raises(InputError, match="there already"):
        write_example(tmp_path, name)
    assert files(tmp_path) == before


@pytest.mark.parametrize("seed", range(4))
def test_sites_become_compact_regions_that_hold_all_the_traffic(tmp_path, seed):
    points = (9, 45) + np.random.default_rng(seed).random((30, 2)) * (0.03, 0.02)
    given = inputs(tmp_path, points)
    file, notices = write_starter(tmp_path / "new", **given)
    area, users = opened(file)
    assert (len(area.regions), len(area.depots)) == (5, 1)
    assert users.sum(axis=None) == pytest.approx(pd.read_csv(given["traffic"])["traffic"].sum())
    assert len({(site.mast, site.region) for site in area.sites}) == 30
    assert min(each.shape.area / each.shape.convex_hull.area for each in area.regions) > 0.6
    assert {each.code for each in notices} == {"guess", "mast-field"}
    guesses = [line.split()[0] for line in file.read_text().splitlines() if "# GUESS" in line]
    assert {"timezone", "regions", "site_column", "[[depots]]", "[drone]"} <= set(guesses)


@pytest.mark.parametrize(
    ("points", "depots"),
    [([(9, 45)], 1), ([(9, 45), (9.004, 45)], 1), ([(9 + n / 300, 45) for n in range(13)], 1),
     ([(9, 45), (9.003, 45), (9.5, 45.2)], 2), ([(9, 45), (9.003, 45), (0, 0)], 1)],
    ids=["one mast", "two", "a row", "two towns", "a stray"],
)  # fmt: skip
def test_awkward_lists_of_sites(tmp_path, points, depots):
    area, _ = opened(write_starter(tmp_path / "new", **inputs(tmp_path, points))[0])
    assert len(area.depots) == depots
    assert sum(site.region is None for site in area.sites) == 3 * ((0, 0) in points)


def test_sites_in_metres_and_traffic_that_the_list_lacks(tmp_path):
    given = inputs(tmp_path, [(1000, 1000), (1400, 1300)], columns=("x", "y"), also=['a "new" one'])
    scenario = load_scenario(write_starter(tmp_path / "new", **given)[0])
    assert (scenario.settings.area.crs, scenario.settings.traffic.leave_out) == ("local", ('a "new" one',))


def test_own_regions_are_kept_but_for_those_without_traffic(tmp_path):
    (tmp_path / "regions.geojson").write_text(
        geojson(DISTRICTS | {"lake": shapely.box(8, 45, 8.1, 45.1)}, "NOM")
    )
    given = inputs(tmp_path, [(9.005, 45.005), (9.005, 45.015)])
    before = files(tmp_path)
    file, _ = write_starter(tmp_path, regions=tmp_path / "regions.geojson", timezone="Europe/Rome", **given)
    assert list(opened(file)[1]) == list(DISTRICTS)
    assert before.items() < files(tmp_path).items()
    assert len(files(tmp_path)) == len(before) + 2


@pytest.mark.parametrize("last", [300, None])
def test_sectors_and_priorities_are_carried_over(tmp_path, last):
    given = inputs(tmp_path, [(9.005, 45.005)])
    more = {"Azimuth (°)": [0, 120, 240], "Max users": [100, 200, last], "Priority": [2, None, 1]}
    pd.read_csv(given["sites"]).assign(**more).to_csv(given["sites"], index=False)
    (tmp_path / "map.geojson").write_text(geojson(DISTRICTS).replace('{"name"', '{"priority": 1.125, "name"'))
    file, notices = write_starter(tmp_path / "new", regions=tmp_path / "map.geojson", **given)
    area, _ = opened(file)
    assert [(each.mast, each.azimuth_deg, each.capacity_users, each.priority) for each in area.sites] == [
        ("M0", 0, 100, 2), ("M0", 120, 200, 0), ("M0", 240, last, 1)
    ]  # fmt: skip
    assert [each.priority for each in area.regions] == [1.125]
    assert "drones carry all" not in file.read_text()
    assert ("the 1 site(s) with no capacity" in file.read_text()) == (last is None)
    assert not any("ground's capacity" in each.message for each in notices)


def test_traffic_alone_gets_a_made_up_map(tmp_path):
    file, notices = write_starter(tmp_path / "new", **inputs(tmp_path, [(9, 45)]) | {"sites": None})
    assert list(opened(file)[1]) == ["0-0", "0-1", "0-2"]
    assert any("made-up" in each.message for each in notices)


def test_the_commented_event_and_outage_work_once_uncommented(tmp_path):
    file, _ = write_starter(tmp_path / "new", **inputs(tmp_path, [(9, 45)]))
    head, mark, tail = file.read_text().partition("# [[events]]")
    file.write_text(head + ("\n" + mark + tail).replace("\n# ", "\n"))
    settings = load_scenario(file).settings
    assert (settings.events[0].region, settings.outages[0].sites) == ("region-1", ("0-0",))


@pytest.mark.parametrize(
    ("change", "message"),
    [({"unit": None}, "never guessed"), ({"unit": "erlang"}, "not a unit"),
     ({"sites": "none.csv"}, "no such file"),
     ({"timezone": "Mars"}, "time zone"), ({"scale": -1}, "scale")],
)  # fmt: skip
def test_a_failure_leaves_nothing_behind(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        write_starter(tmp_path / "new" / "deep", **inputs(tmp_path, [(9, 45)]) | change)
    assert not (tmp_path / "new").exists()
