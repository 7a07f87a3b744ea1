import gzip
import json
import zipfile
from itertools import pairwise

import numpy as np
import pyproj
import pytest
import shapely
from numpy import inf
from shapely.geometry import mapping

from data.model.errors import InputError
from data.readers.maps.datums import datum_notices
from tests.data.readers.maps.samples import geojson, load, projected
from tests.data.readers.maps.test_formats import write_gis
from tests.data.readers.zones.samples import (
    CENTRE,
    OTHER,
    SQUARE,
    codes,
    face,
    feature,
    heights,
    kml,
    placemark,
    read,
    told,
)

GEOD = pyproj.Geod(ellps="WGS84")
SQUARE_M2 = abs(GEOD.geometry_area_perimeter(SQUARE)[0])
RELATIVE = "<altitudeMode>relativeToGround</altitudeMode>"
LINK = "<NetworkLink><Link><href>files/more.kml</href></Link></NetworkLink>"


def names(scenario):
    return [each.name for each in scenario.area.zones]


def zipped(folder, files, **keys):
    with zipfile.ZipFile(folder / "all.zip", "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return load(folder, keys={"area.no_fly": "all.zip"} | keys)


@pytest.mark.parametrize("wrapper", ["features", "UASZoneList"])
def test_ed269_in_feet(tmp_path, wrapper):
    volume = {"uomDimensions": "FT", "lowerLimit": 100, "upperLimit": 300}
    volume |= {"lowerVerticalReference": "AGL", "upperVerticalReference": "AGL"}
    circle = {"type": "Circle", "center": CENTRE, "radius": 100}
    zones = [
        {
            "identifier": name,
            "restriction": "CONDITIONAL",
            "geometry": [volume | {"horizontalProjection": shape}],
        }
        for name, shape in (("A", mapping(SQUARE)), ("B", circle))
    ]
    scenario = load(tmp_path, zones=json.dumps({wrapper: zones}))
    assert (names(scenario), heights(scenario)) == (["A", "B"], 2 * [(30.48, 91.44)])
    assert '"B": the heights are in feet, but the radius' in told(scenario, "zone-shapes")
    assert "CONDITIONAL" in told(scenario, "zone-kinds")


@pytest.mark.parametrize(("away_m", "radius_m"), [(900, 2), (900, 150), (6000, 5000), (301_000, 300_000)])
def test_a_circle_contains_the_true_one(tmp_path, away_m, radius_m):
    centre = GEOD.fwd(9.005, 45.005, 20, away_m)[:2]
    point = {"type": "Point", "coordinates": centre, "extent": {"subType": "Circle", "radius": radius_m}}
    area = read(tmp_path, feature(point)).area
    rim = GEOD.fwd(*np.tile(centre, (7200, 1)).T, np.arange(7200) / 20, np.full(7200, radius_m))[:2]
    rim = area.projection.to_metres(np.column_stack(rim))
    assert shapely.contains_xy(area.zones[0].shape, *rim.T).all()
    assert area.zones[0].shape.exterior.distance(shapely.points(rim)).max() < 1.1


def test_ed318_layers_keep_their_own_heights_and_count_as_one_zone(tmp_path):
    def layer(shape, lower, upper):
        limits = {
            "lower": lower,
            "upper": upper,
            "lowerReference": "AGL",
            "upperReference": "AGL",
            "uom": "m",
        }
        return mapping(shape) | {"layer": limits}

    parts = [layer(SQUARE, 0, 60), layer(SQUARE.buffer(1e-3), 60, 150), layer(OTHER, 0, 60)]
    name = [{"text": "Moulin", "lang": "fr"}, {"text": "Mill", "lang": "en-GB"}]
    scenario = read(tmp_path, feature({"type": "GeometryCollection", "geometries": parts}, name=name))
    assert (names(scenario), heights(scenario)) == (["Mill", "Mill"], [(-inf, 60), (60, 150)])
    assert len(scenario.area.zones[0].shape.geoms) == 2
    assert "1 zone read, of which 1 matters" in told(scenario, "zones")


def test_esri_rings_in_any_order_and_web_mercator(tmp_path):
    hole = SQUARE.buffer(-5e-4)
    shapes = projected({"hole": hole, "square": SQUARE, "other": OTHER}, 3857)
    rings = [
        list(shapely.orient_polygons(s, exterior_cw=n != "hole").exterior.coords) for n, s in shapes.items()
    ]
    zone = {"attributes": {"NAME": "Mill", "END": 1750000000000}, "geometry": {"rings": rings}}
    scenario = read(tmp_path, zone, spatialReference={"wkid": 102100})
    (found,) = scenario.area.zones
    assert found.shape.area == pytest.approx(1.75 * SQUARE_M2, rel=1e-3)
    assert (found.name, found.end.timestamp(), codes(scenario)) == ("Mill", 1.75e9, ["zones"])


@pytest.mark.parametrize(
    ("zone", "members", "message"),
    [
        (feature(), {"exceededTransferLimit": True}, "only some of the zones"),
        ({"geometry": {"curveRings": [[[9, 45], {"c": []}]]}}, {}, "returnTrueCurves"),
        (feature(None), {}, r'feature 1 \("Mill"\): it has no shape'),
        (feature({"type": "Polygon", "coordinates": [[[9, 45], [9, None], [8, 44]]]}), {}, "not numbers"),
        (feature({"type": "Polygon", "coordinates": 5}), {}, "not a GeoJSON shape"),
        (feature({"type": "Point", "coordinates": CENTRE, "extent": {}}), {}, "no radius"),
        (feature(shapely.Point(CENTRE), radius=2), {}, "unit of its radius"),
        (
            feature(shapely.GeometryCollection([SQUARE, shapely.LineString([CENTRE, (9, 45)])])),
            {},
            "a line in",
        ),
    ],
)
def test_what_would_lose_a_zone_is_refused(tmp_path, zone, members, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, zone, **members)


def test_a_second_list_under_the_same_key_is_refused(tmp_path):
    with pytest.raises(InputError, match='"features" stands twice'):
        load(tmp_path, zones=geojson({"a": SQUARE})[:-1] + ', "features": []}')


def test_a_point_with_a_radius_is_no_label(tmp_path):
    scenario = read(tmp_path, feature(), feature(SQUARE.centroid, name="Mast", radius_m=200))
    assert scenario.area.zones[1].shape.area == pytest.approx(np.pi * 200**2, rel=0.01)


def test_a_speck_with_a_fault_does_not_spoil_its_zone(tmp_path):
    speck = shapely.Polygon(np.array([(0, 0), (2, 2), (2, 0), (0, 1)]) * 1e-6 + CENTRE)
    flat = shapely.Polygon([(9, 45), (9, 45.0001), (9, 45.0002)])
    scenario = read(tmp_path, feature(shapely.MultiPolygon([SQUARE, speck, flat])))
    assert scenario.area.zones[0].shape.area == pytest.approx(SQUARE_M2, rel=1e-3)
    assert "no area" in told(scenario, "mended-polygons")


@pytest.mark.parametrize("text", ["", " \n", "[]", '{"features": []}', '{"UASZoneList": []}', kml()])
def test_an_empty_file_is_a_warning(tmp_path, text):
    assert codes(load(tmp_path, zones=text)) == ["zones", "zones-empty"]


def raised(z):
    return [(*each, z) for each in SQUARE.exterior.coords]


WALLS = [
    face([(*a, 50), (*b, 50), (*b, 90), (*a, 90), (*a, 50)], RELATIVE)
    for a, b in pairwise(SQUARE.exterior.coords)
]


@pytest.mark.parametrize(
    ("shapes", "expected", "doubted"),
    [
        ([face(raised(80), f"<extrude>1</extrude>{RELATIVE}")], (-inf, 80), False),
        ([face(raised(80), "<extrude>1</extrude>")], (-inf, inf), False),
        ([face(raised(80), "<extrude>1</extrude><altitudeMode>absolute</altitudeMode>")], (-inf, inf), True),
        ([face(raised(80), RELATIVE)], (-inf, inf), True),
        ([face(raised(50), RELATIVE), face(raised(90), RELATIVE), *WALLS], (50, 90), False),
        (WALLS, (50, 90), False),
    ],
    ids=["extruded", "clamped", "above the sea", "a sheet", "a solid", "only walls"],
)
def test_kml_volumes(tmp_path, shapes, expected, doubted):
    scenario = load(tmp_path, zones=kml(placemark(*shapes)))
    assert heights(scenario) == [expected]
    assert scenario.area.zones[0].shape.area == pytest.approx(SQUARE_M2, rel=1e-4)
    assert codes(scenario) == ["zones", *["zone-heights"] * doubted]


def test_kml_folders_hand_down_their_hours_and_are_named_if_passed_over(tmp_path):
    span = "<TimeSpan><begin>2025-06</begin><end>2025-06-14T20:00:00+02:00</end></TimeSpan>"
    data = '<ExtendedData><Data name="floor_m"><value>30</value></Data></ExtendedData><gx:x/>'
    text = kml(
        f"<Folder><name>Shows</name>{span}<Folder>{placemark(more=data)}</Folder></Folder>",
        f"<Folder><name>Prisons</name>{placemark(name='Gaol')}</Folder>",
    )
    assert names(load(tmp_path, zones=text)) == ["Mill", "Gaol"]
    scenario = load(tmp_path, zones=text, keys={"area.no_fly_layer": "shows"})
    (zone,) = scenario.area.zones
    assert (f"{zone.start:%F %R}", f"{zone.end:%F %R}", zone.floor_m) == (
        "2025-06-01 00:00",
        "2025-06-14 18:00",
        30,
    )
    assert '"Prisons"' in told(scenario, "zones-unread")


def test_a_link_is_refused_unless_its_file_is_read_too(tmp_path):
    with pytest.raises(InputError, match=r'link to "files/more\.kml"'):
        load(tmp_path, zones=kml(placemark(), LINK))
    scenario = zipped(tmp_path, {"doc.kml": kml(LINK), "files/more.kml": kml(placemark()), "pin.png": "x"})
    assert (names(scenario), codes(scenario)) == (["Mill"], ["zones"])


def test_every_file_of_a_zip_is_read_or_named(tmp_path):
    write_gis(tmp_path / "a.shp", {"shp": SQUARE})
    files = {f"x/{each.name}": each.read_bytes() for each in tmp_path.glob("a.*")}
    files |= {"y/a.kml": kml(placemark()), "b.json": geojson({"json": OTHER}), "c.gml": "<gml/>"}
    scenario = zipped(tmp_path, files)
    assert sorted(names(scenario)) == ["Mill", "json", "shp"]
    assert 'not read: "c.gml".' in told(scenario, "zones-unread")
    scenario = zipped(tmp_path, files, **{"area.no_fly_layer": "b"})
    assert names(scenario) == ["json"]
    assert "x/a.shp" in told(scenario, "zones-unread")


def test_a_folder_with_a_compressed_file(tmp_path):
    (tmp_path / "all" / "old").mkdir(parents=True)
    (tmp_path / "all" / "a.kml").write_text(kml(placemark()))
    (tmp_path / "all" / "b.json.gz").write_bytes(gzip.compress(geojson({"b": OTHER}).encode()))
    scenario = load(tmp_path, keys={"area.no_fly": "all"})
    assert names(scenario) == ["Mill", "b"]
    assert '"old"' in told(scenario, "zones-unread")


def test_a_geopackage_with_properties_and_another_layer(tmp_path):
    fields = {"name": ["Mill"], "FLOOR_M": ["30"], "start": ["2025-06-14 18:00"]}
    write_gis(tmp_path / "a.gpkg", {"Mill": SQUARE}, fields=fields, layer="zones")
    write_gis(tmp_path / "a.gpkg", {"Mast": shapely.Point(CENTRE)}, layer="masts")
    scenario = load(tmp_path, keys={"area.no_fly": "a.gpkg", "timezone": "Europe/Rome"})
    assert (heights(scenario), scenario.area.zones[0].start.isoformat()) == (
        [(30, inf)],
        "2025-06-14T18:00:00+02:00",
    )
    assert '"masts"' in told(scenario, "zones-unread")


@pytest.mark.parametrize(
    ("crs", "warning"),
    [
        ("EPSG:32632", ""),
        ("EPSG:25832", ""),
        ("+proj=utm +zone=32 +ellps=intl", "hundreds"),
    ],
)
def test_a_datum_that_converts_badly(tmp_path, crs, warning):
    text = geojson(projected({"Mill": SQUARE}, crs), crs={"properties": {"name": crs}})
    found = told(load(tmp_path, zones=text), "datum")
    assert warning in found and bool(found) == bool(warning)


def test_a_datum_whose_conversion_is_known_to_be_rough():
    (notice,) = datum_notices("EPSG:4301", (139.0, 35.0), "zones.shp")
    assert "Tokyo, and its datum converts to WGS84 only to within" in notice.message
