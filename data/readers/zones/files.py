"""Opens a no-fly file, archive or folder. Whatever is in it is either read or named."""

import posixpath
import re
import tempfile
from collections.abc import Collection
from pathlib import Path, PurePath

from data.model.errors import InputError, Notice, listed, suggestion
from data.model.settings.sources import AreaSettings
from data.readers.limits import MOST_FILE_BYTES, MOST_MAP_BYTES
from data.readers.maps.gis import SHAPEFILE_PARTS, is_gis, is_kml
from data.readers.maps.json_text import BEFORE_JSON, SEQUENCE_SUFFIXES
from data.readers.maps.opening import area_encoding, map_file
from data.readers.tables.encodings import Encoding
from data.readers.tables.files import ZIP_MAGIC, archive_files, read_bytes, unpacked
from data.readers.zones.gis import NAME_A_LAYER, gis_zones
from data.readers.zones.json_files import json_zones
from data.readers.zones.kml import kml_zones
from data.readers.zones.raw import RawZone

_FORMATS = "GeoJSON, ED-269, ED-318, Esri JSON, KML, GeoPackage or a shapefile"
_MAP_SUFFIXES = (".shp", ".gpkg", ".kml", ".kmz", ".geojson", *SEQUENCE_SUFFIXES)
_HIDDEN = re.compile(r"(^|/)(\.[^./]|__MAC)")
_COMPANION = re.compile(r"\.(shx|dbf|prj|cpg|sbn|sbx|qix|qpj|qmd|qml|shp\.xml)$", re.I)
_ICON = re.compile(r"\.(png|jpe?g|gif|bmp|svg|ico)$", re.I)
_ZONE_WORDS = re.compile(rb'"(features|UASZoneList|geometry|coordinates|rings|horizontalProjection|error)"')

Files = dict[str, bytes]
"""Contents by place."""


def raw_zones(path: Path, keys: AreaSettings, regions: Path, notices: list[Notice]) -> list[RawZone]:
    """Every zone at `path`, or in the named layer. `regions` is a file that must not be taken for zones."""
    layer, encoding = keys.no_fly_layer, area_encoding(keys.encoding)
    if path.is_dir():
        files = {each.as_posix(): _folder_file(each) for each in sorted(path.glob("[!.]*"))}
    else:
        path = map_file(path)
        data = read_bytes(path, MOST_MAP_BYTES, may_be_empty=True)
        if is_gis(data) and not is_kml(data):
            return _noting_empty(gis_zones(path, str(path), data, layer, notices), str(path), notices)
        data = unpacked(str(path), data)
        if not data.startswith(ZIP_MAGIC):
            return _read(str(path), {str(path): data}, layer, encoding, (), notices)
        files = {path.as_posix(): data}
    files = _unzipped(_unzipped(files))  # a zip may hold KMZ files
    shared = path.resolve() in (regions.resolve(), regions.resolve().parent)
    maps, layer = _chosen(files, path, layer, shared, notices)
    # A link to a KMZ is a link to the files in it.
    beside = {
        posixpath.normpath(part) for each in maps for part in (each, *re.findall(r"(?i)^.*\.kmz", each))
    }
    return [
        zone
        for each in maps
        for zone in _read(each, files, layer, encoding, beside if len(maps) > 1 else (), notices)
    ]


def _folder_file(path: Path) -> bytes:
    """Nothing of what cannot be a map, which may be large and is only named."""
    if path.is_file() and path.suffix.lower() in (*_MAP_SUFFIXES, *SHAPEFILE_PARTS, ".json", ".zip", ".gz"):
        return read_bytes(path, MOST_MAP_BYTES, may_be_empty=True)
    return b""


