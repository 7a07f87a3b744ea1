"""Keeps a second command out of an output folder for as long as the first is at work on it."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from data.model.errors import InputError
from flows.store.disk import writing_to
from flows.store.folders import check_can_hold, check_writable

_WAIT_S = 0.2
"""Enough for a second try, which is needed if the holder has deleted the lock's file just then."""


@contextmanager
def claimed(folder: Path) -> Iterator[Path]:
    """Refuse, before any work is done, a folder that is in use or that cannot be replaced."""
    with locked(folder):
        check_writable(folder)
        yield folder


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The lock is the system's, so it ends with its process. The next command deletes a killed one's file."""
    check_can_hold(folder)
    file = _lock_file(folder.resolve())
    with ExitStack() as stack:
        for missing in reversed([each for each in file.parents if not each.exists()]):
            stack.callback(_tidy, missing)
        try:
            with writing_to(folder):
                file.parent.mkdir(parents=True, exist_ok=True)
                stack.enter_context(FileLock(file, timeout=_WAIT_S))
        except Timeout:
            raise InputError(
                f"{folder}: another uavplan command is writing this folder. Wait until it has ended, or name "
                "another folder."
            ) from None
        try:
            yield
        finally:
            with suppress(OSError):  # Windows refuses while it is held, and there the release deletes it
                file.unlink()


def _lock_file(folder: Path) -> Path:
    """Beside the folder, which is itself renamed when it is replaced, unless it cannot be."""
    fixed = folder.exists() and (os.path.ismount(folder) or not os.access(folder.parent, os.W_OK))
    digest = hashlib.sha256(os.fsencode(os.path.normcase("" if fixed else folder.name))).hexdigest()
    return (folder if fixed else folder.parent) / f".uavplan-{digest[:16]}.lock"


def _tidy(made: Path) -> None:
    with suppress(OSError):  # unless it has been filled
        made.rmdir()
