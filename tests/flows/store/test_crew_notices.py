import json

import pandas as pd

from data.model.area import Zone
from flows.store.flights import read_flights, write_flights
from planning.flights import Flights
from planning.missions.crew_notices import crew_notices
from tests.flows.store.made_up import disc, sortie, with_zones
from tests.planning.flights.maps import scenario

SORTIES = sortie((0, 0), (600, 0), (600, 600)), sortie((0, 0), (-300, 0), (0, 0), name="S2")
FLIGHTS = Flights(SORTIES, 1, 1, recall=("S2",))
ZONES = Zone("park", disc(400, 200, 9)), Zone("pond", disc(500, 300, 9))


def test_a_blocked_way_home_is_in_the_timetable_and_in_one_warning(tmp_path):
    write_flights(tmp_path, FLIGHTS, with_zones(*ZONES))
    column = pd.read_csv(tmp_path / "sorties.csv", keep_default_na=False)["way_home_crosses"]
    assert column.tolist() == ["park; pond", ""]
    (notice,) = crew_notices(FLIGHTS, with_zones(*ZONES))
    assert notice.code == "way-home" and '1 of 2 sorties ("S1"): "park", "pond".' in notice.message


def test_fences_and_settings_are_warned_of_only_where_there_are_missions():
    crowd = [Zone(f"z{n}", disc(20 * n, -50, 5)) for n in range(20)]
    steep = Flights((sortie((0, 0), (600, 0), (600, 600), descent_mps=4.5),), 1, 1)
    codes = [each.code for each in crew_notices(steep, with_zones(*crowd))]
    assert codes == ["fence-incomplete", "vehicle-settings"]
    assert crew_notices(steep, scenario(zones=[each.shape for each in crowd])) == []


def test_the_recall_is_stored_and_older_files_have_none(tmp_path):
    made, file = scenario(), tmp_path / "flights.json"
    write_flights(tmp_path, FLIGHTS, made)
    assert read_flights(tmp_path, made).recall == ("S2",)
    state = json.loads(file.read_text())
    del state["recall"]
    file.write_text(json.dumps(state))
    assert read_flights(tmp_path, made).recall == ()
