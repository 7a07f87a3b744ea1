"""Keeps regions' layouts from one served plan to the next. They can be made again, so the file may go."""

import hashlib
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np

from data.model.work import Work
from flows.store.disk import rename
from flows.store.records import scratch_for
from planning.placement.regions.layouts.layout import Layout, LayoutSpec

_FORMAT = 1
"""Part of each key, with the version of uavplan, so that other layouts are never taken for these."""


@contextmanager
def remembering(file: Path, work: Work) -> Iterator[Work]:
    """`work`, with the layouts in `file`. Afterwards that holds those of the regions that were asked for."""
    stored = {}
    with suppress(OSError, ValueError, EOFError, BadZipFile), np.load(file, allow_pickle=False) as archive:
        stored = dict(archive)
    kept = _Kept(stored, work)
    yield kept
    rows = {key: _rows(layouts) for key, layouts in kept.layouts.items() if layouts}
    if any(len(each) != len(stored.get(key, ())) for key, each in rows.items()):
        with suppress(OSError):
            with scratch_for(file).open("wb") as opened:
                np.savez(opened, **rows)
            rename(scratch_for(file), file)


class _Kept(Work):
    def __init__(self, stored: dict[str, Any], inner: Work) -> None:
        super().__init__(inner)
        self._stored, self._made_by = stored, f"{_FORMAT} {version('uavplan')}"
        self.layouts: dict[str, dict[int, Layout]] = {}

    def memory(self, subject: Hashable) -> dict[Any, Any]:
        if not isinstance(subject, LayoutSpec):
            return super().memory(subject)
        shapes = [each.wkb_hex for each in (subject.shape, *subject.allowed_areas)]  # repr cuts them short
        key = hashlib.sha256(repr([self._made_by, subject, shapes]).encode()).hexdigest()
        if key not in self.layouts:
            rows = self._stored.get(key, np.empty((0, 5)))
            own = {count: rows[rows[:, 3] == count] for count in np.unique(rows[:, 3]).astype(int).tolist()}
            self.layouts[key] = {count: Layout(each[:, :3], float(each[0, 4])) for count, each in own.items()}
        return self.layouts[key]


def _rows(layouts: dict[int, Layout]) -> Any:
    """For each station: its position, and its layout's count and capacity."""
    return np.vstack(
        [
            np.hstack([each.stations, [[count, each.capacity_users]] * count])
            for count, each in layouts.items()
        ]
    )
