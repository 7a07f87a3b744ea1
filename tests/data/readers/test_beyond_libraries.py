"""Ordinary files that GDAL, Arrow or pandas would misread, each the reason for a reader of our own."""

import json

import pytest
import shapely
from shapely.geometry import mapping

from tests.data.readers.maps.samples import DISTRICTS, load
from tests.data.readers.traffic.samples import assert_is_table, lines, read
from tests.data.readers.zones import samples as zones


def regions(*members):
    pairs = zip(members, DISTRICTS.values(), strict=True)
    features = [{"type": "Feature", "geometry": mapping(shape), **each} for each, shape in pairs]
    return json.dumps({"type": "FeatureCollection", "features": features})


def test_esri_json_with_a_zone_drawn_inside_another(tmp_path):
    """GDAL makes the inner outline a hole."""
    shapes = zones.SQUARE, zones.SQUARE.buffer(-5e-4)
    rings = [list(shapely.orient_polygons(each, exterior_cw=True).exterior.coords) for each in shapes]
    (zone,) = zones.read(tmp_path, {"attributes": {"NAME": "Mill"}, "geometry": {"rings": rings}}).area.zones
    assert zone.shape.contains(zone.shape.centroid)


def test_geojson_whose_regions_are_named_by_numeric_ids(tmp_path):
    """GDAL gives no field for them, and its own numbers for features look the same."""
    text = regions({"id": 5161, "properties": {}}, {"id": 4259, "properties": {}})
    assert load(tmp_path, text).area.region_names == ["5161", "4259"]


def test_a_spreadsheet_with_a_title_semicolons_and_decimal_commas(tmp_path):
    """Arrow and pandas take the width from the title, and `csv.Sniffer` finds no right separator."""
    table = lines("{t:%Y-%m-%d %H:%M};{n};{v}", "timestamp;region;traffic").replace(".", ",")
    assert_is_table(read(tmp_path, "Traffic report, March\n\n" + table))


@pytest.mark.parametrize("month", ["März", "mars", "marzo"])
def test_an_export_with_months_in_another_language(tmp_path, month):
    """pandas reads none of these."""
    assert_is_table(read(tmp_path, lines(f"{{t:%d}} {month} {{t:%Y %H:%M}},{{n}},{{v}}")))


def test_a_day_first_export_of_the_first_days_of_a_month(tmp_path):
    """pandas reads 3 January, 3 February and 3 March."""
    text = "date,traffic\n" + "".join(
        f"0{day}/03/2025 {hour:02}:00,1\n" for day in (1, 2, 3) for hour in range(24)
    )
    assert set(read(tmp_path, text).table.index.month) == {3}
