"""A stored run stands alone, and opens as it was."""

import csv
import json
import shutil

import pandas as pd
import pytest
import shapely

import uavplan
from tests.commands import snapshot
from tests.scenarios import daily_traffic, write_scenario

NAMES = ["=1+1", "007", "NA", "<script>", "'quoted, \"twice\"'", "-東京"]
TABLES = ("demand", "counts", "placements", "moves", "forecast", "holdout")


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    regions = {name: shapely.box(200 * k, 0, 200 * (k + 1), 300) for k, name in enumerate(NAMES)}
    write_scenario(folder / "in", regions, traffic=daily_traffic(dict.fromkeys(NAMES, 150), days=5))
    scenario = uavplan.load_scenario(folder / "in", {"depots.1.name": "@depot", "plan.flights": False})
    result = uavplan.run(scenario, out=folder / "out")
    shutil.rmtree(folder / "in")
    return result


@pytest.fixture
def copy(stored, tmp_path):
    return shutil.copytree(stored.folder, tmp_path / "moved")


def test_a_moved_run_opens_as_it_was_without_its_inputs(stored, copy):
    opened = uavplan.load_result(copy)
    assert opened.summary == stored.summary
    assert opened.scenario.area.region_names == NAMES
    assert opened.scenario.settings.drone == stored.scenario.settings.drone
    for name in TABLES:
        tables = [getattr(each, name) for each in (opened, stored)]
        pd.testing.assert_frame_equal(*tables, check_dtype=False, check_exact=True)


def test_no_cell_is_a_formula(stored):
    texts = set()
    for path in stored.folder.glob("*.csv"):
        for row in csv.DictReader(path.read_text("utf-8").splitlines()):
            texts |= {cell for column, cell in row.items() if column.endswith(("region", "depot"))}
    assert {"'=1+1", "'@depot", "'-東京"} <= texts
    assert not [text for text in texts if text.startswith(("=", "+", "-", "@"))]


def test_a_geographic_map_is_stored_with_its_own_coordinates(tmp_path):
    result = uavplan.plan("town", method="lazy", compare=(), out=tmp_path / "a")
    again = uavplan.plan(tmp_path / "a", out=tmp_path / "b")
    assert again.summary["methods"] == result.summary["methods"]
    first, second = snapshot(tmp_path / "a"), snapshot(tmp_path / "b")
    assert {name for name in first if first[name] != second[name]} == {"summary.json"}
    points = [each["geometry"]["coordinates"] for each in json.loads(first["placements.geojson"])["features"]]
    assert points == result.placements[["lon", "lat"]].to_numpy().tolist()


@pytest.mark.parametrize(
    ("name", "change", "said"),
    [
        ("summary.json", lambda text: text.replace('"format": 2', '"format": 3'), "newer uavplan"),
        ("summary.json", lambda text: text[:200], "summary.json: it is not as uavplan wrote it"),
        ("summary.json", lambda text: text.replace('"slot_s"', '"slot"'), "it lacks 'slot_s'"),
        ("demand.csv", lambda text: text[: text.index("\n", 400) + 1], "one row for each region and slot"),
        ("placements.csv", lambda text: text.replace("007", "008"), "not on the map"),
        ("placements.csv", lambda text: text.replace("x_m", "x"), "it lacks 'x_m'"),
        ("moves.csv", lambda text: "", "moves.csv: it is not as uavplan wrote it"),
    ],
)
def test_a_damaged_file_is_named(copy, name, change, said):
    (copy / name).write_text(change((copy / name).read_text("utf-8")), "utf-8")
    with pytest.raises(uavplan.InputError, match=said):
        uavplan.load_result(copy)
