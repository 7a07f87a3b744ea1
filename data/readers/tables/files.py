"""A file's bytes, unpacked within limits. Its kind is told from its content, not its name."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

import pyarrow as pa

from data.model.errors import InputError
from data.readers.limits import HARMLESS_BYTES, MOST_COMPRESSION_RATIO, MOST_FILE_BYTES

ZIP_MAGIC = b"PK\x03\x04"
_CHUNK_BYTES = 1 << 24
_UNPACKERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
    b"\x28\xb5\x2f\xfd": lambda stream: pa.input_stream(stream, compression="zstd"),
}
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, pa.ArrowException)
_TABLE_NAME = re.compile(r"\.(csv|tsv|tab|txt|dat|xls[xmb]?|ods|parquet|pq|gz|bz2|xz|zst|zip)$", re.I)
_TEMPORARY_NAME = re.compile(
    r"^[.~_#]|^(readme|licen[cs]e)\b|\.(tmp|temp|part|partial|filepart|crdownload|lock)(\.|$)|^(thumbs\.db|desktop\.ini)$",
    re.I,
)


@dataclass(frozen=True)
class FileContent:
    """The bytes of one file, and what messages call it."""

    place: str
    data: bytes


def is_table_name(name: str) -> bool:
    """Whether a folder's file is a table, and not a hidden, lock or temporary one."""
    return bool(_TABLE_NAME.search(name)) and not is_temporary_name(name)


def is_temporary_name(name: str) -> bool:
    """Whether a folder's entry is hidden, temporary or a system's own, and so is nobody's traffic."""
    return bool(_TEMPORARY_NAME.search(name))


def read_bytes(path: Path, most_bytes: int = MOST_FILE_BYTES, may_be_empty: bool = False) -> bytes:
    """All of a file that is not too large."""
    try:
        if path.stat().st_size > most_bytes:
            raise InputError(f"{path}: it is over the limit of {most_bytes / 1e6:,.0f} MB. Split or trim it.")
        with path.open("rb") as file:
            data = _read_limited(file, most_bytes, str(path)) if not path.is_file() else file.read()
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file or folder. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror}). Name a readable file.") from None
    if not may_be_empty and (not data or data.isspace()):
        raise InputError(f"{path}: the file is empty. Export it again.")
    return data


def contents(path: Path) -> Iterator[FileContent]:
    """The file itself, what it unpacks to, or each table of a zip archive."""
    place = str(path)
    data = unpacked(place, read_bytes(path))
    try:
        if data.startswith(ZIP_MAGIC):
            yield from _members(place, data)
            return
    except _DAMAGE as error:
        raise _damaged(place, error) from None
    # Handed over without keeping a name for it, so that a large file is freed once it is parsed.
    whole = [FileContent(place, data)]
    del data
    yield whole.pop()


def unpacked(place: str, data: bytes) -> bytes:
    """What a compressed file holds, or any other file as it is."""
    unpack = next((each for magic, each in _UNPACKERS.items() if data.startswith(magic)), None)
    try:
        return _read_limited(unpack(io.BytesIO(data)), _limit_bytes(data), place) if unpack else data
    except _DAMAGE as error:
        raise _damaged(place, error) from None


def archive_files(place: str, data: bytes) -> dict[str, bytes]:
    """Every file of a zip archive, by name."""
    files: dict[str, bytes] = {}
    try:
        archive = open_archive(place, data)
        for member in archive.infolist():
            content = archive.read(member)
            if not member.is_dir() and files.setdefault(member.filename, content) != content:
                raise InputError(f'{place}: it holds two files called "{member.filename}". Rename one.')
    except _DAMAGE as error:
        raise _damaged(place, error) from None
    return files


def open_archive(place: str, data: bytes) -> zipfile.ZipFile:
    """A zip archive that does not swell beyond the limit."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > _limit_bytes(data):
        raise _too_large_unpacked(place, _limit_bytes(data))
    return archive


def _members(place: str, data: bytes) -> Iterator[FileContent]:
    archive = open_archive(place, data)
    names = sorted(archive.namelist())
    if {"[Content_Types].xml", "mimetype"} & set(names):  # a workbook
        yield FileContent(place, data)
        return
    tables = [name for name in names if is_table_name(PurePath(name).name)]
    if not tables and len(names) != 1:
        raise InputError(f"{place}: the archive holds no CSV, Excel or Parquet file. Add one.")
    for name in tables or names:
        yield FileContent(f"{place}/{name}", archive.read(name))


def _limit_bytes(packed: bytes) -> int:
    return min(MOST_FILE_BYTES, max(HARMLESS_BYTES, MOST_COMPRESSION_RATIO * len(packed)))


def _read_limited(stream: Any, limit_bytes: int, place: str) -> bytes:
    whole = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        whole.write(chunk)
        if whole.tell() > limit_bytes:
            raise _too_large_unpacked(place, limit_bytes)
    return whole.getvalue()


def _damaged(place: str, error: Exception) -> InputError:
    return InputError(f"{place}: it cannot be unpacked ({error}). Copy or export it again.")


def _too_large_unpacked(place: str, limit_bytes: int) -> InputError:
    return InputError(
        f"{place}: it unpacks to over {limit_bytes / 1e6:,.0f} MB, the limit for a file of its size. "
        "If it is sound, unpack it and split it into smaller files."
    )
