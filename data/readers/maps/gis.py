"""Reads KML, GeoPackage and shapefiles through GDAL."""

import re
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath

import numpy as np
import shapely

from data.model.errors import InputError, listed, suggestion
from data.readers.maps.layer import FeatureLayer, field_text, numbered, z_extents_m
from data.readers.tables.files import open_archive

SHAPEFILE_MAGIC = b"\x00\x00\x27\x0a"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_GEOPACKAGE_MAGIC = b"SQLite format 3"
# GDAL gives every KML layer these fields, which say how to draw it.
_KML_STYLE = {"timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility"}
_KML_STYLE |= {"drawOrder", "icon", "snippet"}


def is_gis(data: bytes) -> bool:
    """Only these go to GDAL, some of whose other formats would have it fetch addresses."""
    return data.startswith((SHAPEFILE_MAGIC, _GEOPACKAGE_MAGIC)) or is_kml(data)


def gis_layer(
    path: Path, place: str, data: bytes, wanted: str | None, setting: str, points: bool
) -> FeatureLayer:
    """The layer called `wanted`, or else the only one of polygons (or `points`). KML's folders are one."""
    import pyogrio

    if data.startswith(SHAPEFILE_MAGIC):
        _check_parts(path, place)
    kml = is_kml(data)
    try:
        with warnings.catch_warnings(action="ignore"), tempfile.TemporaryDirectory() as folder:
            if kml and _has_undeclared_data(data):
                path = Path(folder, path.name)
                path.write_bytes(_without_schemas(data))
            kinds = {name: kind for name, kind in pyogrio.list_layers(path) if kind}
            names = _chosen(kinds, wanted, place, setting, "Point" if points else "Polygon", kml)
            layers = [_read(path, place, name) for name in names]
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError) as error:
        cause = str(error).replace(str(path), path.name).split(";")[0][:200]
        raise InputError(f"{place}: the map cannot be read ({cause}). Export it again.") from None
    if not layers:
        return FeatureLayer(place, np.empty(0, dtype=object), {}, [])
    unread = tuple(name for name in kinds if name not in names)
    shapes = np.concatenate([each.shapes for each in layers])
    fields = {
        field: [value for each in layers for value in each.values(field)]
        for field in dict.fromkeys(field for each in layers for field in each.fields)
    }
    drawing = {field: fields.pop(field) for field in _KML_STYLE & fields.keys() if kml}
    return FeatureLayer(
        place,
        shapely.force_2d(shapes),
        fields,
        numbered(len(shapes)),
        layers[0].crs,
        unread=unread,
        extras={field: each for field, each in drawing.items() if field == "altitudeMode"},
        z_m=z_extents_m(shapes),
    )


def zipped_layer(
    place: str, data: bytes, wanted: str | None, setting: str, points: bool
) -> FeatureLayer | None:
    """The map in a zip or KMZ file, if it holds one that GDAL reads."""
    try:
        archive = open_archive(place, data)
        members = [
            PurePosixPath(name) for name in archive.namelist() if not re.search(r"(^|/)(\.|__MAC)", name)
        ]
        maps = {each.stem: each for each in members if each.suffix.lower() in (".shp", ".gpkg", ".kml")}
        if not maps:
            return None
        if len(maps) > 1:
            (stem,) = _chosen(dict.fromkeys(maps, "Unknown"), wanted, place, setting, "", False)
            maps, wanted = {stem: maps[stem]}, None
        (main,) = maps.values()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"map{main.suffix.lower()}")
            for member in members:
                if member == main or (member.with_suffix("") == main.with_suffix("") and _is_part(member)):
                    path.with_suffix(member.suffix.lower()).write_bytes(archive.read(str(member)))
            inner = path.read_bytes()
            return (
                gis_layer(path, f"{place}/{main}", inner, wanted, setting, points) if is_gis(inner) else None
            )
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"{place}: it cannot be unpacked ({error}). Copy or export it again.") from None


def shapefile_parts(path: Path) -> list[Path]:
    """The files that make up one shapefile."""
    return sorted(each for each in path.parent.iterdir() if each.stem == path.stem and _is_part(each))


def _is_part(path: Path | PurePosixPath) -> bool:
    return path.suffix.lower() in SHAPEFILE_PARTS


def is_kml(data: bytes) -> bool:
    start = data[:4000].replace(b"\0", b"")
    return bool(re.match(rb"(?s)[^<{\[,;]{0,20}(<\?.*?\?>|<!--.*?-->|\s)*<(\w+:)?kml[\s>]", start))


def _has_undeclared_data(kml: bytes) -> bool:
    """GDAL may drop the extended data that no Schema of the file declares."""

    def found(pattern: bytes) -> set[bytes]:
        return set(re.findall(pattern + rb"""=["']#?([^"']*)""", kml))

    return b"<SimpleData" in kml and not (
        found(rb"<(?:Simple)?Data\s+name") <= found(rb"<SimpleField\s[^<>]*?name")
        and set() < found(rb"<SchemaData\s+schemaUrl") <= found(rb"<Schema\s[^<>]*?id")
    )


def _without_schemas(kml: bytes) -> bytes:
    """With all its extended data in the plain form, which needs no declaration."""
    kml = re.sub(rb"(?s)<Schema\s[^<>]*/>|<Schema\s.*?</Schema>|</?SchemaData\b[^<>]*>", b"", kml)
    kml = re.sub(rb"<SimpleData\b[^<>]*/>", b"", kml)
    return re.sub(rb"<SimpleData\b([^<>]*)>", rb"<Data\1><value>", kml).replace(
        b"</SimpleData>", b"</value></Data>"
    )


def _check_parts(path: Path, place: str) -> None:
    missing = {".shx", ".dbf"} - {each.suffix.lower() for each in shapefile_parts(path)}
    if missing:
        raise InputError(
            f"{place}: a shapefile is several files, and its {' and '.join(sorted(missing))} must lie "
            "beside it. Copy them all, with the .prj."
        )


def _chosen(
    kinds: dict[str, str], wanted: str | None, place: str, setting: str, kind: str, kml: bool
) -> Sequence[str]:
    if wanted and len(kinds) > 1:
        names = [name for name in kinds if name.casefold() == wanted.casefold()]
        if not names:
            raise InputError(f'{place}: there is no layer "{wanted}". {suggestion(wanted, kinds)}')
        return names
    names = [name for name, each in kinds.items() if kind in each or each == "Unknown"] or list(kinds)
    if len(names) > 1 and not kml:
        raise InputError(f"{place}: it has {len(names)} layers: {listed(names, 12)}. {setting}")
    return names


def _read(path: Path, place: str, name: str) -> FeatureLayer:
    from pyogrio import raw

    details, _, geometry, columns = raw.read(path, layer=name, datetime_as_string=True)
    fields = {
        field: [field_text(_recoded(value)) for value in values.tolist()]
        for field, values in zip(details["fields"], columns, strict=True)
    }
    crs = None if re.search(r'^\w+\["Undefined', details["crs"] or "") else details["crs"]
    return FeatureLayer(place, shapely.from_wkb(geometry, on_invalid="fix"), fields, [], crs)


def _recoded(value: object) -> object:
    """A shapefile without its .cpg is read as Latin-1, though most are UTF-8 by now."""
    with suppress(UnicodeError):
        return value.encode("latin-1").decode() if isinstance(value, str) else value
    return value
