"""Brings a layer into the scenario's coordinates: longitude and latitude, or metres on a local map."""

from dataclasses import replace

import numpy as np
import shapely

from data.model.arrays import Array
from data.model.errors import InputError
from data.readers.limits import MOST_MAP_WIDTH_M
from data.readers.maps.datums import to_lon_lat, transformer_from
from data.readers.maps.layer import LON_LAT, FeatureLayer, Shapes

LOCAL = "local"
METRES_PER_DEGREE = 111_195.0
_NARROWEST_LOCAL_MAP_M = 5
_SET_CRS = f'set area.crs to their system, such as "EPSG:25832", or to "{LOCAL}" for plain metres'


def is_local(crs: str | None) -> bool:
    return crs == LOCAL


def in_scenario_coordinates(layer: FeatureLayer, crs: str | None) -> FeatureLayer:
    """`crs` is `area.crs`, which holds where the file names no system and is not in degrees."""
    corners = shapely.get_coordinates(layer.shapes)
    if not np.isfinite(corners).all():
        raise InputError(f"{layer.place}: some coordinates are not numbers. Export it again.")
    if is_local(crs):
        _check_metres(layer)
        return layer
    if source := source_crs(layer, crs):
        layer = replace(layer, shapes=_transformed(layer, source))
    _check_degrees(layer)
    return layer


def source_crs(layer: FeatureLayer, crs: str | None) -> str | None:
    """The system that a layer must be converted from, if any."""
    source = layer.crs or (None if could_be_degrees(shapely.get_coordinates(layer.shapes)) else crs)
    return None if is_local(crs) or source in (LON_LAT, "EPSG:4326") else source


def could_be_degrees(corners: Array) -> bool:
    return bool((abs(corners) <= 180).all())


def unwrap_longitudes(layer: FeatureLayer) -> FeatureLayer:
    """A map across 180° goes on counting its longitudes past that."""
    lons = shapely.get_coordinates(layer.shapes)[:, 0]
    if not len(lons) or np.ptp(lons) <= 180 or np.ptp(lons % 360) >= np.ptp(lons):
        return layer
    return replace(
        layer, shapes=shapely.transform(layer.shapes, lambda points: points + (points < 0) * [360, 0])
    )


def rough_metres(shapes: Shapes, origin: Array, local: bool) -> Shapes:
    """Shapes in about metres, with straight edges kept straight, so that shared borders stay shared."""
    scale = METRES_PER_DEGREE * np.array([np.cos(np.radians(origin[1])), 1])
    return shapes if local else shapely.transform(shapes, lambda points: (points - origin) * scale)


def check_width(layer: FeatureLayer, local: bool) -> None:
    """A map of absurd size is in the wrong unit."""
    west, south, east, north = shapely.total_bounds(layer.shapes)
    width = max(east - west, north - south)
    if local and width < _NARROWEST_LOCAL_MAP_M:
        raise InputError(
            f"{layer.place}: the whole map is {width:.2g} m wide, so it seems to be in degrees. "
            f'Remove area.crs = "{LOCAL}", and give the depots lon and lat.'
        )
    width_m = width if local else width * METRES_PER_DEGREE
    if width_m > MOST_MAP_WIDTH_M:
        cure = "Keep only the regions to plan for" + ("." if local else f"; if these are metres, {_SET_CRS}.")
        raise InputError(
            f"{layer.place}: the map is {width_m / 1000:,.0f} km wide, and the limit is "
            f"{MOST_MAP_WIDTH_M / 1000:,.0f} km. {cure}"
        )


def _check_metres(layer: FeatureLayer) -> None:
    if layer.crs is None:
        return
    if layer.crs != LON_LAT:
        import pyproj

        try:
            if pyproj.CRS(layer.crs).axis_info[0].unit_name == "metre":
                return
        except pyproj.exceptions.CRSError:
            return
    raise InputError(
        f'{layer.place}: its coordinates are not metres, but area.crs is "{LOCAL}". Give every position in '
        "longitude and latitude and remove area.crs, or give them all as x_m and y_m."
    )


def _transformed(layer: FeatureLayer, source: str) -> Shapes:
    import pyproj

    try:
        transformer = transformer_from(source)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f'{layer.place}: "{source[:60]}" is not a known coordinate system. Export it in longitude and '
            f"latitude, or {_SET_CRS}."
        ) from None
    if transformer.source_crs and transformer.source_crs.is_projected:
        corners = shapely.get_coordinates(layer.shapes)
        if (
            len(corners)
            and could_be_degrees(corners)
            and np.ptp(corners, axis=0).max() < _NARROWEST_LOCAL_MAP_M
        ):
            raise InputError(
                f"{layer.place}: it says that it is in {transformer.source_crs.name}, but its coordinates "
                "look like degrees. Export it again with the right coordinate system."
            )
    return shapely.transform(layer.shapes, lambda points: to_lon_lat(source, points))


def _check_degrees(layer: FeatureLayer) -> None:
    corners, owners = shapely.get_coordinates(layer.shapes, return_index=True)
    beyond = ~(abs(corners) <= (180, 90)).all(axis=1)
    if beyond.any():
        (x, y), label = corners[beyond][0], layer.labels[owners[beyond][0]]
        swapped = abs(x) <= 90 and abs(y) <= 180
        cure = (
            "They seem to be swapped: put longitude first" if swapped else f"If these are metres, {_SET_CRS}"
        )
        if layer.crs == LON_LAT and not swapped:
            cure = (
                'Correct it. If these are metres, they must not be marked as degrees (head columns "x_m" '
                f'and "y_m"); then {_SET_CRS}'
            )
        raise InputError(
            f"{layer.place}, {label}: {x:.10g}, {y:.10g} is not a longitude and latitude. {cure}."
        )
