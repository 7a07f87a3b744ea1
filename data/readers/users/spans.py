"""Marks the traffic that an event or an outage has distorted."""

from datetime import datetime

import numpy as np

from data.model.arrays import Mask
from data.model.errors import Notice, listed
from data.model.scenario import Scenario
from data.model.times import DAY
from data.model.traffic import Traffic
from data.readers.users.matching import Source


def during(traffic: Traffic, start: datetime, end: datetime | None) -> Mask:
    """The slots that any part of a span falls in."""
    slots = traffic.table.index
    return (slots + traffic.step > start) & (True if end is None else slots < end)


def in_outages(scenario: Scenario, traffic: Traffic, sources: dict[str, Source]) -> Mask:
    """The values (slot by source) that were counted in a declared outage."""
    down = np.zeros((len(traffic.table), len(sources)), dtype=bool)
    for outage in scenario.settings.outages:
        touched = [not each.sites.isdisjoint(outage.sites) for each in sources.values()]
        down[:, touched] |= during(traffic, outage.start, outage.end)[:, None]
    return down


def abnormal_slots(
    scenario: Scenario,
    traffic: Traffic,
    members: dict[str, list[int]],
    unusable: Mask,
    down: Mask,
    notices: list[Notice],
) -> Mask:
    """The values not to learn from."""
    hidden, counts = down.copy(), {}
    for region, columns in members.items():
        slots = down[:, columns].sum(axis=1) > 0
        usable = ~unusable[:, columns].all(axis=1)
        if slots.any() and (usable & ~slots).sum() < min(DAY / traffic.step, usable.sum()):
            text = (
                f'"{region}" has under a day of traffic from before its outage, so it is learned from its '
                "working sites."
            )
            notices.append(Notice("long-outage", text))
            slots = np.zeros_like(slots)
        for event in scenario.settings.events:
            if event.region == region:
                slots |= during(traffic, event.start, event.end)
        if slots.any():
            hidden[:, columns] |= slots[:, None]
            counts[region] = int(slots.sum())
    if counts:
        text = (
            f"Up to {max(counts.values()):,} slot(s) of {listed(counts)} lie in an event or outage, and are "
            "not learned from."
        )
        notices.append(Notice("not-learned", text))
    return hidden