def _unzipped(files: Files) -> Files:
    found = {}
    for place, data in files.items():
        inner = archive_files(place, data) if data.startswith(ZIP_MAGIC) else {}
        if not inner or {"[Content_Types].xml", "mimetype"} & inner.keys():  # not a zip, or an office file
            found[place] = unpacked(place, data)
        else:
            found |= {f"{place}/{name}": each for name, each in inner.items() if not _HIDDEN.search(name)}
        if sum(map(len, found.values())) > MOST_FILE_BYTES:
            raise InputError(
                f"{place}: the files unpack to over {MOST_FILE_BYTES / 1e6:,.0f} MB. Keep fewer."
            )
    return found


def _chosen(
    files: Files, path: Path, layer: str | None, shared: bool, notices: list[Notice]
) -> tuple[list[str], str | None]:
    """The files to read, and the layer to read in them."""
    maps = [place for place, data in files.items() if _is_map(place, data)]
    if not maps and len(files) == 1 and _is_json(*files.values()):
        maps = list(files)
    if not maps:
        raise InputError(f"{path}: it holds no map. Save the zones as {_FORMATS}.")
    stems = {place: PurePath(place).stem for place in maps}
    if len(maps) > 1 and layer:
        if named := [place for place, stem in stems.items() if stem.casefold() == layer.casefold()]:
            maps, layer = named, None
        elif sum(place.lower().endswith((".shp", ".gpkg", ".kml")) for place in maps) > 1:
            raise InputError(f'{path}: there is no layer "{layer}". {suggestion(layer, stems.values())}')
    elif len(set(stems.values())) > 1 and shared:
        raise InputError(
            f"{path}: it holds the regions too, among {listed(stems.values(), 12)}. {NAME_A_LAYER}"
        )
    shapefiles = {place[:-4].lower() for place in stems if place.lower().endswith(".shp")}
    if unread := [
        place.removeprefix(f"{path.as_posix()}/")
        for place in files
        if place not in maps
        and not _ICON.search(place)
        and _COMPANION.sub("", place).lower() not in shapefiles
    ]:
        text = f"these files are not read: {listed(unread, 20)}. Check that they hold no zones."
        notices.append(Notice("zones-unread", f"{path}: {text}"))
    return maps, layer


def _is_map(place: str, data: bytes) -> bool:
    if _COMPANION.search(place):
        return False
    return (
        place.lower().endswith(_MAP_SUFFIXES)
        or is_kml(data)
        or (_is_json(data) and bool(_ZONE_WORDS.search(data.replace(b"\0", b""))))
    )


def _start(data: bytes) -> bytes:
    return data[:4000].replace(b"\0", b"").lstrip(BEFORE_JSON)


def _is_json(data: bytes) -> bool:
    return bool(re.match(rb"\{|\[\s*[\[\]{]", _start(data)))


def _read(
    place: str,
    files: Files,
    layer: str | None,
    encoding: Encoding,
    beside: Collection[str],
    notices: list[Notice],
) -> list[RawZone]:
    data = files[place]
    if is_kml(data):
        zones = kml_zones(data, place, encoding, notices, layer, beside)
        if beside and b"NetworkLink" in data:
            return zones
    elif is_gis(data):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "map.gpkg" if data.startswith(b"SQLite") else "map.shp")
            path.write_bytes(data)
            for other, content in files.items():
                stem, suffix = posixpath.splitext(other)
                if stem == posixpath.splitext(place)[0] and suffix.lower() in SHAPEFILE_PARTS[1:]:
                    path.with_suffix(suffix.lower()).write_bytes(content)
            zones = gis_zones(path, place, data, layer, notices)
    elif _is_json(data):
        zones = json_zones(data, place, encoding, notices)
    elif data.strip(BEFORE_JSON):
        raise InputError(f"{place}: this is not a map. Save it as {_FORMATS}.")
    else:
        zones = []
    return _noting_empty(zones, place, notices)


def _noting_empty(zones: list[RawZone], place: str, notices: list[Notice]) -> list[RawZone]:
    if not zones:
        text = (
            "it holds no zones, so it keeps drones out of nothing. If it should have some, export it again."
        )
        notices.append(Notice("zones-empty", f"{place}: {text}"))
    return zones
