"""Finds the zones in KML. GDAL is not used, as it passes over links and faulty shapes without a word."""

import posixpath
import re
from collections.abc import Collection, Iterator
from pathlib import PurePath
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from data.model.errors import InputError, Notice, listed, suggestion
from data.readers.maps.layer import LON_LAT
from data.readers.tables.encodings import Encoding, as_utf8
from data.readers.zones.kml_shapes import kml_volume
from data.readers.zones.raw import RawZone

_FEATURES = ("Placemark", "NetworkLink", "GroundOverlay")
_Found = tuple[Element, tuple[str, ...], Element | None]
"""A feature, the names of the folders that hold it, and its own or their TimeSpan."""


def kml_zones(
    data: bytes,
    place: str,
    encoding: Encoding,
    notices: list[Notice],
    folder: str | None,
    beside: Collection[str],
) -> list[RawZone]:
    """Those in `folder`, or else all. `beside` has the places of the other files that are being read."""
    try:
        found = list(_walk(_parse(data, place, encoding, notices), (), None))
    except (expat.ExpatError, RecursionError) as error:
        raise InputError(f"{place}: the map cannot be read ({error}). Export it again.") from None
    zones: list[RawZone] = []
    pictures = []
    for element, _, span in _in_folder(found, folder, place, notices):
        if element.tag == "NetworkLink":
            _check_link(element, place, beside)
        elif element.tag == "GroundOverlay":
            pictures.append(_text(element, "name") or _text(element, "Icon/href"))
        else:
            zones.append(_zone(element, span, place, f"feature {len(zones) + 1}"))
    if pictures:
        text = f"{place}: pictures are not read: {listed(pictures)}. Draw any zones on them as polygons."
        if not zones and not beside:
            raise InputError(text)
        notices.append(Notice("zones-unread", text))
    return zones


def _parse(data: bytes, place: str, encoding: Encoding, notices: list[Notice]) -> Element:
    """Prefixes are dropped rather than resolved, since many files leave theirs undeclared."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", data[:200], re.I)
    if declared:
        encoding = Encoding(declared[1].decode(), "its <?xml?> declaration")
    text, guessed = as_utf8(data, place, encoding)
    notices += guessed

    def refuse_entity(name: str, *_: object) -> int:
        raise InputError(f"{place}: it includes another file as an XML entity. Export it again as one file.")

    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.ExternalEntityRefHandler = refuse_entity
    parser.Parse(text.strip(b" \t\r\n\0\x1a"), True)
    return builder.close()


def _walk(parent: Element, folders: tuple[str, ...], span: Element | None) -> Iterator[_Found]:
    for element in parent:
        # A TimeStamp of its own also frees a feature from its folder's hours.
        own = next((each for each in element if each.tag in ("TimeSpan", "TimeStamp")), span)
        if element.tag in _FEATURES:
            yield element, folders, own
        if element.tag in ("Folder", "Document"):
            yield from _walk(element, (*folders, _text(element, "name")), own)
        elif element.tag != "Placemark" or element.find(".//Placemark") is not None:
            yield from _walk(element, folders, span)


def _in_folder(found: list[_Found], wanted: str | None, place: str, notices: list[Notice]) -> list[_Found]:
    if not wanted or len({folders for _, folders, _ in found}) < 2:
        return found

    # The document's own placemarks are a layer beside its folders, which GDAL may name after the file.
    top = int(any(len(folders) < 2 for _, folders, _ in found))

    def is_wanted(folders: tuple[str, ...]) -> bool:
        names = folders[top:] or (*folders, PurePath(place).stem)
        return wanted.casefold() in map(str.casefold, names)

    chosen = [each for each in found if is_wanted(each[1])]
    if not chosen:
        known = dict.fromkeys(name for _, folders, _ in found for name in folders if name)
        raise InputError(f'{place}: there is no layer "{wanted}". {suggestion(wanted, known)}')
    if rest := dict.fromkeys("/".join(filter(None, f)) or "(top)" for _, f, _ in found if not is_wanted(f)):
        text = f'area.no_fly_layer is "{wanted}", so these folders are not read: {listed(rest, 20)}.'
        notices.append(Notice("zones-unread", f"{place}: {text}"))
    return chosen


def _check_link(link: Element, place: str, beside: Collection[str]) -> None:
    target = _text(link, ".//href")
    folder = PurePath(place).parent.as_posix()
    if posixpath.normpath(f"{folder}/{unquote(target)}") not in beside:
        raise InputError(
            f'{place}: it holds a link to "{target[:200]}". Links are not followed, so the zones there would '
            "be missed. Name that file with area.no_fly, after downloading it if need be. To use several "
            "files, put them in one folder, delete any links to the web, and name the folder."
        )


def _zone(placemark: Element, span: Element | None, place: str, label: str) -> RawZone:
    properties = {"name": _text(placemark, "name")}
    if span is not None and span.tag == "TimeSpan":
        properties |= {"start": _text(span, "begin"), "end": _text(span, "end")}
    elif span is not None:
        properties["TimeStamp"] = _text(span, "when")
    extended = {
        each.get("name", ""): _text(each, "value" if each.tag == "Data" else ".")
        for each in placemark.iterfind("ExtendedData//*")
        if each.tag in ("Data", "SimpleData")
    }
    zone = RawZone(place, label, extended | {key: text for key, text in properties.items() if text}, LON_LAT)
    try:
        zone.volumes.append(kml_volume(placemark, zone))
    except InputError as error:
        raise InputError(f"{zone.where}: {error}") from None
    return zone


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()
