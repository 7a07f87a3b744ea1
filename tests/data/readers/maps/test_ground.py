"""Terrain and buildings, from made-up files."""

import json
import zipfile

import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from shapely.geometry import mapping

from data.model.area import Area, Depot, Projection, Region
from data.model.errors import InputError
from data.model.settings.sources import AreaSettings
from data.readers.ground.terrain import load_terrain
from data.readers.scenario.loading import load_scenario
from flows.store.scenario_copy import write_geojson, write_scenario
from tests.scenarios import make_scenario

POINTS = np.array([(0.0, 0.0), (333, 777), (1000, 1000)])
X, Y = np.meshgrid(np.arange(-1000, 2001, 20.0), np.arange(2000, -1001, -20.0))
RAMP = 500 + X / 10 + Y / 20
ON_RAMP = 500 + POINTS @ (0.1, 0.05)


def write_raster(path, heights, west=-1010, north=2010, pixel=20, unit=None, driver="GTiff", crs=None):
    transform = rasterio.Affine(pixel, 0, west, 0, -pixel, north)
    with rasterio.open(path, "w", driver, *heights.shape[::-1], 1, crs, transform, heights.dtype) as raster:
        raster.write(heights, 1)
        if unit:
            raster.units = (unit,)


def load(folder, **keys):
    return make_scenario(folder, overrides={f"area.{name}": value for name, value in keys.items()})


def codes(scenario):
    return {notice.code for notice in scenario.notices}


def with_void(x, y, width):
    return np.where((abs(X - x) <= width / 2) & (abs(Y - y) <= width / 2), -9999, RAMP)


def on_the_globe(path):
    regions = (Region("town", shapely.box(-1000, -1000, 1000, 1000)),)
    area = Area(regions, (Depot("depot", 0, 0),), projection=Projection((9.0, 48.5)))
    return load_terrain(path, AreaSettings(regions="-"), area)[0], area.projection.from_metres(POINTS)


def test_only_the_window_of_a_projected_raster_is_read(tmp_path):
    heights = np.tile(np.arange(1000.0), (1000, 1))
    write_raster(tmp_path / "a.tif", heights, 490_000, 5_382_000, crs="EPSG:25832")
    terrain, degrees = on_the_globe(tmp_path / "a.tif")
    east, _ = pyproj.Proj("EPSG:25832")(*degrees.T)
    assert terrain.at(POINTS) == pytest.approx((east - 490_010) / 20, abs=0.01)
    assert max(terrain.heights_m.shape) < 320


def test_zipped_srtm_tiles_join_at_their_shared_edge(tmp_path):
    for lon in (8, 9):
        heights = np.tile(np.arange(1201) + 1200 * (lon - 8), (1201, 1)).astype(">i2")
        with zipfile.ZipFile(tmp_path / f"{lon}.hgt.zip", "w") as archive:
            archive.writestr(f"N48E00{lon}.hgt", heights.tobytes())
    terrain, degrees = on_the_globe(tmp_path)
    assert terrain.at(POINTS) == pytest.approx((degrees[:, 0] - 8) * 1200, abs=0.01)


def test_a_coarser_ascii_tile_is_resampled(tmp_path):
    (tmp_path / "tiles").mkdir()
    write_raster(tmp_path / "tiles/a.tif", RAMP[:, :80])
    write_raster(tmp_path / "tiles/b.asc", RAMP[::2, ::2], -1020, 2020, 40, driver="AAIGrid")
    scenario = load(tmp_path, terrain="tiles")
    assert scenario.area.ground_m(POINTS) == pytest.approx(ON_RAMP)
    assert "terrain-resampled" in codes(scenario)


@pytest.mark.parametrize(("unit", "keys"), [("ft", {}), (None, {"terrain_unit": "ft"})])
def test_feet_are_converted(tmp_path, unit, keys):
    write_raster(tmp_path / "a.tif", RAMP / 0.3048, unit=unit)
    scenario = load(tmp_path, terrain="a.tif", **keys)
    assert scenario.area.ground_m(POINTS) == pytest.approx(ON_RAMP)
    assert "terrain-unit" in codes(scenario)


@pytest.mark.parametrize(
    ("heights", "cause"),
    [(RAMP * 20, "terrain_unit"), (RAMP[:, :90], "does not cover"), (with_void(500, 500, 300), "void")],
)
def test_unsafe_terrain_is_refused(tmp_path, heights, cause):
    write_raster(tmp_path / "a.tif", heights)
    with pytest.raises(InputError, match=cause):
        load(tmp_path, terrain="a.tif")


