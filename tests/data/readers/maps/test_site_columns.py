"""Azimuths, capacities and priorities, under the headers and in the forms that lists give them."""

import pytest

from data.model.errors import InputError
from data.readers.scenario.loading import load_scenario
from flows.store.scenario_copy import write_scenario
from tests.data.readers.maps.samples import DISTRICTS, geojson, load


def listing(folder, header, *rows):
    lines = [f"S{number};9.005;45.005;{row}\n" for number, row in enumerate(rows)]
    return load(folder, sites=f"name;lon;lat;{header}\n" + "".join(lines))


def said(scenario, code):
    return " ".join(each.message for each in scenario.notices if each.code == code)


def with_priority(value, field="name"):
    return geojson(DISTRICTS, field).replace(f'{{"{field}"', f'{{"priority": {value}, "{field}"', 1)


@pytest.mark.parametrize(
    "header",
    ["Azimuth", "Azimuth (°)", "AZ", "bearing", "Antenna direction", "orientation", "Azimut [Grad]", "方位角",
     "Hauptstrahlrichtung", "azimuth_de", "Hauptstrah", "orientatio", "ANT_AZIMUTH", "Orientación (º)"],
)  # fmt: skip
def test_an_azimuth_under_another_name_is_read_and_named(tmp_path, header):
    scenario = listing(tmp_path, f"Tilt;{header}", "4;120")
    assert scenario.area.sites[0].azimuth_deg == 120
    assert f'come from "{header}"' in said(scenario, "azimuth-field")


@pytest.mark.parametrize(
    "header",
    ["Capacity", "Max users", "Max active users", "User capacity", "Capacity (UEs)", "capacity_u",
     "Max number of users", "Kapazität", "最大用户数", "User_capac"],
)  # fmt: skip
def test_a_capacity_under_another_name_is_read_and_named(tmp_path, header):
    scenario = listing(tmp_path, header, "120")
    assert scenario.area.sites[0].capacity_users == 120
    assert f'come from "{header}"' in said(scenario, "capacity-field")


def test_other_quantities_are_not_used_and_are_named_in_one_notice(tmp_path):
    capacities = ["Capacity (Mbps)", "Capacity_Erl", "PRB capacity", "Battery capacity Ah", "Capacity %"]
    capacities += ["Max RRC users", "Max connected users", "Capacity_M"]
    others = ["Tilt (°)", "Azimuth beamwidth", "Height", "Azimuth (rad)", "Antenna_be", "direction_1"]
    others += ["Users", "Reselection priority"]
    scenario = listing(tmp_path, ";".join(capacities + others), ";".join(["3"] * len(capacities + others)))
    [site] = scenario.area.sites
    assert (site.azimuth_deg, site.capacity_users, site.priority) == (None, None, 0)
    [unused] = [each.message for each in scenario.notices if each.code == "unused-columns"]
    assert all(f'"{each}"' in unused for each in capacities + others)
    assert all(f'"{each}"' in said(scenario, "capacity-field") for each in capacities)


@pytest.mark.parametrize(
    ("header", "row"),
    [("Capacity", "150 Mbps"), ("Capacity", "high"), ("Capacity;Unit", "150;Mbps"), ("Direction", "uplink")],
)
def test_a_vague_header_needs_cells_that_fit(tmp_path, header, row):
    scenario = listing(tmp_path, header, row)
    assert (scenario.area.sites[0].azimuth_deg, scenario.area.sites[0].capacity_users) == (None, None)
    assert header.split(";")[0] in said(scenario, "unused-columns")


def test_the_surer_header_wins_and_the_other_is_named(tmp_path):
    scenario = listing(tmp_path, "Bearing;Azimuth;Capacity;Max users", "1;2;3;4")
    assert (scenario.area.sites[0].azimuth_deg, scenario.area.sites[0].capacity_users) == (2, 4)
    assert '"Bearing"' in said(scenario, "azimuth-field")
    assert '"Capacity"' in said(scenario, "capacity-field")


