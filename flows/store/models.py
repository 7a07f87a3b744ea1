"""The numbered models of a home, and which of them is in use."""

import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from data.model.errors import InputError
from flows.store.disk import commit
from flows.store.records import discard, read_record, scratch_for, write_record

_MODEL = "model.npz"
_VERSION = "version.json"


@dataclass(frozen=True)
class Version:
    """A model's record. Times are ISO 8601."""

    number: int
    trained_at: str
    traffic_end: str
    data: str
    """A fingerprint of all that it was trained on."""
    recipe: str
    """A fingerprint of the settings that it is only good for."""
    adopted: bool
    reason: str
    rival: int | None = None
    """The model that was in use when this one was trained."""
    error: float | None = None
    rival_error: float | None = None
    """Both errors are RMSE over mean traffic, on the same recent days."""

    def status(self, current: "Version | None") -> str:
        if current and current.number == self.number:
            return "in use"
        return "replaced" if self.adopted else "turned down"


@dataclass(frozen=True)
class Models:
    """Adding a model, adopted or not, is one rename, and so is going back to one."""

    folder: Path

    def numbers(self) -> list[int]:
        return sorted(int(each.parent.name) for each in self.folder.glob(f"*/{_VERSION}") if _ours(each))

    def version(self, number: int) -> Version:
        path = self._folder(number) / _VERSION
        try:
            return Version(**read_record(path))
        except TypeError:
            raise InputError(f"{path}: this file is damaged. Restore it, or delete its folder.") from None

    def versions(self, most: int | None = None) -> list[Version]:
        """The newest first."""
        return [self.version(number) for number in self.numbers()[::-1][:most]]

    def current(self) -> Version | None:
        """The newest model that was adopted, unless the user has chosen another since."""
        choice, numbers = self.choice(), self.numbers()
        if choice.get("use") not in numbers:
            choice = {}
        later = (self.version(number) for number in reversed(numbers) if number > choice.get("newest", 0))
        chosen = self.version(choice["use"]) if choice else None
        return next((each for each in later if each.adopted), chosen)

    def choice(self) -> dict[str, int]:
        """The last model that the user went back to, with the newest one at that time."""
        return read_record(self._choice)

    def file(self, version: Version) -> Path:
        return self._folder(version.number) / _MODEL

    def next_number(self) -> int:
        taken = [int(each.name) for each in self.folder.glob("*") if each.name.isdecimal()]
        return max([self.choice().get("newest", 0), *taken]) + 1

    def add(self, version: Version, save: Callable[[Path], None]) -> None:
        """`save` writes the model to the file that it is given."""
        folder = self._folder(version.number)
        scratch = scratch_for(folder)
        try:
            scratch.mkdir(parents=True)
            save(scratch / _MODEL)
            write_record(scratch / _VERSION, asdict(version))
            commit(scratch, folder)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)

    def use(self, number: int) -> None:
        if number not in (numbers := self.numbers()):
            cure = (
                f"The newest is {numbers[-1]}; uavplan models lists them." if numbers else "None is trained."
            )
            raise InputError(f"{self.folder}: there is no model {number}. {cure}")
        write_record(self._choice, {"use": number, "newest": numbers[-1]})

    def prune(self, keep: int | None) -> None:
        current = self.current()
        for number in self.numbers()[:-keep] if keep else ():
            if not (current and number == current.number):
                with suppress(PermissionError):  # it is open somewhere, and goes the next time
                    discard(self._folder(number))

    @property
    def _choice(self) -> Path:
        return self.folder / "choice.json"

    def _folder(self, number: int) -> Path:
        return self.folder / f"{number:05d}"


def _ours(record: Path) -> bool:
    name = record.parent.name
    return name.isdecimal() and name == f"{int(name):05d}"
