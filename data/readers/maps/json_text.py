"""Parses JSON that is one value, or a sequence of them such as GeoJSON with one feature a line."""

import json
import re
from collections.abc import Callable
from typing import Any

SEQUENCE_SUFFIXES = (".geojsonl", ".geojsons", ".geojsonseq", ".ndjson", ".jsonl")
BEFORE_JSON = b"\xef\xbb\xbf\xff\xfe \t\r\n\x1e"
"""Byte order marks, spaces, and the record separator of RFC 8142."""
_GAP = re.compile(r"[\s\x1e\ufeff]*")


def without_separators(data: bytes) -> bytes:
    """RFC 8142 puts a control character before each value, which would cast doubt on the encoding."""
    return data.replace(b"\x1e", b" ") if data.startswith(b"\x1e") else data


def json_values(data: bytes, hook: Callable[[list[tuple[str, Any]]], Any] | None = None) -> list[Any]:
    """Every value in UTF-8 text. Raises ValueError, with the line, at the first that is not whole."""
    text = data.rstrip(b"\0\x1a").decode()
    decoder, end = json.JSONDecoder(object_pairs_hook=hook), 0
    values: list[Any] = []
    while (gap := _GAP.match(text, end)) and (gap.end() < len(text) or not values):
        value, end = decoder.raw_decode(text, gap.end())
        values.append(value)
    return values
