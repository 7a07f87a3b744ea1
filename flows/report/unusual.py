"""The outages and events that fall within a plan, in words."""

import pandas as pd

from data.model.errors import listed
from data.model.settings.demand import Event, Outage
from flows.report.wording import moment, period
from flows.store.result import Result

_MOST = 5


def unusual(result: Result) -> list[str]:
    settings = result.scenario.settings
    said = []
    spans: list[Outage | Event] = [*settings.outages, *settings.events]
    for span in spans:
        if span.start >= result.end or (span.end is not None and span.end <= result.start):
            continue
        start, end = (
            each and pd.Timestamp(each).tz_convert(result.start.tz) for each in (span.start, span.end)
        )
        when = period(start, end) if end else f"from {moment(start)}, with no end given"
        if isinstance(span, Outage):
            said.append(f"Outage of {listed(span.sites, 8)}: {when}.")
        else:
            said.append(f'Event "{span.name}" in {span.region}: {when}.')
    if len(said) > _MOST + 1:
        said[_MOST:] = [f"The scenario has {len(said) - _MOST} more outages or events in this time."]
    return said
