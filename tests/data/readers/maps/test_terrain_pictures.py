"""Pictures of hills that are given as their heights."""

import numpy as np
import pytest
import rasterio
from scipy import ndimage

from data.model.errors import InputError
from tests.data.readers.maps.test_ground import RAMP, codes, load, write_raster

NOISE = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=RAMP.shape), 8)
HILLS = RAMP / 4 + 15 * NOISE / NOISE.std() - 40
SOUTH, EAST = np.gradient(HILLS, 20)
SLOPE = np.degrees(np.arctan(np.hypot(SOUTH, EAST)))
# Lambert's law, with the sun in the north-west and 45° high.
SHADE = 255 * (0.5**0.5 + (EAST + SOUTH) / 2) / np.sqrt(1 + EAST**2 + SOUTH**2)


def loaded(folder, values, name="a.tif", **keys):
    write_raster(folder / name, values)
    return load(folder, terrain=name, **keys)


@pytest.mark.parametrize(
    ("name", "values"), [("Hillshade.tif", SHADE.astype("u1")), ("n52_slope.tif", SLOPE)]
)
def test_a_named_picture_is_refused(tmp_path, name, values):
    with pytest.raises(InputError, match=r"picture.*terrain_unit"):
        loaded(tmp_path, values, name)
    assert "terrain-picture" in codes(loaded(tmp_path, values, name, terrain_unit="m"))


def test_a_table_of_colours_is_refused(tmp_path):
    write_raster(tmp_path / "a.tif", HILLS.astype("u1"))
    with rasterio.open(tmp_path / "a.tif", "r+") as raster:
        raster.write_colormap(1, {each: (each, 200, 0, 255) for each in range(256)})
    with pytest.raises(InputError, match="colours"):
        load(tmp_path, terrain="a.tif")


@pytest.mark.parametrize(
    "values", [SHADE.astype("u1"), SHADE, SHADE / 255, SLOPE], ids=["bytes", "floats", "shares", "slope"]
)
def test_a_picture_under_a_plain_name_warns(tmp_path, values):
    assert "terrain-picture" in codes(loaded(tmp_path, values))


def test_true_heights_are_read(tmp_path):
    assert "terrain-picture" not in codes(loaded(tmp_path, HILLS.astype("i2")))
    assert "terrain-picture" in codes(loaded(tmp_path, HILLS.astype("u1")))
    assert "terrain-picture" not in codes(loaded(tmp_path, HILLS.astype("u1"), terrain_unit="m"))