def test_a_file_that_is_no_raster_is_refused(tmp_path):
    (tmp_path / "a.tif").write_text("Please log in")
    with pytest.raises(InputError, match="cannot be read"):
        load(tmp_path, terrain="a.tif")


def test_a_small_void_takes_the_highest_of_its_rim(tmp_path):
    write_raster(tmp_path / "a.tif", with_void(500, 500, 40))
    scenario = load(tmp_path, terrain="a.tif")
    assert scenario.area.ground_m(np.array([500.0, 500.0])) == pytest.approx(500 + 54 + 27)
    assert "terrain-voids" in codes(scenario)


def test_buildings_and_a_void_beside_the_area_survive_the_copy(tmp_path):
    write_raster(tmp_path / "a.tif", with_void(1500, 500, 300))
    tags = [{"height": "12,5"}, {"height": "40 ft"}, {"building:levels": 4}, {"height": "tall"}, {}]
    shapes = [shapely.box(x, 0, x + 20, 20) for x in (0, 100, 200)]
    shapes += [shapely.Polygon([(0, 50), (20, 70), (20, 50), (0, 70)]), shapely.box(9000, 0, 9020, 20)]
    write_geojson(tmp_path / "b.geojson", zip(tags, map(mapping, shapes), strict=True))
    scenario = load(tmp_path, terrain="a.tif", buildings="b.geojson")
    area = scenario.area
    assert area.buildings.heights_m == pytest.approx([12.5, 12.192, 16, 30])
    assert area.buildings.roofs_m[0] == pytest.approx(501.5 + 12.5)
    assert {"terrain-gaps", "buildings-outside", "building-shapes", "building-heights"} <= codes(scenario)
    assert 1300 < area.flying_area.bounds[2] <= 1340
    (tmp_path / "run").mkdir()
    write_scenario(tmp_path / "run", scenario)
    copy = load_scenario(tmp_path / "run").area
    assert np.array_equal(copy.terrain.heights_m, area.terrain.heights_m)
    assert copy.flying_area.equals(area.flying_area)
    assert np.array_equal(copy.buildings.roofs_m, area.buildings.roofs_m)


def test_heights_above_the_sea_bar_the_most_that_they_could(tmp_path):
    write_raster(tmp_path / "a.tif", RAMP)
    limits = {"lowerLimit": 600, "upperLimit": 700, "uom": "m"}
    limits |= {"lowerVerticalReference": "AMSL", "upperVerticalReference": "AMSL"}
    feature = {"type": "Feature", "properties": limits, "geometry": mapping(shapely.box(0, 0, 200, 200))}
    (tmp_path / "z.geojson").write_text(json.dumps(feature))
    (zone,) = load(tmp_path, terrain="a.tif", no_fly="z.geojson").area.zones
    # The ground under it rises from 500 to 530 m.
    assert (zone.floor_m, zone.ceiling_m) == pytest.approx((70, 200))


def test_tiles_in_two_systems_and_units_join(tmp_path):
    """A UTM tile in metres beside a coarser one in degrees and feet: `rasterio.merge` takes neither."""
    east = 498_010 + 20 * np.arange(100.0)
    write_raster(
        tmp_path / "a.tif", np.tile(east - 497_000, (400, 1)) / 20, 498_000, 5_376_000, crs="EPSG:25832"
    )
    lon, lat = np.meshgrid(8.9005 + np.arange(200) / 1000, 48.5995 - np.arange(200) / 1000)
    heights_ft = (pyproj.Proj("EPSG:25832")(lon, lat)[0] - 490_000) / 20 / 0.3048 - 350 / 0.3048
    write_raster(tmp_path / "b.tif", heights_ft, 8.9, 48.6, 0.001, unit="ft", crs="EPSG:4326")
    terrain, degrees = on_the_globe(tmp_path)
    assert terrain.at(POINTS) == pytest.approx(
        (pyproj.Proj("EPSG:25832")(*degrees.T)[0] - 497_000) / 20, abs=0.05
    )


def test_a_wide_void_in_a_resampled_tile_is_refused(tmp_path):
    (tmp_path / "tiles").mkdir()
    write_raster(tmp_path / "tiles/a.tif", RAMP[:, :60])
    write_raster(tmp_path / "tiles/b.tif", with_void(700, 500, 300)[::2, ::2], -1020, 2020, 40)
    with pytest.raises(InputError, match="void"):
        load(tmp_path, terrain="tiles")
