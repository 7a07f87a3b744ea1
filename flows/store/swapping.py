"""Several renames that all happen or none does, even if the process is killed between two of them."""

import json
import os
import secrets
import shutil
from contextlib import suppress
from glob import escape
from pathlib import Path

from flows.store.disk import flush, flush_names, rename

_JOURNAL = "renames.json"


def scratch_in(host: Path, folder: Path) -> Path:
    """A name, in `folder` or its parent, by which `recover` knows whose it was."""
    return host / f"{_prefix(folder)}{os.getpid()}-{secrets.token_hex(4)}"


def rename_all(scratch: Path, pairs: list[tuple[Path, Path]]) -> None:
    journal = scratch / _JOURNAL
    begun = False
    try:
        journal.write_text(
            json.dumps([[os.path.relpath(each, scratch) for each in pair] for pair in pairs]), "utf-8"
        )
        flush(journal)
        begun = True
        for source, target in pairs:
            target.parent.mkdir(parents=True, exist_ok=True)
            rename(source, target)
    except BaseException:
        _undo(pairs if begun else [])
        journal.unlink(missing_ok=True)
        raise
    journal.unlink()
    for parent in {scratch, *(target.parent for _, target in pairs)}:
        flush_names(parent)


def clear(scratch: Path) -> None:
    """Unless renames could not be undone, as on a full disk: then it has the old output, for `recover`."""
    if not (scratch / _JOURNAL).exists():
        shutil.rmtree(scratch, ignore_errors=True)


def recover(folder: Path) -> None:
    """Put back what a killed process had moved of this output, and remove what else it left."""
    folder = folder.resolve()
    for scratch in [
        each for host in (folder.parent, folder) for each in host.glob(f"{escape(_prefix(folder))}*")
    ]:
        pid, _, rest = scratch.name.removeprefix(_prefix(folder)).partition("-")
        if not pid.isdigit() or "-" in rest or _is_running(int(pid), scratch):
            continue
        pairs = [(folder, scratch / "old")]
        with suppress(FileNotFoundError, ValueError):
            listed = json.loads((scratch / _JOURNAL).read_text("utf-8"))
            pairs = [
                ((scratch / source).resolve(), (scratch / target).resolve()) for source, target in listed
            ]
        _undo(
            [
                pair
                for pair in pairs
                if all(each.is_relative_to(folder) or each.is_relative_to(scratch) for each in pair)
            ]
        )
        shutil.rmtree(scratch, ignore_errors=True)


def _undo(pairs: list[tuple[Path, Path]]) -> None:
    for source, target in reversed(pairs):
        if target.exists() and not source.exists():
            rename(target, source)


def _prefix(folder: Path) -> str:
    return f".uavplan-{folder.name[:100]}-"


def _is_running(pid: int, scratch: Path) -> bool:
    """After a restart, another process may have that number."""
    import psutil

    try:
        process = psutil.Process(pid)
        return (
            process.status() != psutil.STATUS_ZOMBIE and process.create_time() <= scratch.stat().st_mtime + 60
        )
    except (psutil.NoSuchProcess, FileNotFoundError):
        return False
    except psutil.AccessDenied:
        return True
