"""Each variant's days, and its paired differences from a reference."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.stats import t as student

from data.model.errors import InputError, suggestion
from flows.jobs.comparing.days import Scored
from flows.jobs.comparing.variants import Variant

_RATIOS = {
    "unserved_share": ("unserved_user_hours", "needed_user_hours"),
    "uav_rf_per_hour": ("batteries_emptied", "hours"),
}


def reference_of(variants: Sequence[Variant], name: object) -> int:
    """The place of the variant with this name, or with these values. By default the first."""
    if name is None:
        return 0
    for at, each in enumerate(variants):
        if str(name) in (each.label, ", ".join(map(str, each.values.values()))):
            return at
    labels = [each.label for each in variants]
    raise InputError(f'reference: no variant is called "{name}". {suggestion(str(name), labels)}')


def day_rows(variant: Variant, days: Sequence[Scored], when: pd.MultiIndex) -> pd.DataFrame:
    """`when` has the `seed` and the `day` of each of `days`."""
    return pd.DataFrame(
        {
            **variant.values,
            "variant": variant.label,
            "seed": seed,
            "day": start,
            "needed_user_hours": each.flown.needed_user_hours,
            "unserved_user_hours": each.flown.unserved_user_hours,
            "unserved_share": each.flown.unserved_of_needed_share,
            "uav_rf_per_hour": each.flown.uav_rf_per_hour,
            "batteries_emptied": each.flown.batteries,
            "hours": each.flown.hours,
            **each.figures,
        }
        for (seed, start), each in zip(when, days, strict=True)
    )


def differences(own: pd.DataFrame, reference: pd.DataFrame, generated: bool) -> dict[str, float]:
    """Of two variants' `day_rows`, with Student's 95% interval on the days' differences.

    A day's part is taken over the mean day's whole, so that the mean difference is that of the two totals.
    Seeds are further draws only of `generated` traffic. Otherwise they share their days, and are averaged.
    """
    found: dict[str, float] = {}
    for name, (part, whole) in _RATIOS.items():
        gaps = own[part] / (own[whole].mean() or 1) - reference[part] / (reference[whole].mean() or 1)
        gaps = gaps if generated else gaps.groupby(own["day"]).mean()
        mean, half = gaps.mean(), student.ppf(0.975, len(gaps) - 1) * gaps.sem() if len(gaps) > 1 else np.nan
        found |= {f"{name}_diff": mean, f"{name}_diff_low": mean - half, f"{name}_diff_high": mean + half}
    return found
