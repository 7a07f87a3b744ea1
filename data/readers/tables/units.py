"""Units that dashboards write into each cell, such as "820 kb/s" beside "4.5 Mb/s"."""

import re

_PREFIX = "[kKMGT]i?"
UNIT = (
    rf" ?(%|(?:{_PREFIX}|[mg])?(?:bit/s|bps|b/s|B/s|Bps)|{_PREFIX}B| B"
    r"| (?:K|Mil|[Uu]sers?|UEs?))$"
)
"""At the end of a cell."""
SYMBOLS = {"mbps": "Mbit/s", "mb": "MB"}
"""What rates and volumes are converted to, by their names for `traffic.unit`."""

FOOT_M = 0.3048


def converted(unit: str) -> tuple[str, float]:
    """What it measures ("mbps", "mb", "%", or "" for a count), and its size in that."""
    unit = unit.strip()
    if not (parts := re.fullmatch(r"([kmgtKMGT]?)(i?)(bit|b|B)(/s|ps)?", unit)):
        return "%" if unit == "%" else "", {"K": 1e3, "Mil": 1e6}.get(unit, 1.0)
    size = (1024 if parts[2] else 1000) ** " kmgt".index(parts[1].lower() or " ") / 1e6
    return ("mbps", size * (8 if parts[3] == "B" else 1)) if parts[4] else ("mb", size)
