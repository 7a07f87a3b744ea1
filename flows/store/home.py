"""The folder in which `uavplan serve` keeps its state. No kill, at any moment, leaves a part half-made."""

import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from data.errors import InputError
from flows.store.folders import MANIFEST, check_can_hold
from flows.store.models import Models
from flows.store.records import clear_scratch, discard, flush, read_record, scratch_for, write_record

# Numbered, because the clock may be set back and a plan may start in the past.
_RUN_NAME = re.compile(r"(\d{5,})-\d{8}-\d{4}")


@dataclass(frozen=True)
class Home:
    folder: Path

    @property
    def latest(self) -> Path:
        return self.folder / "latest"

    @property
    def models(self) -> Models:
        return Models(self.folder / "models")

    @contextmanager
    def claimed(self, label: str) -> Iterator[None]:
        """Keep any other serve out, and tidy up after one that was killed. `label` names a new home."""
        check_can_hold(self.folder)
        if self.latest.exists() and not self.latest.is_symlink():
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
            for folder in (self.folder, self.folder / "runs", self.models.folder):
                folder.mkdir(exist_ok=True)
                clear_scratch(folder)
            if runs := self.runs():
                self.publish(runs[0])
            else:
                self.latest.unlink(missing_ok=True)
            yield

    def facts(self) -> dict[str, Any]:
        """`label` and `id`, and as `seen` the fingerprint of the files at the last retraining."""
        return read_record(self.folder / "home.json")

    def note(self, **facts: str) -> None:
        write_record(self.folder / "home.json", self.facts() | facts)

    def runs(self) -> list[Path]:
        """The whole runs, the newest first."""
        numbered = sorted(self._numbered(), reverse=True)
        return [folder for _, folder in numbered if (folder / MANIFEST).is_file()]

    def new_run(self, start: datetime) -> Path:
        number = max((number for number, _ in self._numbered()), default=0) + 1
        return self.folder / "runs" / f"{number:05d}-{start:%Y%m%d-%H%M}"

    def publish(self, run: Path) -> None:
        """Point `latest` at a run."""
        target = Path("runs", run.name)
        if self.latest.is_symlink() and self.latest.readlink() == target:
            return
        flush(run)
        link = scratch_for(self.latest)
        link.unlink(missing_ok=True)
        link.symlink_to(target, target_is_directory=True)
        link.replace(self.latest)

    def prune(self, keep: int | None) -> list[Path]:
        old = [run for run in self.runs()[keep:] if run.resolve() != self.latest.resolve()] if keep else []
        for run in old:
            discard(run)
        return old

    def scores(self) -> dict[str, dict[str, Any]]:
        """How each plan fared, by the name of its run. They outlast the runs."""
        return dict(read_record(self.folder / "scores.json").get("runs", {}))

    def add_score(self, run: Path, score: dict[str, Any]) -> None:
        write_record(self.folder / "scores.json", {"runs": self.scores() | {run.name: score}})

    def _numbered(self) -> list[tuple[int, Path]]:
        found = ((_RUN_NAME.fullmatch(each.name), each) for each in (self.folder / "runs").glob("*"))
        return [(int(name[1]), each) for name, each in found if name]
