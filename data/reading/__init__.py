"""Reads traffic as planners have it."""

from data.reading.sources import read_traffic, traffic_files

__all__ = ["read_traffic", "traffic_files"]
