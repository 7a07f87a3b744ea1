"""Reads traffic as planners have it."""

from data.traffic_reader.sources import read_traffic, traffic_files, unread_files

__all__ = ["read_traffic", "traffic_files", "unread_files"]
