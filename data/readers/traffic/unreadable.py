"""Keeps track of the newest cells that should hold traffic, but hold no usable number."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from data.model.traffic import Traffic
from data.readers.tables.cells import MISSING
from data.readers.traffic.readings import Readings


def still_unreadable(parts: Sequence[Readings], traffic: Traffic) -> pd.DataFrame | None:
    """As `Traffic.unreadable`: without the cells for which another row or file has a number."""
    frames = [
        part.unreadable.assign(
            name=np.array(part.names, dtype=object)[part.unreadable["name_code"]],
            place=part.place,
            row_word=part.row_word,
            slot=np.rint(
                (part.unreadable["seconds"] - traffic.start.timestamp()) / traffic.step.total_seconds()
            ).astype(int)
            - part.ends_slot,
        )
        for part in parts
        if part.unreadable is not None
    ]
    if not frames:
        return None
    cells = pd.concat(frames).drop_duplicates(["name", "slot"], keep="last")
    cells = cells[cells["name"].isin(traffic.table.columns) & (cells["slot"] >= 0)]
    slots, columns = cells["slot"].to_numpy(), traffic.table.columns.get_indexer(cells["name"])
    last = len(traffic.table) - 1
    cells = cells[(slots > last) | np.isnan(traffic.table.to_numpy()[slots.clip(max=last), columns])]
    texts = cells["text"]
    return cells.assign(
        time=traffic.start + pd.to_timedelta(cells["slot"] * traffic.step.total_seconds(), unit="s"),
        is_error=texts.str.startswith("#") | ~(texts.str.lower().isin(MISSING) | texts.str.contains("[0-9]")),
    )[["name", "time", "place", "row_word", "line", "text", "is_error"]].reset_index(drop=True)