@pytest.mark.parametrize("header", ["Azimuth;AZ", "Max users;User capacity", "Azimuth;Azimuth"])
def test_of_two_equal_candidates_neither_is_used(tmp_path, header):
    scenario = listing(tmp_path, header, "10;20")
    assert (scenario.area.sites[0].azimuth_deg, scenario.area.sites[0].capacity_users) == (None, None)
    assert "2 columns could be" in said(scenario, "azimuth-field") + said(scenario, "capacity-field")


@pytest.mark.parametrize("header", ["capacity_users;capacity_users", "Max users;capacity_u"])
def test_our_own_capacity_column_keeps_its_meaning(tmp_path, header):
    assert listing(tmp_path, header, "10;20").area.sites[0].capacity_users == 20


@pytest.mark.parametrize("cell", ["many", "-1", "1e999", "10 users"])
def test_a_bad_cell_in_our_own_capacity_column_is_refused(tmp_path, cell):
    with pytest.raises(InputError, match=f'line 3(, capacity_users)?: "{cell}"'):
        listing(tmp_path, "capacity_users", "1", cell)


@pytest.mark.parametrize("header", ["Capacity", "Max users", "capacity_users"])
@pytest.mark.parametrize(("unit", "users"), [("Mbps", None), ("[%]", None), ("users", 150), ("---", 150)])
def test_a_row_of_units_decides_whether_a_capacity_counts_users(tmp_path, header, unit, users):
    scenario = load(tmp_path, sites=f"name,lon,lat,{header}\n,deg,deg,{unit}\nA,9,45,150\n\nB,9,45,150\n")
    assert [each.capacity_users for each in scenario.area.sites] == [users, users]
    assert (f'"{header}" is in "{unit}"' in said(scenario, "capacity-field")) == (users is None)


@pytest.mark.parametrize(("unit", "azimuth_deg"), [("rad", None), ("°", 2)])
def test_a_row_of_units_decides_whether_an_azimuth_is_in_degrees(tmp_path, unit, azimuth_deg):
    scenario = load(tmp_path, sites=f"name,lon,lat,Azimuth\n,deg,deg,{unit}\nA,9,45,2\n")
    assert scenario.area.sites[0].azimuth_deg == azimuth_deg


def test_rows_of_one_name_may_disagree(tmp_path):
    rows = "A,9,45,10,1\nA,9,45,20,2\nB,9,45,30,3\nB,9,45,,\n"
    scenario = load(tmp_path, sites="name,lon,lat,Max users,priority\n" + rows)
    assert [(each.capacity_users, each.priority) for each in scenario.area.sites] == [(None, 0), (30, 3)]
    assert said(scenario, "rows-differ").count('"A"') == 2


def test_priority_words_and_one_notice_of_the_order(tmp_path):
    cells = ["Critical", "HIGH", "medium", "normal", "low", "5"]
    rows = "".join(f"S{cell},9,45,{cell}\n" for cell in cells)
    scenario = load(tmp_path, with_priority('"high"'), sites="name,lon,lat,priority\n" + rows)
    assert [each.priority for each in scenario.area.sites] == [2, 1, 0, 0, -1, 5]
    assert scenario.area.regions[0].priority == 1
    assert said(scenario, "priority-order").count("served first") == 1


@pytest.mark.parametrize("header", ["AZ", "priority"])
def test_a_quantity_gives_the_names_where_nothing_else_does(tmp_path, header):
    scenario = load(tmp_path, sites=f"{header},lon,lat\n1,9,45\n2,9.001,45\n")
    assert [each.name for each in scenario.area.sites] == ["1", "2"]


def test_the_forms_of_an_azimuth(tmp_path):
    forms = {"22,5": 22.5, "120°": 120, "90 deg": 90, "360": 0, "-30": 330, "−90": 270, "045": 45, "0": 0}
    forms |= {"N": 0, "wsw": 247.5, "South-East": 135, "": None, "Omni": None, "ND": None, "n/a": None}
    scenario = listing(tmp_path, "azimuth_deg", *forms)
    assert [each.azimuth_deg for each in scenario.area.sites] == list(forms.values())
    assert not scenario.notices


