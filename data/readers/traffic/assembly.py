"""Puts the readings of one or more files into one table of slots and names."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data.model.arrays import Array, Integers
from data.model.errors import InputError, Notice, listed
from data.model.times import readable
from data.model.traffic import Traffic
from data.readers.limits import MOST_NAMES, MOST_SLOTS, MOST_VALUES
from data.readers.traffic.labels import how_to_tell_apart
from data.readers.traffic.options import setting
from data.readers.traffic.plausibility import drop_wrapped, plausibility_notices
from data.readers.traffic.readings import Readings
from data.readers.traffic.slots import OutlierTimestamp, Slots, duration, find_slots, local
from data.readers.traffic.superseding import superseded
from data.readers.traffic.unfinished import drop_unfinished_files

_COARSE_RUN = 12


class InconsistentReadings(InputError):
    """One file's readings do not go with the rest."""

    def __init__(self, message: str, at_fault: Readings | None = None) -> None:
        super().__init__(message)
        self.at_fault = at_fault


@dataclass(frozen=True)
class _TableAxes:
    """Where each reading goes in a flat table."""

    slots: Slots
    names: pd.Index

    def columns(self, part: Readings) -> Integers:
        return self.names.get_indexer(part.names)[part.name_codes]

    def cells(self, part: Readings) -> Integers:
        cells = self.slots.nearest(part.seconds) - part.ends_slot
        return cells * len(self.names) + self.columns(part)


