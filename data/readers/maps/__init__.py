"""Reads a scenario's regions, no-fly zones, sites and depots into one checked map."""

from data.readers.maps.loading import load_area

__all__ = ["load_area"]
