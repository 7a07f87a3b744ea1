"""Turns text into UTF-8, from the encoding that the user names or else the one that chardet detects."""

import codecs
import re
from dataclasses import dataclass

from data.model.errors import InputError, Notice

_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be")
# Those that Windows and spreadsheets save in, except Big5 and Thai: chardet takes a short table's
# "Zürich" for the one, and "café" for the other.
_CODE_PAGES = ("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp932")
_CANDIDATES = ("ascii", *_UNICODE, *_CODE_PAGES, "cp949", "gb18030", "euc_jp", "koi8_r")
# Letters of Central Europe and Turkey that would be rare signs in Western text, and words of other scripts.
_NOT_WESTERN = re.compile(rb"[\x8a\x8c-\x8f\x9a\x9d-\x9f\xa3\xa5\xaf\xb3\xb9\xbc\xbe]|[\x80-\xff]{4}")
_PLAIN = bytes(range(32, 127)) + b"\t\r\n"


@dataclass(frozen=True)
class Encoding:
    """What the user says of text that is not Unicode, so that one key serves a mix of old and new files."""

    name: str | None
    setting: str
    """Where the user says it, for messages."""


def as_utf8(data: bytes, place: str, encoding: Encoding) -> tuple[bytes, tuple[Notice, ...]]:
    """The text in UTF-8 with no byte-order mark, and a notice where the encoding is a guess."""
    cure = f"name its encoding with {encoding.setting}"
    # Padding at the end would pass for binary data. Up to three zeros may be part of a UTF-32 character.
    unpadded = data.rstrip(b"\0\x1a") if data.endswith((b"\x1a", bytes(4))) else data
    found = _detected(unpadded)
    if found in ("utf-8", "utf-8-sig") or (found == "ascii" and not encoding.name):
        return data.removeprefix(codecs.BOM_UTF8), ()  # decoding would copy a large file twice
    chosen = found if found in _UNICODE else encoding.name or found
    if chosen is None:
        raise InputError(f"{place}: this is not a table or any other text. Export it again, or {cure}.")
    try:
        text = data.decode(chosen).removeprefix("\ufeff")
    except (UnicodeError, LookupError):
        raise InputError(f"{place}: this is not text in {chosen}. Save it as UTF-8, or {cure}.") from None
    if encoding.name or chosen in _UNICODE:
        return text.encode(), ()
    first = re.search(r"[^\0-\x7f]", text)
    at = first.start() if first else 0
    sample = re.search(r"\w*[^\0-\x7f]\w*", text[max(0, at - 20) : at + 20])
    shown = f', which gives "{sample[0]}"' if sample else ""
    message = (
        f"{place}: the text is not UTF-8, and is guessed to be {chosen}{shown}. "
        f"If that is wrong, save it as UTF-8, or {cure}."
    )
    return text.encode(), (Notice("encoding", message),)


def _detected(data: bytes) -> str | None:
    """A list with one "Forêt" or "Gràcia" tells chardet too little, so Western text wins a close call."""
    if data and data.isascii() and not data.translate(None, _PLAIN):
        return "ascii"  # without the tenth of a second that chardet takes to load
    import chardet

    ranked = chardet.detect_all(
        data, True, max_bytes=len(data) + 1, include_encodings=_CANDIDATES, compat_names=False
    )
    best, western = ranked[0], next((each for each in ranked if each["encoding"] == "cp1252"), None)
    close = (
        western
        and best["encoding"] in ("cp1250", "cp1254")
        and 2 * western["confidence"] > best["confidence"]
    )
    return "cp1252" if close and not _NOT_WESTERN.search(data) else best["encoding"]
