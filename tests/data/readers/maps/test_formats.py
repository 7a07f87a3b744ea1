import subprocess
import sys
import zipfile

import numpy as np
import pytest
import shapely
from pyogrio import raw

from data.model.errors import InputError
from tests.data.readers.maps.samples import DISTRICTS, assert_are_districts, geojson, load, projected
from tests.scenarios import write_scenario

UTM = "EPSG:32632"


def write_gis(path, shapes=DISTRICTS, crs=UTM, fields=None, **options):
    fields = fields or {"NAME": list(shapes)}
    geometry = shapely.to_wkb(list(projected(shapes, crs).values()))
    columns = [np.array(values, dtype=object) for values in fields.values()]
    kind = next(iter(shapes.values())).geom_type
    raw.write(path, geometry, columns, list(fields), crs=crs, geometry_type=kind, **options)
    return {"area.regions": path.name}


def kml(*folders):
    def placemark(name, shape):
        corners = " ".join(f"{x},{y},0" for x, y in shapely.get_coordinates(shape))
        inner = f"<coordinates>{corners}</coordinates>"
        if shape.geom_type == "Polygon":
            inner = f"<outerBoundaryIs><LinearRing>{inner}</LinearRing></outerBoundaryIs>"
        return f"<Placemark><name>{name}</name><{shape.geom_type}>{inner}</{shape.geom_type}></Placemark>"

    body = "".join(
        f"<Folder>{''.join(placemark(*pair) for pair in each.items())}</Folder>" for each in folders
    )
    return (
        f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'
    )


def test_geojson_in_degrees_or_a_declared_system(tmp_path):
    assert_are_districts(load(tmp_path))
    declared = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    assert_are_districts(load(tmp_path, geojson(projected(DISTRICTS, UTM), crs=declared)))


@pytest.mark.parametrize(("name", "crs"), [("a.shp", UTM), ("a.gpkg", "EPSG:3857"), ("a.gpkg", "EPSG:4258")])
def test_gis_files(tmp_path, name, crs):
    assert_are_districts(load(tmp_path, keys=write_gis(tmp_path / name, crs=crs)))


def test_a_zipped_shapefile_without_its_code_page(tmp_path):
    write_gis(tmp_path / "a.shp")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for suffix in ("shp", "shx", "dbf", "prj"):
            archive.write(tmp_path / f"a.{suffix}", f"export/A.{suffix.upper()}")
        archive.writestr("__MACOSX/export/._A.SHP", "")
    assert_are_districts(load(tmp_path, keys={"area.regions": "a.zip"}))


def test_a_shapefile_that_lacks_a_part(tmp_path):
    keys = write_gis(tmp_path / "a.shp")
    (tmp_path / "a.prj").unlink()
    with pytest.raises(InputError, match=r"not a longitude and latitude.*area\.crs"):
        load(tmp_path, keys=keys)
    assert_are_districts(load(tmp_path, keys=keys | {"area.crs": UTM}))
    with pytest.raises(InputError, match="not a known coordinate system"):
        load(tmp_path, keys=keys | {"area.crs": "EPSG:0"})
    (tmp_path / "a.dbf").unlink()
    with pytest.raises(InputError, match=r"its \.dbf must lie beside it"):
        load(tmp_path, keys=keys)


def test_kml_in_folders_with_a_pin_and_a_closed_path(tmp_path):
    text = kml(
        {"Süd": DISTRICTS["Süd"], "pin": shapely.Point(9, 45)},
        {"007": shapely.LineString(DISTRICTS["007"].exterior)},
    )
    scenario = load(tmp_path, text)
    assert_are_districts(scenario)
    assert '"pin"' in scenario.notices[0].message
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", text)
    assert_are_districts(load(tmp_path, keys={"area.regions": "a.kmz"}))


def test_one_geopackage_of_regions_zones_and_sites(tmp_path):
    keys = write_gis(tmp_path / "a.gpkg", layer="districts") | {
        "area.no_fly": "a.gpkg",
        "area.sites": "a.gpkg",
    }
    write_gis(tmp_path / "a.gpkg", {"prison": shapely.box(9.001, 45.001, 9.002, 45.002)}, layer="zones")
    write_gis(tmp_path / "a.gpkg", {"A1": shapely.Point(9.005, 45.015)}, layer="cells")
    with pytest.raises(InputError, match=r'"districts", "zones".*area\.layer'):
        load(tmp_path, keys=keys)
    area = load(tmp_path, keys=keys | {"area.layer": "districts", "area.no_fly_layer": "zones"}).area
    assert (area.zones[0].name, area.sites[0].region) == ("prison", "007")


def test_the_name_field_is_set_or_shown_by_the_traffic(tmp_path):
    keys = write_gis(tmp_path / "a.gpkg", fields={"ABC": ["x", "y"], "BEZ": list(DISTRICTS)})
    (tmp_path / "traffic.csv").write_text("time,region,traffic\n2025-06-01 00:00,other,1\n")
    with pytest.raises(InputError, match=r"area\.name_field.*ABC.*BEZ"):
        load(tmp_path, keys=keys)
    assert_are_districts(load(tmp_path, keys=keys | {"area.name_field": "bez"}))
    (tmp_path / "traffic.csv").write_text("time,region,traffic\n2025-06-01 00:00,007,1\n")
    assert_are_districts(load(tmp_path, keys=keys))


def test_a_misspelt_name_field_is_never_passed_over(tmp_path):
    with pytest.raises(InputError, match=r'no field "nam".*Did you mean "name"'):
        load(tmp_path, keys={"area.name_field": "nam"})


@pytest.mark.parametrize(
    ("text", "message"),
    [("{", "not valid GeoJSON"), ("a,b\n1,2\n", "not a map"), ('{"features": []}', "no polygons"),
     ('{"features": 3}', "not GeoJSON"), ('{"type": "Polygon", "coordinates": [[1]]}', "not a GeoJSON shape"),
     ("<kml><Document>", "cannot be read"), ("SQLite format 3\0 broken", "cannot be read")],
)  # fmt: skip
def test_what_is_no_map_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_plain_files_need_no_heavy_import(tmp_path):
    folder = write_scenario(tmp_path)
    (folder / "traffic.csv").write_text("timestamp,region,traffic\n2025-06-01 00:00,west,1\n")
    code = (
        "import sys; from data.readers.scenario.loading import load_scenario;"
        "from data.readers.users import site_traffic;"
        "site_traffic(load_scenario(sys.argv[1]));"
        "print(*{'pyogrio', 'pyproj', 'python_calamine', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, folder], text=True).strip() == ""
