"""Public maps and site lists, with the flaws that they have."""

import pyproj
import pytest
import shapely
from shapely import box

from data.model.errors import InputError
from data.readers.maps.angles import degrees
from data.readers.scenario.loading import load_scenario
from data.starter import write_starter
from tests.data.readers.maps.samples import load
from tests.scenarios import HALVES, daily_traffic, make_scenario, write_traffic


@pytest.mark.parametrize(
    "cell",
    [
        "20E30'03\"",
        "20-30-03.0 E",
        "E 20 30 03",
        "20°30,05'",
        "0203003E",
        "20d30m03s",
        "20:30:03",
        "20º30´03´´E",
    ],
)
def test_spellings_of_an_angle(cell):
    assert degrees(cell, "EW") == pytest.approx(20 + 30 / 60 + 3 / 3600)


def test_signs_and_what_is_no_angle():
    assert degrees("-0 30", "EW") == degrees("0W30", "EW") == degrees("-5.0E-1", "EW") == -0.5
    assert [degrees(each, "EW") for each in ("47 N", "20 75 00", "20.5.1", "20.5 30")] == [None] * 4


def test_flawed_rows_without_traffic_are_left_out_and_the_others_listed_at_once(tmp_path):
    sites = (
        "name,lon,lat\nA,9.005,45.005\nB,9x,45\nC,9.001,45.001\nC,9.002,45.001\nD,9.003,145\nE,9.004,45.004\n"
    )
    write_traffic(tmp_path / "traffic.csv", daily_traffic({"A": 5}, days=1))
    scenario = load(tmp_path, sites=sites)
    assert [each.name for each in scenario.area.sites] == ["A", "E"]
    assert any(each.code == "flawed-sites" and "4 row(s)" in each.message for each in scenario.notices)
    write_traffic(tmp_path / "traffic.csv", daily_traffic(dict.fromkeys("ABD", 5), days=1))
    with pytest.raises(InputError, match=r"line 3: .9x. is not a lon.*\nline 6: 9.003, 145 is not[^\n]*$"):
        load(tmp_path, sites=sites)


def test_sites_that_are_named_by_two_columns(tmp_path):
    write_traffic(tmp_path / "traffic.csv", daily_traffic({"ELM-1": 5, "ELM-2": 5}, days=1))
    scenario = load(tmp_path, sites="eNodeB Name,Cell Id,lon,lat\nELM,1,9.005,45.005\nELM,2,9.005,45.005\n")
    assert [(each.name, each.mast) for each in scenario.area.sites] == [("ELM-1", "ELM"), ("ELM-2", "ELM")]


@pytest.mark.parametrize(
    ("more", "areas"),
    [
        ({"east": shapely.union(HALVES["east"], box(470, 0, 500, 30))}, [500_000, 500_000]),
        ({"park": box(100, 100, 200, 200)}, [490_000, 500_000, 10_000]),
        (
            {"east": shapely.MultiPolygon([box(500, 0, 800, 1000), box(700, 0, 1000, 1000)])},
            [500_000, 500_000],
        ),
    ],
    ids=["a small overlap", "an enclave", "parts that overlap"],
)
def test_what_has_one_plain_meaning_is_mended_with_a_notice(tmp_path, more, areas):
    scenario = make_scenario(tmp_path, HALVES | more)
    assert [each.shape.area for each in scenario.area.regions] == pytest.approx(areas) and scenario.notices


@pytest.mark.parametrize("split", [True, False])
def test_a_map_across_the_antimeridian_keeps_its_area_and_its_zones(tmp_path, split):
    halves = [box(179.99, -17, 180, -16.99), box(-180, -17, -179.99, -16.99)]
    shape = shapely.MultiPolygon(halves) if split else box(179.99, -17, -179.99, -16.99)
    zones = {"w": box(179.991, -16.999, 179.992, -16.998), "e": box(-179.992, -16.999, -179.991, -16.998)}
    depots = [{"name": "yard", "lon": -179.995, "lat": -16.995}]
    area = load(tmp_path, {"isle": shape}, zones=zones, keys={"depots": depots}).area
    true_m2 = 2 * abs(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(halves[0])[0])
    assert area.regions[0].shape.area == pytest.approx(true_m2, rel=1e-4)
    assert [area.regions[0].shape.contains(each.shape) for each in area.zones] == [True, True]


def test_init_draws_regions_across_the_antimeridian(tmp_path):
    write_traffic(tmp_path / "kpi.csv", daily_traffic({"a": 5, "b": 5}, days=2))
    (tmp_path / "sites.csv").write_text("name,lon,lat\na,179.998,-17\nb,-179.998,-17\n")
    file, _ = write_starter(
        tmp_path / "new", traffic=tmp_path / "kpi.csv", unit="users", sites=tmp_path / "sites.csv"
    )
    area = load_scenario(file).area
    assert all(each.region for each in area.sites) and area.hull.area < 1e7
