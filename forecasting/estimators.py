"""The simple estimators that are blended. Each forecasts a day from the days before its origin alone.

Traffic here is by day, slot and region, at a level of about one.
"""

import numpy as np

from data.model.arrays import Array, Integers, Mask
from forecasting.arithmetic import fading, filled, median_of_known, ratio, smoothed, weighted_sums
from forecasting.days import Days

PROFILES = ("all days", "same kind of day", "same weekday", "median day")
"""Their mean is the forecast until backtests show a better one."""
ESTIMATORS = (*PROFILES, "long-run profile", "smooth profile", "last week", "Fourier terms")

HOLIDAY_WEIGHT = 0.25
"""How much a public holiday tells about other days."""
_MEDIAN_DAYS = 5
_CYCLES_PER_DAY = (1 / 7, 1, 2)
"""The paper's k = 4, 28 and 56 in four weeks."""


def estimates(days: Days, traffic: Array, origins: Integers, lead: int) -> Array:
    """By origin, slot, region and estimator: the day that begins `lead` days after the origin."""
    past, targets = np.arange(days.count), origins + lead
    same_kind, same_weekday = (alike(each, targets, past) for each in (days.day_off, days.weekday))
    trust = _trust(days)

    def profile(half_life_days: float, which: Mask | bool, prior: Array | float, prior_days: float) -> Array:
        totals, counts = weighted_sums(fading(origins, past, half_life_days) * which * trust, traffic)
        return smoothed((totals + prior_days * prior) / (counts + prior_days), 0.25)

    all_days = profile(14, True, 1, 1e-6)
    kind = profile(10, same_kind, all_days, 1)
    weekday = profile(28, same_weekday, kind, 0.7)
    seen = past < origins[:, None]
    median = smoothed(_median_of_latest(traffic, same_kind & seen, _MEDIAN_DAYS, kind), 0.25)
    usual = (all_days + kind + weekday + median) / len(PROFILES)
    others = (
        profile(np.inf, same_kind, all_days, 1),
        smoothed(usual, 1.25),
        _median_of_latest(traffic, same_weekday & seen, 1, usual),
        _fourier(traffic, origins, targets),
    )
    return np.stack([all_days, kind, weekday, median, *others], axis=-1)


def sharp_weekday(days: Days, traffic: Array, origins: Integers, lead: int, usual: Array) -> Array:
    """The same weekday's mean, slot by slot, for traffic so regular that smoothing only blurs it."""
    past = np.arange(days.count)
    weights = fading(origins, past, 28) * alike(days.weekday, origins + lead, past) * _trust(days)
    totals, counts = weighted_sums(weights, traffic)
    return np.asarray((totals + 0.2 * usual) / (counts + 0.2))


def analogue_days(days: Days, traffic: Array, origins: Integers, lead: int, usual: Array) -> Array:
    """The mean of the days that followed a day like the last one, so that a region's moods carry on."""
    past = np.arange(days.count)
    totals, counts = weighted_sums(np.ones((1, days.count)), traffic)
    whole = np.where(np.isnan(traffic), ratio(totals, counts), traffic)
    shapes = np.sqrt(smoothed(whole, 1)[:, :: max(1, days.slots // 24)]).transpose(2, 0, 1)
    last, before = shapes[:, origins - 1], shapes[:, past - 1 - lead] if lead < days.count else shapes
    squares = (last**2).sum(axis=2)[:, :, None] + (before**2).sum(axis=2)[:, None]
    distances = np.maximum(squares - 2 * last @ before.transpose(0, 2, 1), 0)
    weights = fading(origins, past, 20) * (past > lead)
    typical = ratio((distances * weights).sum(axis=2, keepdims=True), weights.sum(axis=1, keepdims=True))
    off = days.day_off.mean(axis=1) > 0.5
    weights = (
        weights
        * np.exp(-4 * ratio(distances, typical))
        * np.where(off[origins + lead, None] == off[past], 1, 0.1)
    )
    totals, counts = (
        (weights @ each.transpose(2, 0, 1)).transpose(1, 2, 0)
        for each in (filled(traffic), np.isfinite(traffic).astype(float))
    )
    return smoothed((totals + 0.1 * usual) / (counts + 0.1), 0.3)


def _trust(days: Days) -> Array:
    """By slot, any origin and past day."""
    return np.where(days.holiday[: days.count], HOLIDAY_WEIGHT, 1).T[:, None]


def alike(calendar: Mask | Integers, targets: Integers, past: Integers) -> Mask:
    """By slot, target day and past day."""
    return np.equal(calendar[targets].T[:, :, None], calendar[past].T[:, None, :])


def _median_of_latest(traffic: Array, eligible: Mask, most: int, otherwise: Array) -> Array:
    latest = np.sort(np.where(eligible, np.arange(len(traffic)), -1), axis=2)[:, :, -most:]
    values = traffic[latest, np.arange(traffic.shape[1])[:, None, None]]
    values[latest < 0] = np.nan
    median = median_of_known(values, axis=2).transpose(1, 0, 2)
    return np.where(np.isnan(median), otherwise, median)


def _fourier(traffic: Array, origins: Integers, targets: Integers) -> Array:
    """The least-squares fit of eq. (5)-(6)'s constant and three waves."""
    count, slots, regions = traffic.shape
    time_days = np.arange((targets.max() + 1) * slots).reshape(-1, slots) / slots
    waves = [wave(2 * np.pi * cycles * time_days) for cycles in _CYCLES_PER_DAY for wave in (np.cos, np.sin)]
    terms = np.stack([np.ones_like(time_days), *waves], axis=-1)
    size, by_region = terms.shape[-1], traffic.transpose(0, 2, 1)
    products = (terms[:count, :, :, None] * terms[:count, :, None]).reshape(count, slots, -1)
    weights = fading(origins, np.arange(count), 28)
    normal = np.tensordot(weights, ~np.isnan(by_region) @ products, 1).reshape(-1, regions, size, size)
    moments = np.tensordot(weights, filled(by_region) @ terms[:count], 1)
    # Less than a week cannot tell the weekly wave from the level, so it is held back until then.
    weekly = np.where(origins < 7, 0.2, 1e-9)[:, None] * np.isin(np.arange(size), (1, 2))
    penalty = slots * (1e-9 + weekly)[:, None, :, None] * np.eye(size)
    amplitudes = np.linalg.solve(normal + penalty, moments[..., None])[..., 0]
    return np.maximum(terms[targets] @ amplitudes.transpose(0, 2, 1), 0)
