"""`fly` never overwrites an edited placements.csv in silence."""

import json

import pandas as pd
import pytest

import uavplan
from flows.jobs.output import store
from tests.networks import grid_sites, hourly, planned


@pytest.fixture
def out(tmp_path):
    result = planned(tmp_path / "in", {"drone.max_transmit_w": 0.03}, traffic=hourly(grid_sites(), M5A=180))
    return store(result, tmp_path / "out", report=False).folder


def edit(out):
    table = pd.read_csv(out / "placements.csv")
    table.assign(x_m=table["x_m"] - 50).to_csv(out / "placements.csv", index=False)
    return table["x_m"][0] - 50, (out / "placements.csv").read_bytes()


def fly(out, overrides=None):
    flown = store(uavplan.fly(out, overrides), out, report=False)
    return flown, {each.code: each.message for each in flown.warnings if each.code.startswith("edit-")}


def test_an_untouched_file_is_replaced_without_a_word(out):
    assert fly(out, {"fleet.drones": 1})[1] == {}
    assert not list(out.glob("placements-edited*"))


def test_an_edit_is_flown_and_later_said_to_be_replaced(out):
    x_m, text = edit(out)
    flown, said = fly(out)
    assert abs(flown.flights.sorties[0].track[:, 0] - x_m).min() < 0.01
    assert set(said) == {"edit-flown", "edit-kept"}
    assert set(fly(out, {"fleet.drones": 1})[1]) == {"edit-replaced"}
    assert (out / "placements-edited.csv").read_bytes() == text


@pytest.mark.parametrize("digest", [True, False])
def test_an_edit_that_is_replaced_is_kept_beside_earlier_ones(out, digest):
    (out / "placements-edited.csv").write_text("mine")
    if not digest:  # as older releases wrote it
        listing = json.loads((out / "uavplan-files.json").read_text())
        (out / "uavplan-files.json").write_text(json.dumps({"format": 1, "files": listing["files"]}))
    _, text = edit(out)
    _, said = fly(out, {"fleet.drones": 1})
    assert "1 are changed or gone" in said["edit-replaced"] and "[[pins]]" in said["edit-replaced"]
    assert "placements-edited-2.csv" in said["edit-kept"]
    assert (out / "placements-edited-2.csv").read_bytes() == text
    assert (out / "placements-edited.csv").read_text() == "mine"
