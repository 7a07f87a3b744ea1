"""Tells where each name first stands, and takes out the rows of names that the map does not have."""

from collections.abc import Collection, Sequence
from typing import Protocol

import numpy as np
import pandas as pd

from data.model.errors import Notice
from data.readers.traffic.readings import Readings, only_rows

UNKNOWN_SITE = "unknown-site"


class KnownNames(Protocol):
    def unknown(self, names: Sequence[str]) -> list[str]: ...

    def complaint(self, unknown: Sequence[str]) -> str:
        """The cause and the cure, to follow a place."""


def first_rows(parts: Sequence[Readings]) -> dict[str, str]:
    """The file and line of each name's first value."""
    found: dict[str, str] = {}
    for part in parts:
        names = part.names or []
        if not found.keys() >= set(names):
            for row, code in pd.Series(part.name_codes).drop_duplicates().items():
                found.setdefault(names[code], part.at(row))
    return found


def without_names(part: Readings, unknown: Collection[str]) -> Readings | None:
    """None if no row is left."""
    kept = np.array([name not in unknown for name in part.names or ()])[part.name_codes]
    if kept.all():
        return part
    return only_rows(part, kept, part.values) if kept.any() else None


def unknown_notices(parts: Sequence[Readings], unknown: Collection[str], known: KnownNames) -> list[Notice]:
    """One for each file in which a name first stands, so that later files do not change the message."""
    told: set[str] = set()
    notices = []
    for part in parts if unknown else ():
        rows = {name: row for name, row in first_rows([part]).items() if name in unknown and name not in told}
        if rows:
            told |= rows.keys()
            message = (
                f"{next(iter(rows.values()))}: {known.complaint(list(rows))} Meanwhile, plans go on with "
                "the rest of the traffic, and do not provide for these users."
            )
            notices.append(Notice(UNKNOWN_SITE, message))
    return notices
