"""Output folders that appear whole or not at all, and never cost users a file of their own."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path

from data.model.errors import InputError
from flows.store.disk import commit, flush, writing_to
from flows.store.swapping import clear, recover, rename_all, scratch_in

MANIFEST = "uavplan-files.json"
"""Lists the files that uavplan wrote, and so marks a folder as one that it may write again."""
_MANIFEST_FORMAT = 1
PLACEMENTS = "placements.csv"
"""The one file that users edit and uavplan reads back, so the manifest has its digest."""


@contextmanager
def new_run_folder(parent: Path) -> Iterator[Path]:
    """A folder under `parent` that sorts by time. It is made at once, so that no other run can take it."""
    check_can_hold(parent)
    stamp, made = f"{datetime.now():%Y%m%d-%H%M%S}", not parent.exists()
    for number in count(1):
        with writing_to(parent), suppress(FileExistsError):
            (folder := parent / (f"{stamp}-{number}" if number > 1 else stamp)).mkdir(parents=True)
            break
    try:
        yield folder
    finally:
        for each in (folder, parent)[: 1 + made]:
            with suppress(OSError):  # unless the run has filled it
                each.rmdir()


def check_can_hold(folder: Path) -> None:
    """Refuse a folder that files cannot be written to, even once it is made."""
    nearest = next(each for each in (folder, *folder.absolute().parents) if os.path.exists(each))  # noqa: PTH110
    if not nearest.is_dir():
        raise InputError(f"{nearest}: this is a file, so no output can go in it. Name a folder.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest}: you may not write here. Name another folder for the output.")


def write_whole(path: Path, text: str) -> None:
    """Write one file, which is either the old one or the whole new one at every moment."""
    if path.exists() and not path.is_file():  # a pipe or a device is written to, never replaced
        with writing_to(path):
            path.write_text(text, "utf-8", newline="")
        return
    with _replacing_file(path.resolve()) as scratch:
        scratch.write_text(text, "utf-8", newline="")


@contextmanager
def _replacing_file(path: Path) -> Iterator[Path]:
    scratch = path.with_name(f".uavplan-{os.getpid()}-{path.name[:100]}")
    try:
        with writing_to(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            yield scratch
            commit(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)


def check_writable(folder: Path) -> None:
    """Refuse, before any work is done, a folder that `replacing` would refuse."""
    recover(folder)
    check_can_hold(folder)
    if folder.exists() and our_files(folder) is None and not all(map(_is_scratch, folder.iterdir())):
        raise InputError(
            f"{folder}: this folder has files and is not an output of uavplan, so it is left alone. "
            "Name a new or an empty folder."
        )


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Gives an empty folder to fill, which takes the place of `folder` if all goes well.

    Files that users have added to an earlier output stay.
    """
    with writing_to(folder), _replacing(folder.resolve()) as new:
        yield new


@contextmanager
def _replacing(folder: Path) -> Iterator[Path]:
    check_writable(folder)
    folder.parent.mkdir(parents=True, exist_ok=True)
    # A folder that a shell stands in, or that cannot be renamed, keeps its identity and gets new files.
    in_place = folder.exists() and (
        Path.cwd().is_relative_to(folder) or os.path.ismount(folder) or not os.access(folder.parent, os.W_OK)
    )
    # Not by mkdtemp: on Windows, all that is made in its folders stays private to their owner.
    scratch = scratch_in(folder if in_place else folder.parent, folder)
    new, old = scratch / "new", scratch / "old"
    try:
        new.mkdir(parents=True)
        yield new
        written = _files(new)
        listing = {"format": _MANIFEST_FORMAT, "files": sorted(written)}
        if PLACEMENTS in written:
            listing["sha256"] = {PLACEMENTS: _digest(new / PLACEMENTS)}
        (new / MANIFEST).write_text(json.dumps(listing, indent=1, ensure_ascii=False) + "\n", "utf-8")
        check_writable(folder)
        ours = {MANIFEST, *(our_files(folder) or ())}
        present = _files(folder)
        if clashes := sorted((present - ours) & written):
            raise InputError(
                f"{folder / clashes[0]}: this is not uavplan's, and would be overwritten. Move it."
            )
        flush(new)
        if not in_place:
            for name in present - ours:
                _share(folder / name, new / name)
            # Windows renames no folder that a window stands in, but may still let its files be replaced.
            with suppress(*[PermissionError] * folder.exists()):
                rename_all(scratch, [(folder, old), (new, folder)] if folder.exists() else [(new, folder)])
                return
        stale = [(folder / name, old / name) for name in sorted(present & ours)]
        rename_all(scratch, [*stale, *((new / name, folder / name) for name in [MANIFEST, *sorted(written)])])
    finally:
        clear(scratch)


def is_edited(folder: Path) -> bool | None:
    """Whether its placements differ from those written. None where an older release kept no digest."""
    if not (folder / PLACEMENTS).is_file():
        return False
    try:
        written = json.loads((folder / MANIFEST).read_text("utf-8"))["sha256"][PLACEMENTS]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return bool(written != _digest(folder / PLACEMENTS))


def keep_copy(folder: Path) -> Path:
    """Copy its placements to a file that is the user's own, and so outlasts later runs."""
    names = (folder / f"placements-edited{f'-{each}' if each > 1 else ''}.csv" for each in count(1))
    digest = _digest(folder / PLACEMENTS)
    copy = next(each for each in names if not each.exists() or (each.is_file() and _digest(each) == digest))
    if not copy.exists():
        with _replacing_file(copy) as scratch:
            shutil.copyfile(folder / PLACEMENTS, scratch)
    return copy


def _digest(path: Path) -> str:
    """The same for either line ending, which version control may change."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def _share(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(source, target, follow_symlinks=False)
    except (OSError, NotImplementedError):
        shutil.copy2(source, target, follow_symlinks=False)


def _files(folder: Path) -> set[str]:
    found = (each.relative_to(folder) for each in folder.rglob("*") if each.is_symlink() or not each.is_dir())
    return {each.as_posix() for each in found if not _is_scratch(Path(each.parts[0]))}


def _is_scratch(path: Path) -> bool:
    return path.name.startswith(".uavplan-")


def our_files(folder: Path) -> list[str] | None:
    """What uavplan wrote into a folder, or None if it is not one of its outputs."""
    try:
        return [str(name) for name in json.loads((folder / MANIFEST).read_text("utf-8"))["files"]]
    except (OSError, ValueError, KeyError, TypeError):
        return None
