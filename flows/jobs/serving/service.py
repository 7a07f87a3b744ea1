"""What is being served."""

from dataclasses import dataclass
from pathlib import Path

from data.model.scenario import Scenario
from data.model.settings import Settings
from data.readers.scenario.loading import load_scenario, read_settings
from flows.store.home import Home


@dataclass(frozen=True)
class Service:
    """It holds no more than paths, so that every run reads the scenario afresh."""

    file: Path
    home: Home
    overrides: tuple[str, ...] = ()
    pages_url: str | None = None
    """Where the front page is."""

    def scenario(self, *more_overrides: str) -> Scenario:
        return load_scenario(self.file, [*self.overrides, *more_overrides])

    def settings(self) -> Settings:
        return read_settings(self.file, list(self.overrides))

    def resolve(self, relative: str) -> Path:
        return self.file.parent / Path(relative).expanduser()
