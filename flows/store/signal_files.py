"""The folder `signal/`: rasters and footprints at the busiest slot, for a GIS."""

from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import shapely
from shapely.geometry import mapping

from data.model.area import Area
from data.model.arrays import Array
from flows.store.result import Result
from flows.store.scenario_copy import write_geojson
from flows.store.signal import busiest_slot, held_at, signal_table
from flows.store.tables import iso_time, write_csv

# Each mast's ground is about 14 pixels across, so the work grows as the network does.
_PIXELS_PER_MAST, _LEAST_PIXELS, _MOST_ACROSS = 200, 4000, 4000
_FIGURES = {"rsrp_dbm": ("rsrp", "dBm"), "sinr_db": ("sinr", "dB"), "cell": ("best-cell", "")}
_COUNTS = ("needed_users", "unserved_users")


def write_signal(folder: Path, result: Result) -> None:
    folder.mkdir(exist_ok=True)
    time = busiest_slot(result)
    _write_rasters(folder, result, time)
    _write_footprints(folder / "footprints.geojson", result, time)


def _write_rasters(folder: Path, result: Result, time: pd.Timestamp) -> None:
    import rasterio

    area, sites, held = result.scenario.area, result.scenario.network.sites, held_at(result, time)
    transform, inside, points = _grid(area, len({each.mast for each in result.scenario.network.sectors}))
    table = signal_table(result, time, points)
    legend = pd.DataFrame(
        {
            "cell": [*(each.name for each in sites), *held["station"]],
            "kind": ["site"] * len(sites) + list(held["kind"]),
            "pci": pd.array([*(each.pci for each in sites), *held["pci"]], dtype="Int64"),
        }
    )
    legend.insert(0, "number", legend.index + 1)
    write_csv(legend, folder / "best-cell.csv")
    numbers, categories = dict(zip(legend["cell"], legend["number"], strict=True)), _categories(legend)
    placing = {"crs": _crs(area), "transform": rasterio.Affine(*transform), "compress": "deflate"}
    for column, (figure, unit) in _FIGURES.items():
        for prefix, suffix in (("", ""), ("", "_without"), ("indoor_", ""), ("indoor_", "_without")):
            values = table[prefix + column + suffix]
            band = np.full(inside.shape, np.nan, np.float32) if unit else np.zeros(inside.shape, np.uint32)
            band[inside] = values.round(1) if unit else values.map(numbers).fillna(0)
            name = f"{figure}-{'indoors' if prefix else 'outdoors'}-{'without' if suffix else 'with'}-drones"
            storing = {"dtype": band.dtype, "nodata": np.nan if unit else 0}
            with rasterio.open(
                folder / f"{name}.tif", "w", "GTiff", *band.shape[::-1], 1, **placing, **storing
            ) as file:
                file.write(band, 1)
                file.units, file.descriptions = (unit,), (name,)
                file.update_tags(time=iso_time(time))
            if not unit:
                (folder / f"{name}.qml").write_bytes(categories)


def _grid(area: Area, masts: int) -> tuple[tuple[float, ...], np.ndarray, Array]:
    """A raster's transform on the area's plane, which of its pixels touch a region, and their centres."""
    from rasterio import Affine
    from rasterio.features import geometry_mask

    shapes = [each.shape for each in area.regions]
    west, south, east, north = shapely.total_bounds(shapes)
    pixel_m = np.sqrt(shapely.area(shapes).sum() / max(_PIXELS_PER_MAST * masts, _LEAST_PIXELS))
    pixel_m = float(np.ceil(max(pixel_m, (east - west) / _MOST_ACROSS, (north - south) / _MOST_ACROSS)))
    size = int(np.ceil((north - south) / pixel_m)), int(np.ceil((east - west) / pixel_m))
    transform = pixel_m, 0.0, west, 0.0, -pixel_m, north
    inside = geometry_mask(shapes, size, Affine(*transform), all_touched=True, invert=True)
    rows, columns = np.nonzero(inside)
    return (
        transform,
        inside,
        np.column_stack([west + (columns + 0.5) * pixel_m, north - (rows + 0.5) * pixel_m]),
    )


def _crs(area: Area) -> Any:
    from rasterio.crs import CRS

    centre = area.projection.centre
    return centre and CRS.from_dict(proj="laea", lon_0=centre[0], lat_0=centre[1], datum="WGS84", units="m")


def _categories(legend: pd.DataFrame) -> bytes:
    """A style that QGIS loads with the raster of its name. Sites are pale, and stations strong."""
    from colorsys import hsv_to_rgb

    root = parent = ElementTree.Element("qgis", version="3.22")
    for tag, keys in {
        "pipe": {},
        "rasterrenderer": {"type": "paletted", "band": "1"},
        "colorPalette": {},
    }.items():
        parent = ElementTree.SubElement(parent, tag, keys)
    for number, name, kind in legend[["number", "cell", "kind"]].itertuples(index=False):
        shades = hsv_to_rgb(number * 0.618 % 1, 0.25 if kind == "site" else 1, 0.9)
        colour = "#" + bytes(round(255 * each) for each in shades).hex()
        label = "".join(filter(str.isprintable, name))
        ElementTree.SubElement(
            parent, "paletteEntry", value=str(number), label=label, color=colour, alpha="255"
        )
    return ElementTree.tostring(root)


def _write_footprints(path: Path, result: Result, time: pd.Timestamp) -> None:
    assert result.sectors is not None
    projection, sectors, table = (
        result.scenario.area.projection,
        result.scenario.network.sectors,
        result.sectors,
    )
    names, hours = [each.name for each in sectors], result.slot / pd.Timedelta(hours=1)
    now = table[table["timestamp"] == time].set_index("sector")[list(_COUNTS)]
    totals = (table.groupby("sector")[list(_COUNTS)].sum() * hours).rename(
        columns=lambda each: f"{each[:-1]}_hours"
    )
    figures = totals.join(now).reindex(names).fillna(0).astype(float).round(2).to_dict("records")
    shapes = shapely.transform(
        [each.footprint for each in sectors], lambda each: projection.from_metres(each).round(7)
    )
    write_geojson(
        path,
        (
            (
                {"sector": each.name, "mast": each.mast, "region": each.region, "time": iso_time(time)} | own,
                mapping(shape),
            )
            for each, own, shape in zip(sectors, figures, shapely.orient_polygons(shapes), strict=True)
            if not shape.is_empty
        ),
    )
