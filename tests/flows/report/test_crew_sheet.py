"""What the crew gets: the roster, the rota, the sheet and the list of changes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

import uavplan
from planning.flights import Flights, Handover, Sortie
from planning.flights.changes import timetable_changes
from planning.flights.fleet.crew import depot_rotas
from tests.planning.flights.maps import battery_type
from tests.planning.flights.maps import scenario as made_up
from tests.scenarios import daily_traffic, write_scenario

ZERO = pd.Timestamp("2024-01-01", tz="UTC")


def sortie(n, minute, depot="A"):
    launch, track = ZERO + pd.Timedelta(minutes=minute), np.zeros((2, 3))
    return Sortie(
        f"F{n}", f"D{n}", f"B{n}", depot, depot, launch, np.array([0, 600.0]), track, 100, (), battery_type()
    )


def rota(flights, chargers):
    made = made_up()
    depots = (made.settings.depots[0].model_copy(update={"chargers": chargers}),)
    made = replace(made, settings=made.settings.model_copy(update={"depots": depots}))
    return depot_rotas(flights, made)["depot 1"]


def test_a_short_charge_frees_its_charger_before_a_long_one_that_began_earlier():
    quick = [replace(sortie(n, 15 * n, "depot 1"), type=battery_type(charge_min=10)) for n in (1, 2)]
    found = rota(Flights((sortie(0, 0, "depot 1"), *quick), 3, 3), 2)
    assert [(each.battery, each.charger) for each in found.charges] == [("B0", 1), ("B1", 2), ("B2", 2)]
    assert found.peak_w == 100 + 600


def test_batteries_queue_for_a_charger():
    flights = Flights((sortie(1, 0, "depot 1"), sortie(2, 5, "depot 1")), 2, 2)
    free, one = (rota(flights, most) for most in (None, 1))
    assert (free.chargers, free.peak_w, one.chargers, one.peak_w) == (2, 200, 1, 100)
    assert one.charges[1].start == one.charges[0].full


def test_changes():
    old = Flights((sortie(1, 0), sortie(2, 5), sortie(3, 9)), 3, 3)
    new = replace(old, sorties=(sortie(1, 0), sortie(2, 7), sortie(4, 10)), lost=("D3",))
    found = [(each.kind, each.name) for each in timetable_changes(Handover(old, ZERO), new)]
    assert found == [
        ("lost", "D3"), ("retimed", "F2"), ("dropped", "F3"), ("bring", "D4"), ("bring", "B4"), ("new", "F4"),
    ]  # fmt: skip


def test_a_policy_grows_back_and_names_stay_text(tmp_path):
    write_scenario(
        tmp_path / "in", {"a": shapely.box(0, 0, 300, 300)}, traffic=daily_traffic({"a": 150}, days=2)
    )
    keys = {"depots.1.name": "<script>", "plan.horizon": "2h", "drone.reserve": 0.2}
    scenario = uavplan.load_scenario(tmp_path / "in", keys)
    asked = uavplan.plan(scenario).counts.pivot(index="timestamp", columns="region", values="best") + 2
    planned = uavplan.plan(scenario, method=lambda _: asked)
    cut = uavplan.fly(planned, {"fleet.drones": 2}, out=tmp_path / "cut")
    grown = uavplan.fly(cut.folder, {"fleet.drones": 99}, out=tmp_path / "grown")
    assert (cut.summary["fleet_limited"], grown.summary["fleet_limited"]) == (True, False)
    assert list(grown.counts["custom"]) == list(planned.counts["custom"])
    sheet = (grown.folder / "crew.html").read_text("utf-8")
    assert "&lt;script&gt;" in sheet
    assert "<script>" not in sheet


def test_the_sheet_explains_the_failsafes_of_the_files_that_it_names(tmp_path):
    write_scenario(
        tmp_path / "in",
        {"a": shapely.box(20.5, 47.2, 20.504, 47.203)},
        traffic=daily_traffic({"a": 150}, days=2),
    )
    keys = {"area.crs": "EPSG:4326", "depots": [{"name": "yard", "lon": 20.5, "lat": 47.2}]}
    keys |= {"plan.horizon": "1h", "drone.reserve": 0.24, "drone.autopilot": "px4"}
    uavplan.fly(uavplan.plan(uavplan.load_scenario(tmp_path / "in", keys)), out=tmp_path / "out")
    sheet = (tmp_path / "out/crew.html").read_text("utf-8")
    assert "at 24% left the drone returns, and at 6% it lands" in sheet and "Load px4.params, and" in sheet
    assert "ardupilot" not in sheet.lower()
    assert [each.name for each in (tmp_path / "out").glob("*.param*")] == ["px4.params"]
