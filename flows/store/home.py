"""The folder in which `uavplan serve` keeps its state. No kill, at any moment, leaves a part half-made."""

import errno
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from data.model.errors import InputError
from flows.store.disk import commit, flush_names, rename
from flows.store.folders import MANIFEST, check_can_hold, our_files, replacing
from flows.store.models import Models
from flows.store.outbox import Outbox
from flows.store.records import clear_scratch, discard, read_record, scratch_for, write_record

# Numbered, because the clock may be set back and a plan may start in the past.
_RUN_NAME = re.compile(r"(\d{5,})-\d{8}-\d{4}")
RUNS = "runs"
WHAT_IFS = "what-ifs"
"""Trials, and plans that were cancelled. No plan continues them, and they are not scored."""


@dataclass(frozen=True)
class Home:
    folder: Path

    @property
    def latest(self) -> Path:
        return self.folder / "latest"

    @property
    def layouts(self) -> Path:
        return self.folder / "layouts.npz"

    @property
    def past_days(self) -> Path:
        return self.folder / "past-days"

    @property
    def models(self) -> Models:
        return Models(self.folder / "models")

    @property
    def outbox(self) -> Outbox:
        return Outbox(self.folder / "alerts")

    @contextmanager
    def claimed(self, label: str) -> Iterator[None]:
        """Keep any other serve out, and tidy up after one that was killed. `label` names a new home."""
        check_can_hold(self.folder)
        if self.latest.exists() and not self.latest.is_symlink() and our_files(self.latest) is None:
            raise InputError(
                f"{self.latest}: serve needs this name for a link. Move it, or give another --home."
            )
        self.folder.mkdir(parents=True, exist_ok=True)
        try:
            held = FileLock(self.folder / "serve.lock").acquire(timeout=1)
        except Timeout:
            raise InputError(
                f"{self.folder}: another uavplan serve is already using this home. Stop that one, or give "
                "another --home."
            ) from None
        with held:
            if not self.facts():
                self.note(label=label, id=secrets.token_hex(3))
            for folder in (self.folder, self.folder / RUNS, self.folder / WHAT_IFS, self.models.folder):
                folder.mkdir(exist_ok=True)
                clear_scratch(folder)
            clear_scratch(self.outbox.waiting)
            self._publish_newest()
            yield

    def facts(self) -> dict[str, Any]:
        """`label` and `id`; from the last retraining, `seen`, `troubles` and the model's `choice`."""
        return read_record(self.folder / "home.json")

    def note(self, **facts: object) -> None:
        write_record(self.folder / "home.json", self.facts() | facts)

    def record(self, name: str) -> dict[str, Any]:
        """One of the small files that have a single writer each, so that no two processes undo each other."""
        return read_record(self.folder / f"{name}.json")

    def keep(self, name: str, **record: object) -> None:
        write_record(self.folder / f"{name}.json", record)

    def runs(self, kind: str = RUNS) -> list[Path]:
        """The whole runs, the newest first."""
        numbered = sorted(self._numbered(kind), reverse=True)
        return [folder for _, folder in numbered if (folder / MANIFEST).is_file()]

    def new_run(self, start: datetime, kind: str = RUNS) -> Path:
        return self._next(kind, f"{start:%Y%m%d-%H%M}")

    def asked(self, run: Path) -> str | None:
        """What a what-if was asked, in words. Those of earlier releases, and plans, have no such note."""
        notes: dict[str, str] = self.record("asked").get(run.parent.name, {})
        return notes.get(run.name)

    def note_asked(self, what_if: Path, words: str) -> None:
        notes = self.record("asked").get(WHAT_IFS, {})
        kept = {name: each for name, each in notes.items() if what_if.with_name(name).is_dir()}
        self.keep("asked", **{WHAT_IFS: kept | {what_if.name: words}})

    def publish(self, run: Path) -> None:
        """Point `latest` at a run. Where links are not allowed, as for most users of Windows, copy it."""
        target = Path(RUNS, run.name)
        if self.latest.is_symlink() and self.latest.readlink() == target:
            return
        if (self.latest.is_symlink() or not self.latest.exists()) and self._link(target):
            return
        if self.latest.is_symlink():
            self.latest.unlink()
        with replacing(self.latest) as new:
            shutil.copytree(run, new, dirs_exist_ok=True, ignore=shutil.ignore_patterns(MANIFEST))

    def withdraw(self, name: str) -> Path | None:
        """Make a what-if of the run with this name, if there is one, and go back to the plan before it."""
        if not (run := self.folder / RUNS / name).is_dir():
            return None
        rename(run, kept := self._next(WHAT_IFS, name.partition("-")[2]))
        flush_names(run.parent)
        self._publish_newest()
        return kept

    def prune(self, keep: int | None, kind: str = RUNS) -> list[Path]:
        old = (
            [run for run in self.runs(kind)[keep:] if run.resolve() != self.latest.resolve()] if keep else []
        )
        for run in old:
            with suppress(PermissionError):  # a file of it is open somewhere, so it goes the next time
                discard(run)
        return [run for run in old if not run.exists()]

    def scores(self) -> dict[str, dict[str, Any]]:
        """How each plan fared, by the name of its run. They outlast the runs."""
        return dict(read_record(self.folder / "scores.json").get("runs", {}))

    def add_score(self, run: Path, score: dict[str, Any]) -> None:
        write_record(self.folder / "scores.json", {"runs": self.scores() | {run.name: score}})

    def _publish_newest(self) -> None:
        if runs := self.runs():
            self.publish(runs[0])
        elif self.latest.is_symlink():
            self.latest.unlink()
        elif self.latest.exists():
            discard(self.latest)

    def _link(self, target: Path) -> bool:
        link = scratch_for(self.latest)
        link.unlink(missing_ok=True)
        try:
            link.symlink_to(target, target_is_directory=True)
        except (OSError, NotImplementedError) as error:
            if getattr(error, "errno", None) == errno.ENOSPC:
                raise
            return False
        try:
            commit(link, self.latest)
        except PermissionError:  # Windows replaces no link to a folder
            self.latest.unlink()
            commit(link, self.latest)
        return True

    def _next(self, kind: str, stamp: str) -> Path:
        number = max((number for number, _ in self._numbered(kind)), default=0) + 1
        return self.folder / kind / f"{number:05d}-{stamp}"

    def _numbered(self, kind: str) -> list[tuple[int, Path]]:
        found = ((_RUN_NAME.fullmatch(each.name), each) for each in (self.folder / kind).glob("*"))
        return [(int(name[1]), each) for name, each in found if name]
