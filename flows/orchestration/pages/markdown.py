"""Markdown in which users' names stay text."""

import math
import re
from collections.abc import Iterable, Sequence

from data.model.errors import Notice

MOST_ROWS = 25


def text(value: object) -> str:
    """Text that shows as it is, inside a line or a table's cell."""
    line = re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", str(value))
    return re.sub(r"([\\`*_\[\]<>|~&#$])", r"\\\1", line)


def link(name: str, url: str) -> str:
    return f"[{text(name)}](<{url}>)"


def figure(value: float | None, digits: int = 3) -> str:
    """So many digits, or all those of a larger whole number."""
    if value is None or math.isnan(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def percent(share: float | None, decimals: int = 1) -> str:
    return "-" if share is None or math.isnan(share) else f"{share:.{decimals}%}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """The first rows, and a count of the rest."""
    cells = [[text(cell) for cell in row] for row in rows]
    lines = [header, ["---"] * len(header), *cells[:MOST_ROWS]]
    rest = f"\n\n{len(cells) - MOST_ROWS} more rows are left out." if len(cells) > MOST_ROWS else ""
    return "\n".join(f"| {' | '.join(line)} |" for line in lines) + rest


def warnings(notices: Sequence[Notice]) -> list[str]:
    items = "\n".join(f"- **{text(each.code)}**: {text(each.message)}" for each in notices)
    return ["## Warnings", items] if notices else []


def page(*blocks: str) -> str:
    return "\n\n".join(filter(None, blocks)) + "\n"
