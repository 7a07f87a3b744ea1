"""Opens any file of shapes or positions. Its kind is told from its content, not its name."""

import re
from pathlib import Path

from data.model.errors import InputError, listed
from data.readers.limits import MOST_MAP_BYTES
from data.readers.maps.geojson import geojson_layer
from data.readers.maps.gis import SHAPEFILE_PARTS, gis_layer, is_gis, zipped_layer
from data.readers.maps.json_text import BEFORE_JSON, SEQUENCE_SUFFIXES
from data.readers.maps.layer import FeatureLayer
from data.readers.sites.table import table_layer
from data.readers.tables.encodings import Encoding
from data.readers.tables.files import ZIP_MAGIC, contents, read_bytes

_MAP_SUFFIXES = (".shp", ".gpkg", ".kml", ".kmz", ".geojson", *SEQUENCE_SUFFIXES)


def open_polygons(path: Path, layer: str | None, setting: str, encoding: str | None) -> FeatureLayer:
    """A file of regions. `setting` is the key that gives `layer`."""
    found = _open_map(map_file(path), layer, f"Name one with {setting}.", encoding, points=False)
    if found is None:
        raise InputError(f"{path}: this is not a map. Save it as GeoJSON, KML, GeoPackage or a shapefile.")
    return found


def open_points(path: Path, encoding: str | None) -> FeatureLayer:
    """A site list, as a table or as a map of points."""
    path = map_file(path)
    found = _open_map(path, None, "Save the sites alone in a file.", encoding, points=True)
    return found or table_layer(path, area_encoding(encoding))


def area_encoding(name: str | None) -> Encoding:
    return Encoding(name, "area.encoding")


def map_file(path: Path) -> Path:
    """The file itself, or the one that a folder or a shapefile's other part stands for."""
    if path.is_dir():
        maps = sorted(each for each in path.glob("[!.]*") if each.suffix.lower() in _MAP_SUFFIXES)
        if len(maps) != 1:
            cause = f"holds {listed(each.name for each in maps)}" if maps else "holds no map"
            raise InputError(f"{path}: this folder {cause}. Name one file.")
        return maps[0]
    if path.suffix.lower() in SHAPEFILE_PARTS[1:] and path.with_suffix(".shp").exists():
        return path.with_suffix(".shp")
    return path


def _open_map(
    path: Path, layer: str | None, cure: str, encoding: str | None, points: bool
) -> FeatureLayer | None:
    data = read_bytes(path, MOST_MAP_BYTES)
    if is_gis(data):
        return gis_layer(path.absolute(), str(path), data, layer, cure, points)
    if data.startswith(ZIP_MAGIC) and (zipped := zipped_layer(str(path), data, layer, cure, points)):
        return zipped
    if data.startswith(ZIP_MAGIC) and not points and b"json" not in data[-2000:]:
        return None
    content = next(contents(path))
    start = content.data[:400].replace(b"\0", b"").lstrip(BEFORE_JSON)
    is_json = re.match(rb"\[?\s*\{", start)
    return geojson_layer(content.data, content.place, area_encoding(encoding)) if is_json else None
