"""Finds the columns that only say the time again: an hour, a weekday, an epoch or a slot's number."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from data.model.arrays import Array, Integers, Mask
from data.model.errors import InputError
from data.readers.tables.cells import Kind, folded
from data.readers.tables.table import Column, DictionaryColumn, sample_rows
from data.readers.traffic import vocabulary
from data.readers.traffic.options import ReadingOptions
from data.readers.traffic.timestamps import DAY_S, read_timestamps

# Over fewer times, traffic that was typed by hand may count up too, so the header must speak of time.
_LEAST_TIMES = 12
_HOUR_S = 3600
_WEEKDAYS = (
    "monday montag lundi lunes lunedì segunda-feira maandag понедельник пн 星期一 周一 月曜日",
    "tuesday dienstag mardi martes martedì terça-feira dinsdag вторник вт 星期二 周二 火曜日",
    "wednesday mittwoch mercredi miércoles mercoledì quarta-feira woensdag среда 星期三 周三 水曜日",
    "thursday donnerstag jeudi jueves giovedì quinta-feira donderdag четверг чт 星期四 周四 木曜日",
    "friday freitag vendredi viernes venerdì sexta-feira vrijdag пятница пт 星期五 周五 金曜日",
    "saturday samstag samedi sábado sabato zaterdag суббота сб 星期六 周六 土曜日",
    "sunday sonntag dimanche domingo domenica zondag воскресенье вс 星期日 周日 日曜日",
)


def repeating_time(free: Sequence[Column], times: DictionaryColumn, options: ReadingOptions) -> list[Column]:
    """Those of `free` whose cells follow from `times`, unless a header says counter or place."""
    suspects = [
        each
        for each in free
        if not vocabulary.counter_words(each.name) and not vocabulary.has_place_word(each.name)
    ]
    if not suspects:
        return []
    try:
        seconds = read_timestamps(times.texts, options, "").seconds
    except InputError:  # refused when the times are read, with its place
        return []
    known = np.unique(seconds[np.abs(seconds) < 8e9])
    if len(known) < 2:
        return []
    seconds = np.where(np.isin(seconds, known), seconds, np.nan)
    if len(known) < _LEAST_TIMES:
        suspects = [
            each for each in suspects if each.kind is Kind.TEXT or vocabulary.hints_at_time(each.name)
        ]
    numeric = [each for each in suspects if each.kind is Kind.NUMBER]
    # A table may have thousands of columns, so a sample of rows sifts them first.
    sampled_s = seconds[times.codes[sample_rows(len(times.codes))]]
    samples = _numbers([cell for each in numeric for cell in each.sample]).reshape(-1, len(sampled_s))
    ticking = _tick(samples, sampled_s, known) & (samples != samples[:, :1]).any(axis=1)
    likely = {each for each, fits in zip(numeric, ticking, strict=True) if fits}
    return [
        each
        for each in suspects
        if (each in likely or each.kind is Kind.TEXT or vocabulary.hints_at_time(each.name))
        and _follows(each, times.codes, seconds, known)
    ]


def _follows(column: Column, time_codes: Integers, seconds: Array, known: Array) -> bool:
    coded, timed = column.coded, ~np.isnan(seconds)
    by_time = np.zeros(len(seconds), dtype=coded.codes.dtype)
    by_time[time_codes] = coded.codes
    mixed_s = seconds[time_codes[(by_time[time_codes] != coded.codes) & timed[time_codes]]]
    # Only the hour that the clocks repeat may have two values.
    if len(mixed_s) and (np.ptp(mixed_s) >= _HOUR_S or np.ptp(known) <= DAY_S):
        return False
    codes, seconds = by_time[timed], seconds[timed]
    if column.kind is Kind.TEXT:
        return _labels_time(column, codes, seconds)
    if vocabulary.hints_at_time(column.name) and _comes_round(codes, seconds):
        return True
    # A quiet region's one user at midnight would pass for a new day.
    varies = len(codes) - np.bincount(codes).max() >= 3 or vocabulary.hints_at_time(column.name)
    return bool(varies and _tick(_numbers(coded.texts.tolist())[None, codes], seconds, known)[0])


def _labels_time(column: Column, codes: Integers, seconds: Array) -> bool:
    """Whether texts name the weekday, or come round each day or week, as "night" and "weekend" do."""
    frame = pd.DataFrame({"code": codes, "weekday": (seconds // DAY_S + 3) % 7})
    named = (
        len(text := folded(column.coded.texts[code]).rstrip(".")) > 1
        and any(name.startswith(text) for name in _WEEKDAYS[int(weekday)].split())
        for code, weekday in frame[["code", "weekday"]].drop_duplicates().itertuples(index=False)
    )
    varies = frame["code"].nunique() > 1
    if vocabulary.hints_at_time(column.name):
        return True
    if all(named) and (varies or len(column.coded.texts[codes[0]]) > 2):
        return True
    return _comes_round(codes, seconds)


def _comes_round(codes: Integers, seconds: Array) -> bool:
    """Whether cells vary, and are the same at each time of day or on each weekday."""
    return bool(np.ptp(codes)) and any(
        np.ptp(seconds) >= 1.5 * period_s and (pd.Series(codes).groupby(part).nunique() == 1).all()
        for part, period_s in ((seconds % DAY_S, DAY_S), (seconds // DAY_S % 7, 7 * DAY_S))
    )


def _numbers(cells: list[str]) -> Array:
    texts = pd.Series(cells, dtype="str").str.replace(",", ".")
    numbers = pd.to_numeric(texts, errors="coerce").to_numpy(float)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _tick(values: Array, seconds: Array, known: Array) -> Mask:
    """Which rows of `values`, shaped (column, time), keep step with some clock, from whatever start."""
    values, seconds = values[:, ~np.isnan(seconds)], seconds[~np.isnan(seconds)]
    found = np.zeros(len(values), dtype=bool)
    if not values.size:
        return found
    spread = np.ptp(values, axis=1)
    for ticks, period, slack in _clocks(seconds, known):
        lead = values - ticks
        lead = lead - lead[:, :1]
        if period:
            lead = (lead + period / 2) % period - period / 2
        found |= (
            (np.abs(lead) <= slack + 1e-3).all(axis=1) & (spread < (period or np.inf)) & (spread >= 4 * slack)
        )
    return found


def _clocks(seconds: Array, known: Array) -> Iterator[tuple[Array, float, float]]:
    """Each way to count time: its ticks, after how many it starts again (or 0), and how far it may be off."""
    slack_s = _HOUR_S if np.ptp(known) > DAY_S else 0  # a count is an hour out after the clocks change
    for unit_s in (1e-9, 1e-6, 1e-3):
        yield seconds / unit_s, 0, slack_s / unit_s
    for unit_s in {1, 60, _HOUR_S, float(np.median(np.diff(known)))}:
        for ticks in (seconds // unit_s, seconds / unit_s):
            for period_s in (0, _HOUR_S, DAY_S, 7 * DAY_S):
                if not 0 < period_s <= 2 * unit_s:
                    yield ticks, period_s / unit_s, 0 if period_s == _HOUR_S else slack_s / unit_s
    yield np.searchsorted(known, seconds).astype(float), 0, 0
    yield seconds / DAY_S, 0, 0
    for shift_h in range(-12, 15):  # the times may be in UTC, and the calendar local
        yield (seconds + shift_h * _HOUR_S) // DAY_S, 7, 0
    at = pd.DatetimeIndex(seconds.astype("datetime64[s]"))
    date, clock = (at.year.astype(float) * 100 + at.month) * 100 + at.day, at.hour * 100 + at.minute
    for part in (
        at.day,
        at.day_of_year,
        at.isocalendar().week,
        at.month,
        at.day_of_week >= 5,
        seconds // DAY_S,
    ):
        yield np.asarray(part, dtype=float), 0, 0
    for digits in (clock, date, date * 100 + at.hour, date * 1e4 + clock, (date * 1e4 + clock) * 100):
        yield np.asarray(digits, dtype=float), 0, 0
