"""Traffic over time, as the readers give it to everything else."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from data.model.arrays import Mask
from data.model.errors import Notice
from data.model.times import check_timezone


@dataclass(frozen=True, eq=False)
class Traffic:
    """Traffic for each slot and name.

    `table` has one row for every slot from the first to the last, `step` apart in elapsed time and
    labelled with the slot's start in the local time zone, and one column of floats for each region
    or site. A missing value is NaN. `high` is the file's `traffic_high` column in the same shape,
    if it had one.
    """

    table: pd.DataFrame
    step: pd.Timedelta
    high: pd.DataFrame | None = None
    notices: tuple[Notice, ...] = ()
    sectors: "Traffic | None" = None
    """Where this is regions' users that were counted by site: the same users, by sector."""
    first_rows: Mapping[str, str] = field(default_factory=dict, repr=False)
    """The file and line of each name's first value, for messages."""
    unreadable: pd.DataFrame | None = field(default=None, repr=False)
    """The cells without a usable number in each file's last days: `name`, `time`, `place`, `row_word`,
    `line`, `text`, and `is_error` for the likes of #REF!, as against a blank or a word for "missing"."""

    @property
    def start(self) -> pd.Timestamp:
        """The start of the first slot."""
        return self.table.index[0]

    @property
    def end(self) -> pd.Timestamp:
        """The end of the last slot."""
        return self.table.index[-1] + self.step

    @property
    def counted_names(self) -> list[str]:
        """Those that have any value."""
        return list(self.table.columns[self.table.notna().any().to_numpy()])

    def before(self, moment: pd.Timestamp) -> "Traffic":
        """The slots that have ended by `moment`. There may be none."""
        return self._of_slots(self.table.index + self.step <= moment)

    def since(self, moment: pd.Timestamp) -> "Traffic":
        """The slots that start at `moment` or later."""
        return self._of_slots(self.table.index >= moment)

    def _of_slots(self, kept: Mask) -> "Traffic":
        high, sectors = None if self.high is None else self.high[kept], self.sectors
        return replace(self, table=self.table[kept], high=high, sectors=sectors and sectors._of_slots(kept))

    def on_clock(self, timezone: str) -> "Traffic":
        """The same slots, labelled in another time zone."""
        table = self.table.tz_convert(check_timezone(timezone))
        high = None if self.high is None else self.high.set_axis(table.index)
        return replace(self, table=table, high=high, sectors=self.sectors and self.sectors.on_clock(timezone))

    def to_frame(self) -> pd.DataFrame:
        """`timestamp, region, traffic` (and `traffic_high`) by region, then time, without missing slots."""
        columns = {"traffic": self.table} | ({} if self.high is None else {"traffic_high": self.high})
        return tidy(columns).dropna(subset="traffic", ignore_index=True)


def tidy(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Slot-by-region tables of one shape as one long table, sorted by region, then time."""
    first = next(iter(tables.values()))
    names = sorted(first.columns)
    rows = pd.MultiIndex.from_product([names, first.index], names=["region", "timestamp"])
    values = {column: table[names].to_numpy().ravel(order="F") for column, table in tables.items()}
    return pd.DataFrame(values, index=rows).reset_index()[["timestamp", "region", *tables]]
