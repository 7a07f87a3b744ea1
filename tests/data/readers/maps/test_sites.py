import numpy as np
import pytest
import shapely

from data.model.errors import InputError
from data.readers.scenario.loading import load_scenario
from flows.store.scenario_copy import write_scenario
from tests.data.readers.maps.samples import DISTRICTS, geojson, load, projected

POINTS = {"007": shapely.Point(9.0025, 45.005), "NA": shapely.Point(9.005, 45.0125)}
PLAIN = "name,lon,lat\n007,9.0025,45.005\nNA,9.005,45.0125\n"
LISTS = {
    "plain": PLAIN,
    "portal": "Sites\n\nCell Name;Band;Latitude (WGS84);Longitude (WGS84)\n"
    "007;8;45,005;9,0025\nNA;8;45,0125;9,005",
    "degrees and minutes": "Name\tLat\tLong\n007\t45°0'18\"N\t9°0'9\"E\nNA\t45° 0.75' N\t9.005 E\n",
    "one column": 'name,location\n007,"(45.005, 9.0025)"\nNA,"(45.0125, 9.005)"\n',
    "well-known text": "WKT,name\nPOINT (9.0025 45.005),007\nPOINT (9.005 45.0125),NA\n",
    "x and y": PLAIN.replace("lon,lat", "X,Y"),
    "repeats, a blank and a total": PLAIN + PLAIN + "planned,,\nTotal,18.0075,90.0175\n",
    "a map of points": geojson(POINTS),
}


def assert_are_points(area):
    assert [(site.name, site.region) for site in area.sites] == [("007", "Süd"), ("NA", "007")]
    found = area.projection.from_metres([(site.x_m, site.y_m) for site in area.sites])
    np.testing.assert_allclose(found, shapely.get_coordinates(list(POINTS.values())), atol=1e-7)


@pytest.mark.parametrize("kind", LISTS)
def test_every_list_gives_the_same_sites(tmp_path, kind):
    assert_are_points(load(tmp_path, sites=LISTS[kind]).area)


def test_eastings_and_northings(tmp_path):
    rows = [f"{name},{point.x},{point.y}\n" for name, point in projected(POINTS, "EPSG:32632").items()]
    assert_are_points(
        load(tmp_path, sites="id,easting,northing\n" + "".join(rows), keys={"area.crs": "EPSG:32632"}).area
    )


def test_south_and_west_are_negative(tmp_path):
    regions, depots = {"a": shapely.box(-1, -34, 0, -33)}, [{"name": "d", "lon": -0.5, "lat": -33.5}]
    area = load(tmp_path, regions, sites="name,lon,lat\nA,-0°30',33°30'S\n", keys={"depots": depots}).area
    assert (area.sites[0].x_m, area.sites[0].y_m) == (area.depots[0].x_m, area.depots[0].y_m)


def test_the_traffic_shows_which_column_names_the_sites(tmp_path):
    (tmp_path / "traffic.csv").write_text("time,007,NA\n2025-06-01 00:00,1,2\n")
    text = "site_name,code,lon,lat\nMill,007,9.0025,45.005\nMill,NA,9.005,45.0125\n"
    area = load(tmp_path, sites=text).area
    assert_are_points(area)
    assert area.sites[0].mast == "Mill"


def test_sites_outside_are_named_and_those_on_a_border_count_once(tmp_path):
    scenario = load(tmp_path, sites="name,lon,lat\nedge,9.005,45.01\naway,9.5,45\nnowhere,0,0\n")
    assert [site.region for site in scenario.area.sites] == ["Süd", None, None]
    assert '"away", "nowhere"' in scenario.notices[0].message


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN + "007,9.003,45.005\n", 'line 2: two different sites are called "007".*\nline 4: two'),
        (PLAIN + ",9.003,45.005\n", "line 4: this site has no name"),
        (PLAIN + "B,near 9,45.005\n", 'line 4: "near 9" is not'),
        ("name,height\nA,30\n", "no columns give the sites' positions"),
        ("name,lon,lat\nA,9.5,45\n", "no site lies in a region"),
        ("name,lon,lat,capacity_users\nA,9.005,45.005,-5\n", 'line 2: "-5" in capacity_users'),
        ("name,lon,lat,capacity_users\nA,9.005,45.005,many\n", 'line 2, capacity_users: "many"'),
    ],
)
def test_a_bad_list_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, sites=text)


@pytest.mark.parametrize(
    ("row", "users"),
    [("9,005;45,0125;1.200", 1200), ("9,005;45,0125;1,200", 1.2), ("9.005;45.0125;1,200", 1200)],
)
def test_the_positions_show_how_to_read_a_capacity(tmp_path, row, users):
    [site] = load(tmp_path, sites=f"name;lon;lat;capacity_users\nA;{row}\n").area.sites
    assert site.capacity_users == users


def test_a_stored_map_reopens_unchanged(tmp_path):
    regions = DISTRICTS | {"=arena": shapely.Point(9.005, 45.01).buffer(0.002)}
    sites = "name,lon,lat,mast,capacity_users\n+1,9.005,45.01,-,2.125\n''a,9,45,@m,\n"
    sites += "1.0,9.5,45,null,0\nTotal,9,45,,\n"
    event = {"name": "show", "region": "=arena", "factor": 2, "start": "2025-06-14", "end": "2025-06-15"}
    first = load(
        tmp_path,
        regions,
        sites=sites,
        zones={"z": shapely.box(9, 45, 9.001, 45.001)},
        keys={"events": [event]},
    )
    (tmp_path / "run").mkdir()
    write_scenario(tmp_path / "run", first)
    again = load_scenario(tmp_path / "run")
    assert [each.code for each in again.notices] == ["sites-outside", "zones"]
    for one, other in zip(
        first.area.regions + first.area.zones, again.area.regions + again.area.zones, strict=True
    ):
        assert one.name == other.name
        assert one.shape.equals_exact(other.shape, 1e-3)
    assert [
        [(s.name, s.region, s.mast, s.capacity_users) for s in each.area.sites] for each in (first, again)
    ] == 2 * [
        [
            ("+1", "=arena", None, 2.125),
            ("'a", "Süd", "@m", None),
            ("1.0", None, None, 0),
            ("Total", "Süd", None, None),
        ]
    ]
