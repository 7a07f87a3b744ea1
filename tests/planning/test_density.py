"""A population raster spreads the users, whatever its projection."""

import numpy as np
import pyproj
import pytest
import rasterio
import shapely

from data.model.errors import InputError
from data.readers.scenario.loading import load_scenario
from flows.store.scenario_copy import write_scenario
from planning.radio.open_ground import least_open_m2, open_points
from tests.data.readers.maps.samples import load

BORDER = 9.005
HALVES = {"West": shapely.box(9, 45, BORDER, 45.02), "East": shapely.box(BORDER, 45, 9.01, 45.02)}
WHOLE = {"All": shapely.box(9, 45, 9.01, 45.02)}


def peopled(folder, west, east, regions=WHOLE, crs="ESRI:54009", pixel=10, centre=(BORDER, 45.01)):
    """One mast, with one density west of it and another east of it."""
    forward = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    x, y = forward.transform(*centre)
    steps = (np.arange(400) - 199.5) * pixel
    lon, _ = forward.transform(*np.meshgrid(x + steps, y - steps), direction="INVERSE")
    placing = rasterio.Affine(pixel, 0, x - 200 * pixel, 0, -pixel, y + 200 * pixel)
    with rasterio.open(
        folder / "people.tif", "w", "GTiff", 400, 400, 1, crs, placing, "float32", 9999
    ) as file:
        file.write(np.where(lon < BORDER, west, east), 1)
    return load(folder, regions, sites="name,lon,lat\nA,9.004,45.01\n", keys={"users.density": "people.tif"})


@pytest.mark.parametrize(("crs", "pixel"), [("ESRI:54009", 10), ("EPSG:4326", 1e-4), ("EPSG:3035", 10)])
def test_points_follow_the_people_and_a_stored_run_keeps_them(tmp_path, crs, pixel):
    scenario = peopled(tmp_path, 1, 3, crs=crs, pixel=pixel)
    shape = scenario.area.regions[0].shape
    points = open_points(shape, 400, scenario.area)
    assert len(np.unique(points, axis=0)) == 400
    assert (points > 0).mean(axis=0) == pytest.approx([0.75, 0.5], abs=0.015)
    assert least_open_m2(shape, scenario.area) == pytest.approx(shape.area * 2 / 3, rel=0.01)
    assert scenario.area.density.heights_m.size < 400 * 400 / 4
    (tmp_path / "run").mkdir()
    write_scenario(tmp_path / "run", scenario)
    (tmp_path / "people.tif").unlink()
    assert load_scenario(tmp_path / "run").area.density.at(points) == pytest.approx(
        scenario.area.density.at(points)
    )


@pytest.mark.parametrize(("west", "share"), [(1, 0.25), (9999, 0), (-200, 0), (np.nan, 0)])
def test_a_footprint_is_shared_among_regions_by_their_people(tmp_path, west, share):
    parts = peopled(tmp_path, west, 3, HALVES).network.parts
    assert [part.share for part in parts] == pytest.approx([share, 1 - share], abs=0.01)


def test_a_raster_of_elsewhere_or_of_nobody_is_refused(tmp_path):
    with pytest.raises(InputError, match="does not cover the regions"):
        peopled(tmp_path, 1, 1, centre=(9.1, 45))
    with pytest.raises(InputError, match="nobody in any region"):
        peopled(tmp_path, 0, -1)
