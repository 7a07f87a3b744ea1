"""The next hours, from how far the latest traffic lies from its profile.

Every past slot stands in for the origin. For each of a few leads, one ridge regression over all the regions
learns how much of the recent deviations is left by then, and the high forecast is calibrated anew.
"""

from collections.abc import Sequence

import numpy as np

from data.model.arrays import Array, Integers
from forecasting.arithmetic import filled, ratio
from forecasting.calibration import calibrate
from forecasting.features import Features

_LEADS_H = (0, 0.35, 1, 3)
"""Those between are interpolated."""
_HANDOVER_H = (2, 6)
"""Between these leads the day-ahead forecast takes over; later, backtests showed no gain."""
_MEMORIES_H = (1e-3, 0.5, 2, 8, 32)
"""The first is the last slot alone."""
_PENALTY_DAYS = 0.5
_FLOOR = 0.1
"""Added to the profile where deviations are shares of it, so that an empty night cannot blow them up."""
_MOST_ROWS = 12_000


def sharpen(
    levels: Array, features: Features, profile: Array, mean: Array, spread: Array, quantiles: Sequence[float]
) -> Array:
    """`levels` is the coming day's forecast, by level, slot and region, and so is the result.

    `profile`, `mean` and `spread` are by origin, slot and region; the profile knows no recent deviation.
    """
    if (days := features.days_seen) < 2:
        return levels
    slot_h, series = features.days.slot_h, _Series(features, profile, mean, spread)
    count, regions = series.errors.shape
    ahead = np.arange(1, round(_HANDOVER_H[1] / slot_h) + 1)
    leads = np.unique(np.maximum(np.round(np.array(_LEADS_H) / slot_h).astype(int), 1))
    last, coming = np.full(len(ahead), count - 1), count - 1 + ahead
    # Drawn, since an even stride would meet only some times of day.
    stride = -(-count * regions // _MOST_ROWS)
    now = np.flatnonzero(np.random.default_rng(0).random(count - leads[-1]) * stride < 1)
    sharp = np.zeros((len(levels), len(ahead), regions))
    for lead, shares in zip(leads, np.eye(len(leads)), strict=True):
        then = now + lead
        inputs, weights = series.inputs(now, then), series.weights[then] * stride
        slopes = _ridge(inputs, series.errors[then], weights / series.variance)
        past = np.maximum(series.profile[then] + inputs @ slopes, 0)
        errors = series.profile[then] + series.errors[then] - past
        # So near ahead, a region's own count of spreads did worse than the common one.
        calibration = calibrate(
            series.signs(now, then, past), errors, weights, quantiles, days, by_region=False
        )
        made = np.maximum(series.profile[coming] + series.inputs(last, coming) @ slopes, 0)
        found = np.concatenate([made[None], made + calibration.margins(series.signs(last, coming, made))])
        sharp += np.interp(ahead, leads, shares)[:, None] * found
    # A surge that has lasted is allowed for, even if this history has never seen one.
    surge = series.errors[-max(2, round(0.5 / slot_h)) :].min(axis=0)
    lasting = series.profile[coming] + surge * np.exp(-ahead * slot_h / _HANDOVER_H[1])[:, None]
    high = 1 + np.flatnonzero(np.array(quantiles) > 0.5)
    sharp[high] = np.maximum(sharp[high], lasting * (surge > 0))
    # A region whose last slots are missing has nothing newer to go on.
    fresh = series.known[-max(1, round(0.5 / slot_h)) :].any(axis=0)
    share = np.interp(ahead * slot_h, _HANDOVER_H, (1, 0))[:, None] * fresh
    levels = levels.copy()
    levels[:, : len(ahead)] += share * (sharp - levels[:, : len(ahead)])
    return levels


class _Series:
    """The backtest's days laid end to end, by slot and region, with what was known after each slot."""

    def __init__(self, features: Features, profile: Array, mean: Array, spread: Array) -> None:
        self.profile, self._mean, self._spread, traffic, weights = (
            each.reshape(-1, mean.shape[2])
            for each in (profile, mean, spread, features.levelled, features.weights[:-1])
        )
        usual, spread = self.profile[: len(traffic)], self._spread[: len(traffic)]
        self.known = known = ~np.isnan(traffic)
        self.errors = errors = filled(traffic - usual)
        self.weights = weights * known
        variance = ratio((self.weights * errors**2).sum(axis=0), self.weights.sum(axis=0))
        self.variance = np.maximum(variance, np.median(variance)) + 1e-9

        jumps = np.abs(np.diff(errors, axis=0, prepend=0)) * known
        clipped = np.clip(errors, -2 * spread, 2 * spread)
        parts = (
            errors,
            clipped,
            (usual + _FLOOR) * known,
            jumps,
            spread * known,
            np.abs(errors),
            usual + errors,
        )
        whole, calm, base, jumpy, spreads, sizes, level = _fading_means(parts, features.days.slot_h)
        whole, calm = whole / (base + 0.01), (calm / (base + 0.01))[..., ::2]
        network = np.broadcast_to(calm[..., :2].mean(axis=1, keepdims=True), calm[..., :2].shape)
        # Where errors jump about as much as they are large, they are noise, and will not last.
        noise = ratio(jumpy[..., 3:4], sizes[..., 3:4], 1) - 1
        self._shares = np.concatenate(
            [whole, calm, network, np.minimum(whole[..., :1], 0), whole[..., :3] * noise], axis=-1
        )
        self._levels = level[..., [0, 2]]
        self._unrest = ratio(jumpy[..., [1, 2, 4]], spreads[..., [1, 2, 4]] + 1e-9, 1)

    def inputs(self, now: Integers, then: Integers) -> Array:
        """What the deviation `then` is regressed on, along a last axis."""
        usual, shares = self.profile[then][..., None], self._shares[now]
        change = np.minimum((self.profile[now][..., None] + _FLOOR) / (usual + _FLOOR), 1.5) - 1
        relative = np.concatenate([shares, shares[..., :2] * change], axis=-1) * (usual + _FLOOR)
        return np.concatenate(
            [relative, self.errors[now][..., None], self._levels[now] - usual, 0.3 * usual], axis=-1
        )

    def signs(self, now: Integers, then: Integers, made: Array) -> Array:
        """What may tell the size of the errors of `made`, along a last axis."""
        mean, spread, usual = self._mean[then], self._spread[then], self.profile[then]
        scaled = spread * (made + _FLOOR) / (mean + _FLOOR)
        lasting = usual + self._shares[now][..., 0] * (usual + _FLOOR)
        gaps = (np.maximum(each, 0) for each in (lasting - made, mean - made, made - mean))
        plain = np.stack([spread, scaled, *gaps, 0.2 * made], axis=-1)
        return np.concatenate([plain, scaled[..., None] * self._unrest[now]], axis=-1)


def _ridge(inputs: Array, targets: Array, weights: Array) -> Array:
    rows = inputs.reshape(-1, inputs.shape[-1])
    weighted = rows.T * weights.ravel()
    normal = weighted @ rows + _PENALTY_DAYS * np.eye(len(weighted))
    return np.asarray(np.linalg.solve(normal, weighted @ targets.ravel()), dtype=float)


def _fading_means(parts: Sequence[Array], slot_h: float) -> Array:
    """By part, slot, region and `_MEMORIES_H`."""
    kept = np.exp(-slot_h / np.array(_MEMORIES_H))
    # Memories come first here, so that the arithmetic runs along long rows.
    means = np.stack(parts, axis=1)[:, None] * (1 - kept)[:, None, None]
    for at in range(1, len(means)):
        means[at] += kept[:, None, None] * means[at - 1]
    return means.transpose(2, 0, 3, 1)