def test_minus_one_may_mean_no_direction(tmp_path):
    assert "359" in said(listing(tmp_path, "azimuth_deg", "120", "-1"), "azimuth-minus-one")


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Azimuth", "1200"), ("Azimuth", "0/120/240"), ("Azimuth", "120,240"), ("Bearing", "up"),
     ("Azimuth", "NO"), ("Capacity", "many"), ("Max users", "-5"), ("priority", "1,2,3"),
     ("priority", "P1")],
)  # fmt: skip
def test_an_unclear_cell_is_left_unused_and_named(tmp_path, header, cell):
    scenario = listing(tmp_path, header, "1", cell)
    good, bad = [(each.azimuth_deg, each.capacity_users, each.priority) for each in scenario.area.sites]
    assert 1 in good
    assert bad == (None, None, 0)
    assert any(f'line 3, {header}: "{cell}"' in each.message for each in scenario.notices)


def test_a_name_with_a_row_for_each_antenna_has_no_azimuth(tmp_path):
    scenario = load(tmp_path, sites="name,lon,lat,azimuth_deg\nA,9,45,0\nA,9,45,180\nB,9,45,90\nB,9,45,90\n")
    assert [(each.name, each.azimuth_deg) for each in scenario.area.sites] == [("A", None), ("B", 90)]
    assert '"A"' in said(scenario, "several-azimuths")


def test_quantities_are_never_the_names(tmp_path):
    (tmp_path / "traffic.csv").write_text("time,1,2\n2025-06-01 00:00,1,2\n")
    sites = "priority,Azimuth,Capacity,ref,lon,lat\n1,1,1,a,9,45\n2,2,2,b,9,45\n"
    area = load(tmp_path, with_priority(3, "ref"), sites=sites).area
    assert [(each.name, each.priority) for each in area.sites] == [("a", 1), ("b", 2)]
    assert [(each.name, each.priority) for each in area.regions] == [("Süd", 3), ("007", 0)]


def test_a_region_s_unclear_priority_is_left_unused_and_named(tmp_path):
    scenario = load(tmp_path, with_priority('"gold"'))
    assert 'feature 1, priority: "gold" is not a priority' in said(scenario, "priority-value")
    assert not said(scenario, "priority-order")


@pytest.mark.parametrize("cells", ["M1,120.125,1.234,-2.125", ",,,"])
def test_a_run_s_copy_reads_back_with_no_notice_but_the_order(tmp_path, cells):
    sites = f"name,lon,lat,mast,AZ,Capacity,Priority\nA,9.005,45.005,{cells}\nB,9.005,45.005,,,,\n"
    first = load(tmp_path, with_priority(1.125), sites=sites)
    (tmp_path / "run").mkdir()
    write_scenario(tmp_path / "run", first)
    again = load_scenario(tmp_path / "run")
    header = (tmp_path / "run" / "sites.csv").read_text().splitlines()[0]
    assert header == "name,lon,lat,mast,azimuth_deg,capacity_users,priority"
    assert [each.code for each in again.notices] == ["priority-order"]
    assert [each.priority for each in again.area.regions] == [1.125, 0]
    for one, other in zip(first.area.sites, again.area.sites, strict=True):
        assert vars(other) == pytest.approx(vars(one), abs=1e-3)


@pytest.mark.parametrize("header", ["AER_NB_AZIMUT", "LTE az (deg)", "realAzimuthValue", "RF_DIR"])
def test_an_azimuth_is_known_by_a_word_and_its_cells(tmp_path, header):
    scenario = listing(tmp_path, header, "0", "120", "240")
    assert [each.azimuth_deg for each in scenario.area.sites] == [0, 120, 240]
    assert f'come from "{header}"' in said(scenario, "azimuth-field")


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Azimuth beamwidth", "65 360"), ("Planned azimuth", "0 120"), ("NB_AZIMUT", "0 2.09"),
     ("NB_AZIMUT", "0 1200 2400"), ("A_AZIMUT;B_AZIMUT", "0;10 120;130"), ("PCI", "0 120")],
)  # fmt: skip
def test_a_doubtful_angle_is_no_azimuth(tmp_path, header, cells):
    assert {each.azimuth_deg for each in listing(tmp_path, header, *cells.split()).area.sites} == {None}
