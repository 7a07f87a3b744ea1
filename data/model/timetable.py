"""Hours that come round every week."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta

import pandas as pd

Span = tuple[pd.Timestamp, pd.Timestamp]


def on_clock(moment: datetime, latest: bool) -> pd.Timestamp:
    """In UTC. Of the two readings of a time in a clock change, the earlier or the `latest`."""
    readings = [moment.replace(fold=fold).astimezone(UTC) for fold in (0, 1)]
    return pd.Timestamp(max(readings) if latest else min(readings))


@dataclass(frozen=True)
class DailyHours:
    """Both times carry their clock. Hours that close no later than they open run into the next day."""

    weekdays: frozenset[int]
    """The days on which they open. Monday is 0."""
    opens: time
    closes: time

    def on(self, day: date) -> Span:
        opens = datetime.combine(day, self.opens)
        closes = datetime.combine(day, self.closes)
        while closes <= opens:
            closes += timedelta(days=1)
        return on_clock(opens, latest=False), on_clock(closes, latest=True)


@dataclass(frozen=True)
class RecurringHours:
    """Daily hours, which hold only from `start` to `end`."""

    hours: tuple[DailyHours, ...]
    start: pd.Timestamp | None = None
    end: pd.Timestamp | None = None

    def spans(self, first: pd.Timestamp, last: pd.Timestamp) -> list[Span]:
        """The times that reach in between, in order and on the clock of `first`. Those that meet are one."""
        # Hours may open a day before they close, on a clock that is a day from this one.
        days = [first.date() + timedelta(days=count) for count in range(-3, (last - first).days + 4)]
        found: list[Span] = []
        for opens, closes in sorted(
            each.on(day) for each in self.hours for day in days if day.weekday() in each.weekdays
        ):
            opens, closes = max(opens, self.start or opens), min(closes, self.end or closes)
            if opens >= min(closes, last) or closes <= first:
                continue
            if found and opens <= found[-1][1]:
                opens, earlier_close = found.pop()
                closes = max(closes, earlier_close)
            found.append((opens, closes))
        return [(opens.tz_convert(first.tz), closes.tz_convert(first.tz)) for opens, closes in found]
