"""Keeps what was worked out for past days from one served plan to the next. The folder may be deleted."""

import hashlib
import pickle
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import fields, is_dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
import pandas as pd

from data.model.work import Work
from flows.store.disk import rename
from flows.store.records import scratch_for

_FORMAT = 1
"""Part of each key, with the versions of `_MADE_BY`, so that another version's result is never taken."""
_MADE_BY = ("uavplan", "holidays")
_SPARE_FILES = 128
"""Beyond those that a plan has used, so that a what-if or an urgent plan does not push the usual ones out."""


@contextmanager
def shelving(folder: Path, work: Work) -> Iterator[Work]:
    """`work`, whose `map_kept` keeps its results in `folder`. Those longest unused are then deleted."""
    shelved = _Shelved(folder, work)
    try:
        yield shelved
    finally:
        with suppress(OSError):
            newest = sorted(folder.glob("*.npz"), key=lambda file: -file.stat().st_mtime_ns)
            for file in [each for each in newest if each.stem not in shelved.used][_SPARE_FILES:]:
                file.unlink()


class _Shelved(Work):
    def __init__(self, folder: Path, inner: Work) -> None:
        super().__init__(inner)
        self._folder, self._made_by = folder, (_FORMAT, *map(version, _MADE_BY))
        self.used: set[str] = set()

    def shelf(self) -> "_Shelved":
        return self

    def key(self, content: object) -> str:
        digest = hashlib.sha256()
        for part in _parts((self._made_by, content)):
            digest.update(len(part).to_bytes(8, "big") + part)
        return digest.hexdigest()

    def get(self, key: str) -> tuple[Any, ...] | None:
        self.used.add(key)
        file = self._folder / f"{key}.npz"
        with (
            suppress(OSError, ValueError, EOFError, BadZipFile),
            file.open("rb") as opened,
            np.load(opened, allow_pickle=False) as archive,
        ):
            arrays = tuple(archive.values())
            file.touch()
            return arrays
        return None

    def put(self, key: str, arrays: tuple[Any, ...]) -> None:
        file = self._folder / f"{key}.npz"
        with suppress(OSError):
            self._folder.mkdir(exist_ok=True)
            with scratch_for(file).open("wb") as opened:
                np.savez(opened, *arrays)
            rename(scratch_for(file), file)


def _parts(value: Any) -> Iterator[bytes]:
    """The same for equal content, however it lies in memory, which a pickle of the whole is not."""
    yield type(value).__name__.encode()
    if isinstance(value, pd.DataFrame):
        yield from _parts((value.index, value.columns, value.to_numpy()))
    elif isinstance(value, pd.DatetimeIndex):
        yield from _parts((str(value.tz), value.to_numpy("datetime64[ns]")))
    elif isinstance(value, pd.Index):
        yield from _parts(value.tolist())
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield from (f"{value.dtype} {value.shape}".encode(), value.tobytes())
    elif isinstance(value, pd.Timestamp | pd.Timedelta | str):
        yield repr(value).encode()
    elif is_dataclass(value) and not isinstance(value, type):
        yield from _parts([getattr(value, each.name) for each in fields(value)])
    elif isinstance(value, Mapping):
        yield from _parts(list(value.items()))
    elif isinstance(value, list | tuple):
        yield str(len(value)).encode()
        for each in value:
            yield from _parts(each)
    else:
        yield pickle.dumps(value)
