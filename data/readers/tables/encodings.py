"""Turns text of any common encoding into UTF-8."""

import codecs
import re
from itertools import islice

import pyarrow as pa

from data.model.errors import InputError, Notice

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# A table has too few words for a statistical detector, which takes Zürich for Arabic. So first each
# common encoding is asked whether every word is made of its language's everyday characters. The
# order settles ties: Korean bytes are always everyday Chinese too, but seldom the reverse.
_LATIN = rb"(?:[\x00-\x7f]|[%b]{1,3}(?![\x80-\xff]))*+"
_PAIRS = rb"(?:[\x00-\x7f]|%b)*+"
_EVERYDAY = {
    "cp1252": _LATIN % rb"\x80\x85\x91-\x97\xa0\xa7\xaa\xab\xb0\xb2\xb4\xb5\xb7\xba\xbb\xc0-\xff",
    "cp1250": _LATIN % rb"\x8a\x8c-\x8f\x96\x9a\x9c-\x9f\xa0\xa3\xa5\xaa\xaf\xb3\xb9\xba\xbc\xbe-\xfe",
    "cp949": _PAIRS % rb"[\xa1\xb0-\xc8][\xa1-\xfe]",
    "gb18030": _PAIRS % rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp932": _PAIRS % rb"[\x81-\x83\x88-\x98][\x40-\xfc]",
    "cp1251": rb"(?:[\x00-\x7f\xa0\xb9]|(?<![A-Za-z])[\xa8\xaa\xaf\xb2\xb3\xb8\xba\xbf-\xff]++(?![a-z]))*+",
    "cp950": _PAIRS % rb"[\xa1\xa4-\xc6][\x40-\x7e\xa1-\xfe]",
}
_OTHERS = ["cp1253", "cp1254", "cp1255", "cp1256", "cp874", "euc_jp", "koi8_r"]
_FOREIGN_WORD = re.compile(rb"[\x40-\x7e]{0,30}[\x80-\xff][\x40-\xff]*")
_FEWEST_KOREAN_BYTES = 9


def as_utf8(data: bytes, place: str, encoding: str | None = None) -> tuple[bytes, tuple[Notice, ...]]:
    """The text in UTF-8 with no byte-order mark, and a notice where the encoding had to be guessed."""
    encoding = _declared(data) or encoding
    if encoding is None and _is_utf8(data):
        return data.removeprefix(codecs.BOM_UTF8), ()
    chosen = encoding or _guess(data)
    try:
        text = data.decode(chosen).removeprefix("\ufeff")
    except (UnicodeError, LookupError):
        raise InputError(f"{place}: this is not text in {chosen}. Save it as CSV in UTF-8.") from None
    message = (
        f"{place}: the text is not UTF-8, and was read as {chosen}. If names look wrong, save it as UTF-8."
    )
    return text.encode(), () if encoding else (Notice("encoding", message),)


def _declared(data: bytes) -> str | None:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if marked is None and abs(even - odd) > len(data[:400]) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return marked


def _is_utf8(data: bytes) -> bool:
    offsets = pa.array([0, len(data)], pa.int64()).buffers()[1]
    try:  # Arrow checks in place, where decoding would copy the file.
        pa.LargeStringArray.from_buffers(1, offsets, pa.py_buffer(data)).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _guess(data: bytes) -> str:
    first = re.search(rb"[\x80-\xff]", data)
    start = max(0, first.start() - 30) if first else 0
    found = islice(_FOREIGN_WORD.finditer(data, start, start + 1_000_000), 5000)
    words = list(dict.fromkeys(each[0] for each in found))
    sample = b" ".join(words)
    shares = {
        name: sum(len(word) for word in words if re.fullmatch(pattern, word)) / sum(map(len, words))
        for name, pattern in _EVERYDAY.items()
        if _decodes(sample, name)
    }
    if len(sample) < _FEWEST_KOREAN_BYTES:
        shares.pop("cp949", None)
    if not re.search(rb"[A-Za-z][\x80-\xff]|[\x80-\xff][a-z]", sample) and re.search(
        rb"[\xb0-\xff]{2}", sample
    ):
        shares = {name: share for name, share in shares.items() if name not in ("cp1252", "cp1250")}
    if shares and max(shares.values()) >= 0.6:
        return max(shares, key=shares.__getitem__)
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[*_EVERYDAY, *_OTHERS]).best()
    return best.encoding if best else "latin-1"


def _decodes(sample: bytes, encoding: str) -> bool:
    try:
        sample.decode(encoding)
    except UnicodeError:
        return False
    return True
