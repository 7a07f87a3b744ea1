"""The channels that a site list shows."""

from collections import Counter

from data.readers.maps.field_values import is_given
from data.readers.maps.layer import FeatureLayer
from data.readers.sites.carriers import Carrier

_USUAL_WIDTH_MHZ = 20.0
_USUAL_MHZ = 2600.0


def channels_in(listing: FeatureLayer) -> list[tuple[dict[str, str | float], list[str]]]:
    """Each one's keys, the most used first, and which of them are guesses."""
    found: dict[object, tuple[dict[str, str | float], list[str]]] = {}
    carriers = Counter(each for each in map(Carrier.of, listing.rows()) if each.label)
    for carrier, _ in carriers.most_common():
        span, name = carrier.span, carrier.name * is_given(carrier.name)
        if (identity := name or carrier.mhz or span or carrier.band) in found:
            continue
        mhz = carrier.mhz or (sum(span) / 2 if span else _USUAL_MHZ)
        name = name or (f"B{carrier.band}" if carrier.band.isdecimal() else carrier.band)
        if not name or any(keys["name"] == name for keys, _ in found.values()):
            name = f"{name} {mhz:.8g} MHz".strip()
        given = {"carrier_mhz": carrier.mhz, "bandwidth_mhz": carrier.bandwidth_mhz}
        found[identity] = (
            {"name": name, "carrier_mhz": mhz, "bandwidth_mhz": carrier.bandwidth_mhz or _USUAL_WIDTH_MHZ},
            [key for key, value in given.items() if not value],
        )
    return list(found.values())
