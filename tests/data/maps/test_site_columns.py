"""Azimuths, capacities and priorities, under the headers and in the forms that lists give them."""

import pytest

from data.errors import InputError
from data.scenario_file import load_scenario
from flows.store.scenario_copy import write_scenario
from tests.data.maps.samples import DISTRICTS, geojson, load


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
def test_two_equal_candidates_are_refused(tmp_path, header):
    with pytest.raises(InputError, match="2 columns could be"):
        listing(tmp_path, header, "10;20")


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
     ("Azimuth", "NO"), ("Capacity", "many"), ("priority", "high"), ("priority", "P1")],
)  # fmt: skip
def test_a_bad_value_is_refused_with_its_line(tmp_path, header, cell):
    with pytest.raises(InputError, match=f'line 3, {header}: "{cell}"'):
        listing(tmp_path, header, "1", cell)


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


def test_a_region_s_priority_is_a_number(tmp_path):
    with pytest.raises(InputError, match='feature 1, priority: "high" is not a priority'):
        load(tmp_path, with_priority('"high"'))


@pytest.mark.parametrize("cells", ["M1,120.125,1.234,-2.125", ",,,"])
def test_a_run_s_copy_reads_back_without_a_notice(tmp_path, cells):
    sites = f"name,lon,lat,mast,AZ,Capacity,Priority\nA,9.005,45.005,{cells}\nB,9.005,45.005,,,,\n"
    first = load(tmp_path, with_priority(1.125), sites=sites)
    (tmp_path / "run").mkdir()
    write_scenario(tmp_path / "run", first)
    again = load_scenario(tmp_path / "run")
    header = (tmp_path / "run" / "sites.csv").read_text().splitlines()[0]
    assert header == "name,lon,lat,mast,azimuth_deg,capacity_users,priority"
    assert not again.notices
    assert [each.priority for each in again.area.regions] == [1.125, 0]
    for one, other in zip(first.area.sites, again.area.sites, strict=True):
        assert vars(other) == pytest.approx(vars(one), abs=1e-3)
