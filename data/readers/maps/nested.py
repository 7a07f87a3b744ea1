"""Unpacks properties that hold others: objects, lists, and the texts that GIS programs make of them."""

import html
import json
import re
from collections.abc import Iterator
from contextlib import suppress

KeyPath = tuple[str, ...]
"""The keys that lead to a value. A list's entries have their number, from 1, as their key."""

_HSTORE = re.compile(r'"((?:[^"\\]|\\.)*)"\s*=>\s*"((?:[^"\\]|\\.)*)"')
_TABLE_ROW = re.compile(r"<t[dh]\b[^<>]*>([^<>]+)</t[dh]>\s*<td\b[^<>]*>([^<>]*)</td>", re.I)


def unpacked_value(value: object) -> object:
    """An object or a list in place of JSON, of OpenStreetMap's other_tags, or of a KML balloon's table."""
    if not isinstance(value, str):
        return value
    if value.startswith(("{", "[")):
        with suppress(ValueError, RecursionError):
            return json.loads(value)
    if "=>" in value and (pairs := _HSTORE.findall(value)):
        return {key: text.replace('\\"', '"') for key, text in pairs}
    if "</" in value and (pairs := _TABLE_ROW.findall(value)):
        return {html.unescape(key).strip(): html.unescape(text).strip() for key, text in pairs}
    return value


def nodes(holder: object) -> Iterator[tuple[KeyPath, object]]:
    """Everything in `holder` at any depth, but for the corners of shapes."""
    waiting: list[tuple[KeyPath, object]] = [((), holder)]
    while waiting:
        path, value = waiting.pop()
        value = unpacked_value(value)
        yield path, value
        if isinstance(value, dict | list):
            pairs = value.items() if isinstance(value, dict) else enumerate(value, 1)
            waiting += reversed([((*path, str(key)), each) for key, each in pairs if key != "coordinates"])


def leaves(holder: object) -> Iterator[tuple[KeyPath, object]]:
    """The plain values in `holder`, at any depth."""
    return ((path, value) for path, value in nodes(holder) if not isinstance(value, dict | list))
