"""What makes a rename last through a power cut, and get past Windows' refusals."""

import errno
import os
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

_PAUSES_S = (0.05, 0.2, 0.5)
_FLUSHED_AT_ONCE = 16


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """The system's error for a full disk names no path, or only that of a scratch file."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        cause = f"{os.strerror(error.errno)}. Free some space on its disk, or write to another disk"
        raise OSError(error.errno, cause, str(path)) from None


def rename(source: Path, target: Path) -> None:
    """Windows refuses while a program has a file open, which a virus scanner does only for a moment."""
    for pause_s in (*_PAUSES_S, None):
        try:
            source.replace(target)
            return
        except PermissionError as error:
            if pause_s is None:
                cause = f"{error.strerror}. If a program, such as a spreadsheet, has it open, close it"
                place = target if target.exists() else source
                raise PermissionError(error.errno, cause, str(place)) from None
            time.sleep(pause_s)


def commit(source: Path, target: Path) -> None:
    """Rename a file or a folder so that, after a power cut, it has its new name only if it is whole."""
    flush(source)
    rename(source, target)
    flush_names(target.parent)


def flush(path: Path) -> None:
    """Have a file, or all of a folder, on the disk."""
    if path.is_symlink():
        return
    # A large fleet has thousands of missions, and a disk takes many files at once in the time of one.
    with ThreadPoolExecutor(_FLUSHED_AT_ONCE) as pool:
        list(pool.map(_flush_one, path.rglob("*")))
    _flush_one(path)


def _flush_one(path: Path) -> None:
    if path.is_dir():
        flush_names(path)
    elif not path.is_symlink():
        with suppress(PermissionError), path.open("rb+") as opened:  # a user's own file may be read-only
            os.fsync(opened.fileno())


def flush_names(folder: Path) -> None:
    """Windows cannot open a folder, and some shares cannot sync one; both keep a journal instead."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
