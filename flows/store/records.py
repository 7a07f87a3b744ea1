"""The small files of a home, written so that a kill or a power cut leaves the old one or the new one."""

import json
import os
import shutil
from pathlib import Path
from typing import Any

from data.model.errors import InputError
from flows.store.disk import commit, flush_names, rename, writing_to

HOME_FORMAT = 1
SCRATCH = ".uavplan-"
"""What the name of anything half-made begins with."""


def read_record(path: Path) -> dict[str, Any]:
    """Empty where there is no such file."""
    try:
        record = json.loads(path.read_text("utf-8"))
        version = int(record.pop("format"))
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path}: this file is damaged. Restore it from a backup, or delete it.") from None
    if version > HOME_FORMAT:
        raise InputError(f"{path}: format {version} comes from a newer uavplan. Upgrade to open it.")
    return dict(record)


def write_record(path: Path, record: dict[str, Any]) -> None:
    scratch = scratch_for(path)
    try:
        text = json.dumps({"format": HOME_FORMAT, **record}, indent=1, ensure_ascii=False, allow_nan=False)
        with writing_to(path):
            scratch.write_text(text + "\n", "utf-8")
            commit(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)


def scratch_for(path: Path) -> Path:
    return path.with_name(f"{SCRATCH}{os.getpid()}-{path.name}")


def discard(folder: Path) -> None:
    """Delete a folder, which is whole for as long as it has its name."""
    rename(folder, scratch := scratch_for(folder))
    flush_names(folder.parent)
    shutil.rmtree(scratch, ignore_errors=True)


def clear_scratch(folder: Path) -> None:
    for path in folder.glob(f"{SCRATCH}*"):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink(missing_ok=True)
