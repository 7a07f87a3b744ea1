"""A home's alerts, a file each. One stays in `waiting` until it is dealt with, then moves to `done`."""

import uuid
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from pydantic import AwareDatetime, TypeAdapter, ValidationError

from data.model.errors import InputError
from flows.store.disk import commit
from flows.store.records import read_record, write_record


@dataclass(frozen=True)
class Alert:
    event: str
    message: str
    flow_run: str | None = None
    time: AwareDatetime = field(default_factory=lambda: datetime.now(UTC))
    id: str = field(default_factory=lambda: str(uuid.uuid4()))
    tries: int = 0
    answer: str = ""
    """What came of the last try. It never holds the webhook's address, which is a secret."""


_ALERT = TypeAdapter(Alert)


@dataclass(frozen=True)
class Outbox:
    """Any process may add an alert. After that, only serve's courier touches it."""

    folder: Path

    @property
    def waiting(self) -> Path:
        return self.folder / "waiting"

    @property
    def done(self) -> Path:
        return self.folder / "done"

    def waiting_ids(self) -> list[str]:
        return [each.stem for each in self.waiting.glob("[!.]*.json")]

    def has(self, id: str) -> bool:
        return any((folder / f"{id}.json").exists() for folder in (self.waiting, self.done))

    def read(self, id: str) -> Alert:
        path = self.waiting / f"{id}.json"
        try:
            return _ALERT.validate_python(read_record(path) | {"id": id})
        except ValidationError:
            raise InputError(f"{path}: this file is damaged. Read it, and then delete it.") from None

    def write(self, alert: Alert) -> None:
        self.waiting.mkdir(parents=True, exist_ok=True)
        write_record(self.waiting / f"{alert.id}.json", _ALERT.dump_python(alert, mode="json"))

    def close(self, alert: Alert) -> None:
        self.done.mkdir(parents=True, exist_ok=True)
        self.write(alert)
        commit(self.waiting / f"{alert.id}.json", self.done / f"{alert.id}.json")
