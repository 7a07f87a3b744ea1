"""Reads traffic as planners have it."""

from data.readers.traffic.sources import read_traffic, traffic_files, unread_files

__all__ = ["read_traffic", "traffic_files", "unread_files"]
