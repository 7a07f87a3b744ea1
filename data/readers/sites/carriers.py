"""What a site list says of a cell's carrier, and which of the scenario's channels that is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from data.model.settings.channels import Channel
from data.readers.maps.field_values import is_given
from data.readers.sites.bands import ROUND_NAMES, Span, arfcn_mhz, band_span
from data.readers.tables.cells import folded


@dataclass(frozen=True)
class Carrier:
    name: str
    band: str
    mhz: float | None
    bandwidth_mhz: float | None

    @staticmethod
    def of(row: Mapping[str, str]) -> "Carrier":
        """From a row of `read_radio_columns`."""
        name = row.get("channel", "")
        mhz = first_number(row, "earfcn", "nr_arfcn", "arfcn", "carrier_mhz")
        if mhz is None and name.isdecimal() and int(name) >= min(ROUND_NAMES) and not band_span(name):
            mhz = arfcn_mhz(int(name))
        band = row["band"] if is_given(row.get("band", "")) else ""
        return Carrier(name, band, mhz, first_number(row, "bandwidth_mhz", "resource_blocks"))

    @property
    def label(self) -> str:
        """Blank where the list names no carrier."""
        parts = [self.name * is_given(self.name), self.band, f"{self.mhz:.8g} MHz" if self.mhz else ""]
        return ", ".join(filter(None, parts))

    @property
    def span(self) -> Span | None:
        return band_span(self.band) or band_span(self.name) or ROUND_NAMES.get(self.mhz or 0)

    def matches(self, channels: Sequence[Channel]) -> list[Channel]:
        """By name, or else by frequency, or else by band. Several fit where the list says too little."""
        named = [each for each in channels if each.name == self.name]
        if named := named or [each for each in channels if folded(each.name) == folded(self.name)]:
            return named
        if mhz := self.mhz:
            nearest = min(channels, key=lambda each: abs(each.carrier_mhz - mhz))
            if abs(nearest.carrier_mhz - mhz) <= nearest.bandwidth_mhz / 2:
                return [nearest]
            if mhz not in ROUND_NAMES:
                return [each for each in channels if _within(mhz, ROUND_NAMES.get(each.carrier_mhz))]
        return [
            each
            for each in channels
            if folded(each.name) == folded(self.band)
            or _within(each.carrier_mhz, self.span)
            or (self.span and _within(sum(self.span) / 2, ROUND_NAMES.get(each.carrier_mhz)))
        ]

    def differs_from(self, channel: Channel) -> bool:
        exact = self.mhz and not {self.mhz, channel.carrier_mhz} & ROUND_NAMES.keys()
        moved = exact and abs((self.mhz or 0) - channel.carrier_mhz) > channel.bandwidth_mhz / 2
        return bool(moved) or self.bandwidth_mhz not in (None, channel.bandwidth_mhz)


def first_number(row: Mapping[str, str], *names: str) -> float | None:
    return next((float(row[name]) for name in names if row.get(name)), None)


def _within(mhz: float, span: Span | None) -> bool:
    return span is not None and span[0] <= mhz <= span[1]
