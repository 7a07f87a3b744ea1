"""3GPP's bands and channel numbers, as downlink frequencies in MHz."""

import re

Span = tuple[float, float]

# TS 36.101 table 5.7.3-1: each band's lowest frequency, and its first and last EARFCN.
_LTE = {
    1: (2110, 0, 599), 2: (1930, 600, 1199), 3: (1805, 1200, 1949), 4: (2110, 1950, 2399),
    5: (869, 2400, 2649), 6: (875, 2650, 2749), 7: (2620, 2750, 3449), 8: (925, 3450, 3799),
    9: (1844.9, 3800, 4149), 10: (2110, 4150, 4749), 11: (1475.9, 4750, 4949), 12: (729, 5010, 5179),
    13: (746, 5180, 5279), 14: (758, 5280, 5379), 17: (734, 5730, 5849), 18: (860, 5850, 5999),
    19: (875, 6000, 6149), 20: (791, 6150, 6449), 21: (1495.9, 6450, 6599), 22: (3510, 6600, 7399),
    23: (2180, 7500, 7699), 24: (1525, 7700, 8039), 25: (1930, 8040, 8689), 26: (859, 8690, 9039),
    27: (852, 9040, 9209), 28: (758, 9210, 9659), 29: (717, 9660, 9769), 30: (2350, 9770, 9869),
    31: (462.5, 9870, 9919), 32: (1452, 9920, 10359), 33: (1900, 36000, 36199), 34: (2010, 36200, 36349),
    35: (1850, 36350, 36949), 36: (1930, 36950, 37549), 37: (1910, 37550, 37749), 38: (2570, 37750, 38249),
    39: (1880, 38250, 38649), 40: (2300, 38650, 39649), 41: (2496, 39650, 41589), 42: (3400, 41590, 43589),
    43: (3600, 43590, 45589), 44: (703, 45590, 46589), 45: (1447, 46590, 46789), 46: (5150, 46790, 54539),
    48: (3550, 55240, 56739), 65: (2110, 65536, 66435), 66: (2110, 66436, 67335), 67: (738, 67336, 67535),
    68: (753, 67536, 67835), 69: (2570, 67836, 68335), 70: (1995, 68336, 68585), 71: (617, 68586, 68935),
    72: (461, 68936, 68985),
}  # fmt: skip
# TS 38.104 tables 5.2-1 and 5.2-2 add those that only NR has.
_BANDS = {band: (low, low + (end + 1 - at) / 10) for band, (low, at, end) in _LTE.items()} | {
    75: (1432, 1517), 77: (3300, 4200), 78: (3300, 3800), 79: (4400, 5000), 257: (26500, 29500),
    258: (24250, 27500), 260: (37000, 40000), 261: (27500, 28350),
}  # fmt: skip
ROUND_NAMES: dict[float, Span] = {
    450: (461, 467.5), 600: (617, 652), 700: (717, 803), 800: (791, 821), 850: (859, 894), 900: (925, 960),
    1500: (1432, 1517), 1700: (2110, 2200), 1800: (1805, 1880), 1900: (1880, 1995), 2100: (2110, 2200),
    2300: (2300, 2400), 2500: (2496, 2690), 2600: (2570, 2690), 3500: (3300, 3800),
}  # fmt: skip
"""The figures that bands go by, as in "L1800", which mostly lie outside their downlinks."""
# TS 38.104 table 5.4.2.1-1: a range's first and last NR-ARFCN, its first frequency and its step.
_NR_RANGES = (
    (0, 599_999, 0, 0.005),
    (600_000, 2_016_666, 3000, 0.015),
    (2_016_667, 3_279_165, 24_250.08, 0.06),
)
_MOST_EARFCN = 70_645


def earfcn_mhz(number: float) -> float | None:
    found = (low + (number - first) / 10 for low, first, last in _LTE.values() if first <= number <= last)
    return next(found, None)


def nr_arfcn_mhz(number: float) -> float | None:
    found = (
        low + (number - first) * step for first, last, low, step in _NR_RANGES if first <= number <= last
    )
    return next(found, None)


def arfcn_mhz(number: float) -> float | None:
    """Either kind. No band in use has an NR-ARFCN as low as an EARFCN."""
    return earfcn_mhz(number) if number <= _MOST_EARFCN else nr_arfcn_mhz(number)


def band_span(text: str) -> Span | None:
    """The downlink of a band that is written like 3, B3, Band 3, n78, L1800, LTE 800 or 2.6 GHz."""
    found = re.fullmatch(
        r"(?:lte|nr|e-?utran?|[45]g|[ft]dd|band|[bln]|[ _-])*(\d+(?:[.,]\d+)?) ?([mg]hz)?"
        r"(?: ?\(.*\)|[ _-]?[ft]dd)?",
        text.lower(),
    )
    if not found:
        return None
    number = round(float(found[1].replace(",", ".")) * (1000 if found[2] == "ghz" else 1))
    return ROUND_NAMES.get(number) or (None if found[2] else _BANDS.get(number))