def assemble(parts: Sequence[Readings], timezone: str, place: str) -> Traffic:
    """The table. Identical readings count once, and conflicting ones are refused, but for a file's end."""
    grid = _grid(parts, timezone, place)
    slots, shape = grid.slots, (grid.slots.count, len(grid.names))
    values = np.full(shape[0] * shape[1], np.nan)
    high = values.copy() if any(part.high is not None for part in parts) else None
    outdated, stops, refilled = superseded(parts, grid.cells, len(values)), [], []
    for number, (part, old) in enumerate(zip(parts, outdated, strict=True)):
        cells = grid.cells(part)
        stops.append(int(cells.max()) // shape[1] + 1)
        refilled.append(cells[old] // shape[1])
        kept = ~old if old.any() else slice(None)
        for table, own in ((values, part.values), (high, part.values if part.high is None else part.high)):
            if table is not None and (clash := _fill(table, cells[kept], own[kept])) is not None:
                raise _conflict(parts[: number + 1], grid, clash, timezone)
    step = pd.Timedelta(seconds=slots.step_s)
    index = pd.date_range(local(slots.first_s, "UTC"), periods=slots.count, freq=step, unit="us")

    def framed(flat: Array) -> pd.DataFrame:
        return pd.DataFrame(flat.reshape(shape), index.tz_convert(timezone), grid.names, copy=False)

    table = framed(values)
    notices = (
        *slots.notices,
        *_remarks(table, slots, sum(int((~old).sum()) for old in outdated)),
        *_filled_in(table.index[np.concatenate(refilled)]),
        *_blank_end(parts, stops, table.index[-1] + step),
        *drop_unfinished_files(table, stops),
        *drop_wrapped(table),
        *plausibility_notices(table, step),
    )
    return Traffic(table, step, None if high is None else framed(high), notices)


def _grid(parts: Sequence[Readings], timezone: str, place: str) -> _TableAxes:
    counts = [
        pd.Series(np.bincount(each.name_codes, minlength=len(each.names or ())), each.names) for each in parts
    ]
    readings = pd.concat(counts).groupby(level=0, sort=False).sum()
    names, busiest = pd.Index(readings.index[readings > 0], dtype="str"), readings.idxmax()
    moments = np.unique(np.concatenate([pd.unique(part.seconds) for part in parts]))
    own = [
        part.seconds[part.name_codes == part.names.index(busiest)]
        for part in parts
        if part.names and busiest in part.names
    ]
    try:
        slots = find_slots(moments, np.unique(np.concatenate(own)), timezone)
    except OutlierTimestamp as odd:
        part = next(each for each in parts if odd.seconds in each.seconds)
        where = part.at(int(np.argmax(part.seconds == odd.seconds)))
        raise InconsistentReadings(
            f"{where}: {local(odd.seconds, timezone):%Y-%m-%d %H:%M:%S} {odd}", part
        ) from None
    if any(part.ends_slot for part in parts):
        first = min(int(slots.nearest(part.seconds).min()) - part.ends_slot for part in parts)
        last = max(int(slots.nearest(part.seconds).max()) - part.ends_slot for part in parts)
        moved = Notice("end-times", "The times say when each slot ends, so they were moved to its start.")
        slots = Slots(
            slots.first_s + first * slots.step_s, slots.step_s, last - first + 1, (*slots.notices, moved)
        )
    if len(names) > MOST_NAMES or slots.count > MOST_SLOTS or slots.count * len(names) > MOST_VALUES:
        raise InputError(
            f"{place}: {len(names):,} names over {slots.count:,} slots of {duration(slots.step_s)} are over "
            f"the limit of {MOST_NAMES:,} names, {MOST_SLOTS:,} slots or {MOST_VALUES:,} values. Keep fewer "
            f"sites or weeks, or check {setting('region_column')}."
        )
    return _TableAxes(slots, names)


def _fill(table: Array, cells: Integers, values: Array) -> int | None:
    """Write the values, and return a cell that gets two different ones, if any."""
    earlier = table[cells]
    table[cells] = values
    for other in (earlier, table[cells]):
        suspects = np.flatnonzero((other != values) & ~np.isnan(other))
        clashes = suspects[~np.isclose(other[suspects], values[suspects], rtol=1e-9, atol=0)]
        if len(clashes):
            return int(cells[clashes[0]])
    return None


def _conflict(parts: Sequence[Readings], grid: _TableAxes, cell: int, timezone: str) -> InconsistentReadings:
    found = [(part, int(row)) for part in parts for row in np.flatnonzero(grid.cells(part) == cell)[:100]]
    first, one = found[0]
    last, other = next((pair for pair in found if pair[0].values[pair[1]] != first.values[one]), found[-1])
    second = f"{last.row_word} {last.lines[other]}" if last is first else last.at(other)
    moment = local(first.seconds[one], timezone)
    if apart := how_to_tell_apart(first.labels, first.lines[one], last.labels, last.lines[other]):
        hint = f"{apart} If not, delete the wrong one."
    elif moment.day_of_week == 6 and moment.hour <= 3 and moment.month in (4, 10, 11):
        hint = (
            f"Delete the wrong one. If the clocks went back that night, set {setting('timezone')} to the "
            "file's zone."
        )
    else:
        hint = (
            "Delete the wrong one. If they are different cells, name the column that tells them apart with "
            f"{setting('region_column')}."
        )
    return InconsistentReadings(
        f'{first.at(one)} and {second}: "{grid.names[cell % len(grid.names)]}" has two values for '
        f"{readable(moment)}, {first.values[one]:.10g} and {last.values[other]:.10g}. {hint}",
        parts[-1],
    )


def _filled_in(times: pd.DatetimeIndex) -> list[Notice]:
    if times.empty:
        return []
    text = (
        f"{len(times):,} value(s) at the end of a file, between {readable(times.min())} and "
        f"{readable(times.max())}, are higher in another file. They were not filled in yet, so the higher "
        "ones are used."
    )
    return [Notice("filled-in", text)]


def _blank_end(parts: Sequence[Readings], stops: list[int], end: pd.Timestamp) -> list[Notice]:
    last = max(stops)
    if not all(part.ends_blank for part, stop in zip(parts, stops, strict=True) if stop == last):
        return []
    text = f"All values are blank from {readable(end)}, as if not filled in yet, so the traffic ends there."
    return [Notice("blank-end", text)]


def _remarks(table: pd.DataFrame, slots: Slots, readings: int) -> list[Notice]:
    present = table.notna().to_numpy()
    filled = int(present.sum())
    notices = []
    if repeats := readings - filled:
        notices.append(Notice("repeated-rows", f"{repeats:,} value(s) were given again, and count once."))
    if filled < present.size:
        gappy = np.flatnonzero(~present.all(axis=0))
        text = (
            f"{present.size - filled:,} of {present.size:,} values are missing, in "
            f"{listed(table.columns[gappy], 3)}."
        )
        notices.append(Notice("gaps", text))
        if coarse := [table.columns[each] for each in gappy if _has_coarse_run(present[:, each])]:
            text = (
                f"The slots last {duration(slots.step_s)}, but some rows of {listed(coarse, 3)} come at a "
                "longer step. A volume over a longer slot is read too high: export all rows with one step."
            )
            notices.append(Notice("mixed-steps", text))
    return notices


def _has_coarse_run(present: np.ndarray) -> bool:
    gaps = np.diff(np.flatnonzero(present))
    steady = np.concatenate([[False], (gaps[1:] == gaps[:-1]) & (gaps[1:] > 1), [False]])
    edges = np.flatnonzero(np.diff(steady))
    return bool(len(edges)) and (edges[1::2] - edges[::2]).max() >= _COARSE_RUN
