"""Values that were read rightly, but cannot be a load."""

import numpy as np
import pandas as pd

from data.model.errors import Notice, listed
from data.model.times import HOUR, format_duration, readable
from data.readers.traffic.readings import USE_A_LOAD

_LEAST_WRAPPED = 1e9
_ALL_ONES = (2.0**31 - 1, 2.0**32 - 1, 2.0**63, 2.0**64)
_RISING_SPAN = 18 * HOUR
"""No day's traffic rises for so long."""


def drop_wrapped(table: pd.DataFrame) -> list[Notice]:
    """Blanks what a counter gave as it wrapped round: billions, and a thousand times its usual high."""
    found = []
    for name in table.columns[(table.max() >= _LEAST_WRAPPED).to_numpy()]:
        values = table[name]
        usual = values[values > 0].quantile(0.75, interpolation="lower")
        wrapped = (values >= _LEAST_WRAPPED) & (values > np.where(values.isin(_ALL_ONES), 10, 1000) * usual)
        if wrapped.sum() <= max(2, 0.01 * values.count()):
            found += [f"{name}, {readable(at)}: {value:.0f}" for at, value in values[wrapped].items()]
            table.loc[wrapped, name] = np.nan
    text = f"{len(found)} value(s) look like a wrapped counter, and count as missing: {listed(found)}."
    return [Notice("wrapped-counter", text)] if found else []


def plausibility_notices(table: pd.DataFrame, step: pd.Timedelta) -> list[Notice]:
    notices = []
    if step > HOUR:
        text = (
            f"The slots last {format_duration(step)}. So long a mean hides the busy hour, which is often "
            "twice as high, so a plan has too few stations. Export the traffic by the hour, or finer."
        )
        notices.append(Notice("long-slots", text))
    changes = np.diff(table.to_numpy()[-2000:], axis=0)
    rises, falls = (changes > 0).sum(axis=0), (changes < 0).sum(axis=0)
    # It may start again from zero, such as each midnight.
    if (rising := (rises >= max(10, _RISING_SPAN / step)) & (falls <= rises / 15)).any():
        text = (
            f"The values of {listed(table.columns[rising], 3)} almost only rise, like a running total. "
            f"Export the difference from slot to slot. {USE_A_LOAD}"
        )
        notices.append(Notice("running-total", text))
    return notices
