"""Limits and distances, wherever the properties have them."""

import json

import numpy as np
import pytest
import shapely
from numpy import inf
from shapely.geometry import mapping

from data.model.errors import InputError
from tests.data.readers.zones.samples import OTHER, SQUARE, codes, feature, heights, read, told


def ed269(lower, upper):
    references = {"lowerVerticalReference": "AGL", "upperVerticalReference": "AGL"}
    return {"uomDimensions": "M", "lowerLimit": lower, "upperLimit": upper} | references


def openaip(value, unit, datum):
    return {"value": value, "unit": unit, "referenceDatum": datum}


ED318 = {"lower": 40, "upper": 90, "lowerReference": "AGL", "upperReference": "AGL", "uom": "m"}


@pytest.mark.parametrize(
    ("properties", "expected", "said"),
    [
        ({"geometry": ed269(40, 90)}, (40, 90), ""),
        ({"geometry": json.dumps([ed269(40, 90)])}, (40, 90), ""),
        ({"a": {"b": [{"layer": ED318}]}}, (40, 90), ""),
        ({f"layer.{key}": value for key, value in ED318.items()}, (40, 90), ""),
        ({key[:10]: value for key, value in ed269(40, 90).items()}, (40, 90), ""),
        ({"limits": {"floor_m": 40, "ceiling_m": 90}}, (40, 90), ""),
        ({"limits": {"lower": "100 ft AGL", "upper": "90 m AGL"}}, (30.48, 90), ""),
        ({"lowerLimit": openaip(100, 1, 0), "upperLimit": openaip(90, 0, 0)}, (30.48, 90), ""),
        ({"lowerLimit": openaip(900, 1, 1), "upperLimit": openaip(65, 6, 2)}, (-inf, inf), "above the sea"),
        ({"geometry": [ed269(150, 500), ed269(40, 90)]}, (40, 500), "floors differ"),
        ({"geometry": [ed269(150, 500), {"uomDimensions": "M"}]}, (-inf, inf), "floors differ"),
        ({"floor_m": 150, "ceiling_m": 500, "geometry": ed269(0, 500)}, (-inf, 500), "floors differ"),
        ({"floor_m": 40, "layer": ED318 | {"lowerReference": "AMSL"}, "ceiling_m": 90}, (40, 90), "floor_m"),
        ({"limits": {"minAltitude": 150}}, (-inf, inf), '"limits.minAltitude"'),
        ({"floor_m": 40, "more": {"lower": 0}}, (-inf, inf), '"more.lower"'),
        ({"floor_m": 200, "unit": "ft"}, (60.96, inf), 'disagrees with "unit"'),
        ({"floor_m": 150, "lower": "SFC"}, (-inf, inf), 'disagrees with "lower"'),
        ({"floor_m": 150, "floor_reference": "AMSL"}, (-inf, inf), '"floor_reference"'),
        ({"floor_m": 150, "datum": "MSL"}, (-inf, inf), 'disagrees with "datum"'),
        ({"floor_m": 130, "layers": [{"lower": 20, "uom": "m"}]}, (20, inf), '"layers.1.lower"'),
        ({"floor_m": 200, "lower": 200, "unit": "ft"}, (60.96, inf), 'disagrees with "lower"'),
        ({"floor_m": 61, "lower": 200, "unit": "ft"}, (61, inf), 'not read from "lower", "unit"'),
        ({"ceiling_m": 30, "upper": "UNL"}, (-inf, inf), 'disagrees with "upper"'),
        ({"ceiling_m": 30, "max_alt": "400 ft"}, (-inf, 121.92), 'disagrees with "max_alt"'),
        ({"floor_m": 40, "remark": "down to 50ft at night"}, (40, inf), 'not read from "remark"'),
        ({"floor_m": 40, "remark": "herons"}, (40, inf), ""),
    ],
)
def test_limits(tmp_path, properties, expected, said):
    scenario = read(tmp_path, feature(**properties))
    assert heights(scenario) == [expected]
    assert said in told(scenario, "zone-heights") and bool(said) == ("zone-heights" in codes(scenario))


def test_a_volume_in_the_properties_is_barred_too(tmp_path):
    zone = feature()
    zone["properties"]["geometry"] = [
        ed269(0, 90) | {"horizontalProjection": mapping(each)} for each in (SQUARE, OTHER)
    ]
    (found,) = read(tmp_path, zone).area.zones
    assert len(found.shape.geoms) == 2


@pytest.mark.parametrize(
    ("properties", "radius_m", "said"),
    [
        ({"range": 200}, 200, '"range" has no unit'),
        ({"BUFF_DIST": "0.2 km"}, 200, ""),
        ({"radius": 0.1, "units": "NM"}, 185.2, 'from "units"'),
        ({"circle": {"radius": 0.2}, "distanceUnit": "km"}, 200, 'from "distanceUnit"'),
        ({"radius": 200, "uom": "ft"}, 200, "taken as metres"),
        ({"distance_ft": 500}, 152.4, ""),
        ({"buffer": {"value": 0.1, "unit": "NM"}}, 185.2, ""),
        ({"radius_m": 30, "rules": {"safetyDistanceM": 200}}, 200, "the longest counts"),
    ],
)
def test_a_point_with_a_distance_is_a_circle_even_inside_a_zone(tmp_path, properties, radius_m, said):
    scenario = read(tmp_path, feature(), feature(SQUARE.centroid, **properties))
    assert scenario.area.zones[1].shape.area == pytest.approx(np.pi * radius_m**2, rel=0.01)
    assert said in told(scenario, "zone-shapes") and bool(said) == ("zone-shapes" in codes(scenario))


def test_numbers_that_are_not_used_are_named(tmp_path):
    scenario = read(tmp_path, feature(buffer_m=50), feature(SQUARE.centroid, id=7, abstand=400))
    assert '"buffer_m" is not used' in told(scenario, "zone-fields")
    assert 'numbers in "abstand" are not used' in told(scenario, "zone-fields")


@pytest.mark.parametrize("properties", [{"range": 3}, {"buffer": "300 furlongs"}, {"distance": "far"}])
def test_an_unclear_distance_is_refused(tmp_path, properties):
    with pytest.raises(InputError, match=f'"{next(iter(properties))}".*radius_m'):
        read(tmp_path, feature(), feature(shapely.centroid(SQUARE), **properties))


@pytest.mark.parametrize("properties", [{"radius_m": 50, "units": "NM"}, {"radius": 50, "units": "chains"}])
def test_a_unit_that_the_radius_does_not_use_is_named(tmp_path, properties):
    assert '"units" is not used' in told(
        read(tmp_path, feature(SQUARE.centroid, **properties)), "zone-fields"
    )
