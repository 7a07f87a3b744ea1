import pickle

import pytest

from data.model.errors import InputError
from data.model.settings.presets import PRESETS
from data.model.settings.stand_ins import STAND_INS
from data.readers.scenario.loading import load_scenario
from flows.jobs.inputs import OwnChoices, known_inputs
from flows.store.scenario_copy import write_scenario
from tests.scenarios import make_scenario

ALONE = dict.fromkeys(["drone.preset", "fleet.drones", "fleet.batteries"])


def stored(folder, scenario):
    write_scenario(folder, scenario)
    return load_scenario(folder)


def test_parking_is_stored_with_a_run(tmp_path):
    scenario = load_scenario("storm")
    for before, after in zip(scenario.area.parking, stored(tmp_path, scenario).area.parking, strict=True):
        assert after.name == before.name
        assert (after.x_m, after.y_m) == pytest.approx((before.x_m, before.y_m), abs=0.01)


@pytest.mark.parametrize(
    ("text", "names"),
    [("x_m,y_m\n10,20\n30,40\n", ["P1", "P2"]), ("name,x_m,y_m\n,10,20\nP1,30,40\n", ["P2", "P1"])],
)
def test_parking_needs_no_names(tmp_path, text, names):
    (tmp_path / "parking.csv").write_text(text)
    trucks = {"tethered": {"count": 1, "tether_m": 80, "parking": "parking.csv"}}
    assert [each.name for each in make_scenario(tmp_path, overrides=trucks).area.parking] == names


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("plan.demand=regions", "only by sites"),
        ("tethered.tether_m=30", "below drone.min_altitude_m"),
        ("drone.preset=quad-9", "quad-9kg"),
        ("drone.preset=", "battery_wh: this is missing"),
    ],
)
def test_keys_that_cannot_work_are_refused(key, message):
    with pytest.raises(InputError, match=message):
        load_scenario("storm", [key])


def test_lost_names_are_split():
    assert load_scenario("storm", ["fleet.lost=D03,B06"]).settings.fleet.lost == ("D03", "B06")


def test_stand_ins_are_never_stored(tmp_path):
    scenario = load_scenario("storm", ALONE)
    for settings in (stored(tmp_path, scenario).settings, pickle.loads(pickle.dumps(scenario.settings))):
        assert not settings.battery_drones and not settings.flights
        assert not STAND_INS.keys() & settings.document()["drone"].keys()


def test_a_plan_by_regions_leaves_the_trucks(tmp_path):
    counts = OwnChoices(lambda problem: 0)
    inputs = known_inputs(load_scenario("storm"), choices=counts)
    assert "trucks-not-used" in [each.code for each in inputs.notices]
    assert stored(tmp_path, inputs.scenario).settings.tethered is None
    with pytest.raises(InputError, match="no others"):
        known_inputs(load_scenario("storm", ALONE), choices=counts)


@pytest.mark.parametrize("name", PRESETS)
def test_own_keys_override_a_preset(name):
    keys = load_scenario("storm", {"drone.preset": name, "drone.hover_w": 777}).settings.document()["drone"]
    assert keys.items() >= (PRESETS[name] | {"hover_w": 777}).items()
