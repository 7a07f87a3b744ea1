"""Reads no-fly zones as authorities publish them, and keeps those that matter.

`files` and a module for each format give `raw` values, which are cheap enough for a country's whole
list. `loading` takes only the near ones further, through `outlines`, `heights` and `hours`.
"""

from data.readers.zones.loading import load_zones

__all__ = ["load_zones"]
