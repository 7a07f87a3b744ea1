"""A checked scenario: its settings and its map."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from data.area import Area
from data.errors import Notice
from data.settings import Settings
from data.times import parse_duration


@dataclass(frozen=True, eq=False)
class Scenario:
    """What `load_scenario` returns. The traffic is read later, so a stored run opens without it."""

    settings: Settings
    area: Area
    path: Path
    """The scenario file, which the paths in `settings` are relative to."""
    notices: tuple[Notice, ...] = ()

    @property
    def horizon(self) -> pd.Timedelta:
        return parse_duration(self.settings.plan.horizon)

    def with_keys(self, table: str, **values: object) -> "Scenario":
        """A copy with other values, which are not checked, for some keys of one table."""
        changed = getattr(self.settings, table).model_copy(update=values)
        return replace(self, settings=self.settings.model_copy(update={table: changed}))

    def resolve(self, relative: str) -> Path:
        """Where a path in the scenario points."""
        return self.path.parent / Path(relative).expanduser()
