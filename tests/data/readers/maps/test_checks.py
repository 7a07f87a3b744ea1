import pytest
import shapely
from shapely import box

from data.model.errors import InputError
from tests.data.readers.maps.samples import DEPOT, DISTRICTS, geojson, load, projected, swapped
from tests.scenarios import HALVES, make_scenario

SPAN = {"start": "2025-06-14 18:00", "end": "2025-06-14 24:00"}
BOW_TIE = shapely.Polygon([(0, 0), (900, 1000), (900, 0), (0, 800)])


def events(*regions):
    return {"events": [{"name": "show", "region": each, "extra_users": 9, **SPAN} for each in regions]}


def areas(scenario):
    return {region.name: region.shape.area for region in scenario.area.regions}


@pytest.mark.parametrize(
    ("regions", "message"),
    [
        ({"bow": BOW_TIE}, r'"bow" is not a valid polygon \(self-intersection near'),
        ({"flat": shapely.Polygon([(0, 0), (9, 9), (5, 5)])}, '"flat" is not a valid polygon'),
        (HALVES | {"east": box(440, 0, 1000, 1000)}, '"west" and "east" overlap by 60,000 m²'),
        (HALVES | {"town": box(0, 0, 1000, 1000)}, '"west" and "town" overlap'),
        (HALVES | {"copy": HALVES["west"]}, "overlap"),
        ({"": HALVES["west"], "east": HALVES["east"]}, "feature 1: this region has no name"),
        (DISTRICTS, "seems to be in degrees"),
    ],
)
def test_unsound_regions_are_refused_by_name(tmp_path, regions, message):
    with pytest.raises(InputError, match=message):
        make_scenario(tmp_path, regions)


def test_two_regions_of_one_name(tmp_path):
    with pytest.raises(InputError, match='feature 1 and feature 2: two regions are called "7"'):
        load(tmp_path, geojson(zip([7, "7"], DISTRICTS.values(), strict=True)))


def test_slivers_and_spikes_are_mended_and_told(tmp_path):
    spiked = shapely.Polygon([(0, 0), (500, 0), (500, 1000), (500, 1100), (500, 1000), (0, 1000)])
    scenario = make_scenario(tmp_path, {"west": spiked, "east": box(497, 0, 1000, 1000)})
    assert areas(scenario) == {"west": 500_000, "east": 500_000}
    assert [each.code for each in scenario.notices] == ["mended-polygons", "slivers"]


def test_a_venue_is_cut_out_of_the_regions_round_it(tmp_path):
    regions = HALVES | {"arena": box(400, 100, 600, 200)}
    expected = {"west": 490_000, "east": 490_000, "arena": 20_000}
    assert areas(make_scenario(tmp_path, regions, events("arena"))) == expected
    assert areas(make_scenario(tmp_path, regions, events("west", "arena"))) == expected


def test_an_event_does_not_excuse_a_misdrawn_neighbour(tmp_path):
    with pytest.raises(InputError, match="overlap"):
        make_scenario(tmp_path, HALVES | {"east": box(400, 0, 1000, 1000)}, events("west"))


def test_unknown_names_in_events_and_outages(tmp_path):
    with pytest.raises(InputError, match=r'no region "wets", which an event names\. Did you mean "west"'):
        make_scenario(tmp_path, overrides=events("wets"))
    make_scenario(tmp_path, overrides={"outages": [{"sites": ["west"], **SPAN}]})
    with pytest.raises(InputError, match=r'outages\.1: "M2" is no site or mast'):
        keys = {"outages": [{"sites": ["A", "M1", "M2"], **SPAN}]}
        load(tmp_path, sites="name,lon,lat,mast\nA,9.005,45.005,M1\n", keys=keys)


def test_an_environment_in_any_spelling(tmp_path):
    text = geojson(DISTRICTS).replace('"name": "007"', '"name": "007", "Environment": "Dense Urban"')
    assert [each.environment for each in load(tmp_path, text).area.regions] == ["urban", "dense-urban"]
    with pytest.raises(InputError, match='region "007": "Rural Urban" is not an environment'):
        load(tmp_path, text.replace("Dense", "Rural"))


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"regions": swapped(DISTRICTS)}, "swapped"),
        ({"keys": {"depots": [DEPOT | {"lon": 45.005, "lat": 9.005}]}}, 'depot "yard".*swapped'),
        ({"sites": "name,lat,lon\nA,9.005,45.005\n"}, "sites: .*swapped"),
        ({"zones": swapped({"prison": box(9.001, 45.001, 9.002, 45.002)})}, "zones: .*swapped"),
        ({"regions": {"a": box(-37.8, 144.9, -37.7, 145)}}, "swapped"),
        ({"regions": projected(DISTRICTS, "EPSG:32632")}, r"metres, set area\.crs"),
        ({"regions": {"field": box(0, 0, 80, 60)}}, r"km wide.*metres, set area\.crs"),
        ({"sites": "name,lon,lat\nA,500393,4983505\n"}, "line 2.*not a longitude"),
        ({"keys": {"depots": [{"name": "yard", "x_m": 5, "y_m": 5}]}}, "Give it lon and lat"),
        ({"keys": {"depots": [DEPOT | {"lat": 54.005}]}}, "km from the nearest region"),
        ({"keys": {"depots": [DEPOT, DEPOT]}}, "two depots have this name"),
        ({"zones": {"prison": box(9.004, 45.004, 9.006, 45.006)}}, 'depot "yard".*no-fly zone "prison"'),
        ({"zones": {"mast": shapely.Point(9.002, 45.002)}}, 'not a polygon: "mast"'),
    ],
)
def test_things_in_the_wrong_place(tmp_path, parts, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, **parts)


def test_zones_may_overlap_lack_names_be_far_away_or_be_none(tmp_path):
    near = box(9.001, 45.001, 9.002, 45.002)
    scenario = load(
        tmp_path, zones=[(None, near), ("b", near), ("label", near.centroid), ("far", box(2, 2, 3, 3))]
    )
    assert [zone.name for zone in scenario.area.zones] == ["feature 1", "b"]
    assert load(tmp_path, zones={}).area.zones == ()


def test_too_many_regions(tmp_path, monkeypatch):
    monkeypatch.setattr("data.readers.maps.regions.MOST_REGIONS", 1)
    with pytest.raises(InputError, match="2 regions, and the limit is 1"):
        load(tmp_path)
