"""The scenario's `[[channels]]` and `[users]` tables."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated

from pydantic import BeforeValidator, Field

from data.model.settings.base import Name, NonNegative, Number, Positive, SettingsTable, Whole, key

GROUND_CHANNEL = "(ground)"
"""The channel of a site that names none."""


class Channel(SettingsTable):
    name: Name = key("What the site list calls it, such as B3.")
    carrier_mhz: Annotated[Number, Field(ge=30, le=100_000)] = key("The centre of its downlink.")
    bandwidth_mhz: Annotated[Positive, Field(le=2000)] = key("Its width.")
    drones: bool = key("Whether drones may use it.", True)


class Users(SettingsTable):
    indoor_share: Annotated[NonNegative, Field(le=1)] = key("With channels, the share of users indoors.", 0.8)
    indoor_loss_db: Annotated[NonNegative, Field(le=100)] = key("What their walls take.", 20.0)
    density: Name | None = key("A population raster that spreads each sector's users; else evenly.", None)


def check_channels(channels: Sequence[Channel]) -> None:
    names = [each.name for each in channels]
    if repeated := next((each for each in names if names.count(each) > 1 or each == GROUND_CHANNEL), None):
        raise ValueError(f'channels: the name "{repeated}" is taken. Give each channel its own.')
    for low, high in pairwise(sorted(channels, key=lambda each: each.carrier_mhz)):
        # Neighbouring LTE carriers may lie closer than their widths, since a tenth of each is guard band.
        if high.carrier_mhz - low.carrier_mhz < 0.9 * (low.bandwidth_mhz + high.bandwidth_mhz) / 2:
            raise ValueError(
                f'channels: "{low.name}" and "{high.name}" overlap, so they would interfere. Correct their '
                "carrier_mhz or bandwidth_mhz, or make them one channel."
            )


def _with_ranges(value: object) -> object:
    items = (
        re.split(r"[,;]", value) if isinstance(value, str) else [value] if isinstance(value, int) else value
    )
    if not isinstance(items, list | tuple):
        return value
    found: list[object] = []
    for item in items:
        ends = re.fullmatch(r"\s*(\d{1,4})\s*(?:[-–]|\.\.)\s*(\d{1,4})\s*", str(item))
        if ends and int(ends[1]) > int(ends[2]):
            raise ValueError(f'"{item}" runs backward. Give the lower PCI first.')
        found += range(int(ends[1]), int(ends[2]) + 1) if ends else [item]
    return found


Pcis = Annotated[
    tuple[Annotated[Whole, Field(le=1007)], ...], BeforeValidator(_with_ranges), Field(min_length=2)
]
