"""Finds the zones in a JSON file: GeoJSON, ED-269, ED-318 or Esri JSON."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from data.model.errors import InputError, Notice
from data.readers.maps.geojson import declared_crs
from data.readers.maps.json_text import json_values, without_separators
from data.readers.tables.encodings import Encoding, as_utf8
from data.readers.zones.esri import esri_crs, esri_volume, is_esri
from data.readers.zones.geojson import geojson_volumes
from data.readers.zones.raw import RawZone

_LISTS = ("features", "UASZoneList", "layers")
_WRAPPERS = ("featureSet", "featureCollection")
_POSITIONS = ("coordinates", "rings", "paths")
_NOT_PROPERTIES = {"geometry", "geometries", "horizontalProjection", "attributes", "properties", *_POSITIONS}
_NEVER_TWICE = {*_LISTS, *_POSITIONS, "geometry", "geometries", "horizontalProjection"}


def json_zones(data: bytes, place: str, encoding: Encoding, notices: list[Notice]) -> list[RawZone]:
    text, guessed = as_utf8(without_separators(data), place, encoding)
    notices += guessed
    try:
        document = json_values(text, _packed)
        found = list(_features(document, None, place, notices))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{place}: this is not valid GeoJSON ({error}). Correct it, or export it again."
        ) from None
    return [_zone(feature, crs, place, f"feature {n}") for n, (feature, crs) in enumerate(found, 1)]


def _packed(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """An object with its positions as arrays, which take an eighth of the memory of lists."""
    members = dict(pairs)
    if len(members) < len(pairs):
        for key, count in Counter(key for key, _ in pairs).items():
            if count > 1 and key in _NEVER_TWICE:
                raise InputError(f'"{key}" stands twice in one object, and one would be lost. Merge the two.')
    for key in _POSITIONS:
        if key in members:
            members[key] = _arrays(members[key])
    return members


def _arrays(given: Any) -> Any:
    if not (isinstance(given, list) and given and isinstance(given[0], list) and given[0]):
        return given
    if isinstance(given[0][0], list):
        return [_arrays(each) for each in given]
    with suppress(TypeError, ValueError, OverflowError):
        return np.array(given, dtype=float)
    return given


def _features(
    node: Any, crs: str | None, place: str, notices: list[Notice]
) -> Iterator[tuple[dict[str, Any], str | None]]:
    """Each with its coordinate system, from collections however they are nested."""
    if isinstance(node, list):
        for each in node:
            yield from _features(each, crs, place, notices)
        return
    if not isinstance(node, dict):
        raise InputError('this is not GeoJSON, which has a list of "features". Export it again.')
    crs = declared_crs(node) or esri_crs(node) or crs
    inner = [node[key] for key in (*_LISTS, *_WRAPPERS) if key in node]
    if "error" in node and not inner and "geometry" not in node:
        raise InputError(f"this is a server's error ({str(node['error'])[:200]}). Download the zones again.")
    if not inner or "coordinates" in node or node.get("type") == "Feature":
        yield node, crs
        return
    _check_whole(node, place, notices)
    yield from _features([each for each in inner if each] or inner, crs, place, notices)


def _check_whole(collection: dict[str, Any], place: str, notices: list[Notice]) -> None:
    holders = [each for each in (collection, collection.get("properties")) if isinstance(each, dict)]
    if any(each.get("exceededTransferLimit") for each in holders):
        raise InputError(
            'the server sent only some of the zones ("exceededTransferLimit"). Ask it for a smaller area, or '
            "join all its pages and delete that mark."
        )
    if collection.get("transform") and "geometryType" in collection:
        raise InputError(
            "its coordinates are quantized. Ask the server again without quantizationParameters."
        )
    matched, features = collection.get("numberMatched"), collection.get("features")
    if isinstance(matched, int) and isinstance(features, list) and matched > len(features):
        text = (
            f"it holds {len(features):,} of the {matched:,} zones that the server found. Download the rest."
        )
        notices.append(Notice("zones-unread", f"{place}: {text}"))


def _zone(feature: dict[str, Any], crs: str | None, place: str, label: str) -> RawZone:
    geometry = feature.get("geometry", None if feature.get("type") == "Feature" else feature)
    # ED-269 has a zone's properties beside its geometry.
    properties = {key: value for key, value in feature.items() if key not in _NOT_PROPERTIES}
    for key in ("attributes", "properties"):
        if isinstance(feature.get(key), dict):
            properties |= {name.strip(): value for name, value in feature[key].items()}
    zone = RawZone(place, label, properties, declared_crs(geometry) or esri_crs(geometry) or crs)
    try:
        if geometry:
            zone.volumes.extend(
                [esri_volume(geometry)] if is_esri(geometry) else geojson_volumes(geometry, zone)
            )
    except InputError as error:
        raise InputError(f"{zone.where}: {error}") from None
    return zone
