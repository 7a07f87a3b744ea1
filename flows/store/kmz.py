"""Writes a DJI route: a ZIP of KML documents with DJI's own elements."""

from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from planning.missions.dji_routes import Elements

_NAMESPACES = {"xmlns": "http://www.opengis.net/kml/2.2", "xmlns:wpml": "http://www.dji.com/wpmz/1.0.2"}
_KML_ELEMENTS = ("Document", "Folder", "Placemark", "Point", "coordinates")


def write_kmz(path: Path, documents: Mapping[str, Elements]) -> None:
    with ZipFile(path, "w") as archive:
        for name, elements in documents.items():
            root = ElementTree.Element("kml", _NAMESPACES)
            _add(root, {"Document": elements})
            ElementTree.indent(root)
            # DJI's server takes the encoding only in capitals.
            text = '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode")
            # A ZipInfo has a fixed date, so the same route gives the same bytes.
            archive.writestr(ZipInfo(name), text + "\n", ZIP_DEFLATED)


def _add(parent: ElementTree.Element, elements: Elements) -> None:
    for name, values in elements.items():
        for value in values if isinstance(values, list) else [values]:
            child = ElementTree.SubElement(parent, name if name in _KML_ELEMENTS else f"wpml:{name}")
            if isinstance(value, dict):
                _add(child, value)
            else:
                child.text = str(value)
