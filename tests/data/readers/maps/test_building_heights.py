"""A building's height, wherever its file has it."""

import json

import numpy as np
import pytest
import shapely

from data.model.errors import InputError
from tests.data.readers.maps.samples import DISTRICTS, assert_are_districts, geojson, load
from tests.data.readers.maps.test_formats import write_gis
from tests.data.readers.maps.test_ground import write_raster
from tests.data.readers.zones.samples import OTHER, SQUARE, codes, face, feature, kml, placemark, told
from tests.scenarios import make_scenario


def read(folder, text, name="b.geojson"):
    if text is not None:
        (folder / name).write_text(text if isinstance(text, str) else json.dumps(text))
    return load(folder, keys={"area.buildings": name})


def heights(scenario):
    return scenario.area.buildings.heights_m.tolist()


@pytest.mark.parametrize(
    ("fields", "height_m", "code"),
    [
        ({"height": "4", "building:levels": "10"}, 37, "building-conflict"),
        ({"height": 31, "levels": 10}, 31, None),
        ({"height": 90, "levels": 2}, 90, None),
        ({"height": 9, "measuredHeight": 64}, 64, "building-conflict"),
        ({"height": 9, "HEIGHT": 64}, 64, "building-conflict"),
        ({"height": 30.5, "height_ft": 100}, 30.5, None),
        ({"other_tags": '"name:x"=>"a \\"b\\"","height"=>"100\'0\\""'}, 30.48, None),
        ({"height": 5, "other_tags": '"building:levels"=>"12"'}, 44, "building-conflict"),
        ({"tags": {"height": "70 m"}}, 70, None),
        ({"tags": '{"building": {"levels": 20}}'}, 72, "building-floors"),
        ({"parts": [{"height": 8}, {"height": 66}]}, 66, "building-conflict"),
        ({"height": {"value": 200, "unit": "ft"}}, 60.96, None),
        ({"description": "<table><tr><td>Height</td><td>55</td></tr></table>"}, 55, None),
        ({"levels": "8-10", "roof:height": 9}, 44, "building-floors"),
        ({"height": 12, "Z_MAX": 80}, 12, "building-fields"),
        ({"height": 12, "levels": 1998}, 12, "building-fields"),
        ({"height": 12, "levels": "many"}, 12, "building-fields"),
        ({"height": "approx. 90 m", "levels": 2}, 90, "building-conflict"),
        ({"height": "~300 ft (1998)"}, 91.44, "building-conflict"),
        ({"height": 10, "description": "Spire 95 m tall"}, 10, "building-fields"),
        ({"height": 10, "note": "a 20-storey tower"}, 10, "building-fields"),
        ({"height": 10, "address": "12 Mill Lane"}, 10, None),
        ({"height": 12, "area": 800}, 12, "unused-columns"),
    ],
)
def test_fields(tmp_path, fields, height_m, code):
    scenario = read(tmp_path, feature(**fields))
    assert (heights(scenario), codes(scenario)) == ([height_m], [code] if code else [])
    assert not code or '"Mill"' in told(scenario, code)


def test_other_numbers_are_named_and_never_lower_the_assumed_height(tmp_path):
    scenario = read(tmp_path, feature(roof={"height": 3}, min_height=4, HG=80, building_f=2))
    assert heights(scenario) == [30]
    assert all(f'"{name}"' in told(scenario, "building-fields") for name in ("roof.height", "HG", "height_m"))


@pytest.mark.parametrize(("name", "height_m"), [("building:height", 20), ("building:levels", 72)])
@pytest.mark.filterwarnings("ignore:Normalized")
def test_a_shapefile_cuts_names_short(tmp_path, name, height_m):
    write_gis(tmp_path / "b.shp", {"a": SQUARE}, fields={name: ["20"]})
    assert heights(read(tmp_path, None, "b.shp")) == [height_m]


@pytest.mark.parametrize(
    "data",
    [
        '<Data name="height"><value>77</value></Data>',
        '<SchemaData schemaUrl="#lost"><SimpleData name="height">77</SimpleData></SchemaData>',
    ],
)
def test_kml_extended_data(tmp_path, data):
    text = kml(placemark(), placemark(more=f"<ExtendedData>{data}</ExtendedData>"))
    assert heights(read(tmp_path, text, "b.kml"))[1] == 77


@pytest.mark.parametrize("z", [12, 140])
def test_kml_extruded_from_the_ground(tmp_path, z):
    mode = "<extrude>1</extrude><altitudeMode>relativeToGround</altitudeMode>"
    shape = face([(*each, z) for each in SQUARE.exterior.coords], mode)
    for text in (kml(f"<Placemark>{shape}</Placemark>"), kml(placemark(shape))):
        assert heights(read(tmp_path, text, "b.kml")) == [z]


@pytest.mark.parametrize(
    ("levels", "fields", "height_m", "said"),
    [
        ([85], {}, 85, "up to 85 m"),
        ([4], {}, 30, ""),
        ([0], {"height": 12}, 12, ""),
        ([520], {"height": 12}, 12, "not used"),
        ([520, 590], {"height": 12}, 70, "up to 70 m"),
    ],
)
def test_corners_with_heights(tmp_path, levels, fields, height_m, said):
    shape = shapely.MultiPolygon([shapely.force_3d(SQUARE, z) for z in levels])
    scenario = read(tmp_path, feature(shape, **fields))
    assert heights(scenario) == [height_m]
    assert said in told(scenario, "building-corners") and bool(said) == (
        "building-corners" in codes(scenario)
    )


def test_corners_above_the_sea_are_measured_from_the_terrain(tmp_path):
    write_raster(tmp_path / "a.tif", np.full((151, 151), 500.0))
    found = [feature(shapely.force_3d(shapely.box(0, 0, 20, 20), z), height=12) for z in (500, 580)]
    (tmp_path / "b.json").write_text(json.dumps(found))
    scenario = make_scenario(tmp_path, overrides={"area.terrain": "a.tif", "area.buildings": "b.json"})
    assert heights(scenario) == [12, 80]


@pytest.mark.parametrize(("start", "end"), [("", "\n"), ("", "\r\n\r\n"), ("\x1e", "\n")])
def test_one_feature_a_line(tmp_path, start, end):
    def lines(features):
        return "".join(start + json.dumps(each) + end for each in features)

    text = lines([feature(height=85), feature(OTHER, height=7)])
    assert heights(read(tmp_path, text, "b.geojsonl")) == [85, 7]
    assert_are_districts(load(tmp_path, lines(json.loads(geojson(DISTRICTS))["features"])))
    (tmp_path / "all").mkdir()
    (tmp_path / "all" / "z.ndjson").write_text(text)
    assert len(load(tmp_path, keys={"area.no_fly": "all"}).area.zones) == 2
    with pytest.raises(InputError, match=r"not valid GeoJSON.*line [23]"):
        read(tmp_path, text[:-20])


def test_a_height_among_words_never_lowers_the_assumed_one(tmp_path):
    scenario = read(tmp_path, feature(height="over 10 m"))
    assert heights(scenario) == [30]
    assert 'not used, in "height"' in told(scenario, "building-fields")
