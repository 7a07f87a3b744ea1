"""Reads traffic as planners have it."""

from data.readers.traffic.sources import read_traffic, traffic_files, unread_files
from data.readers.traffic.unfinished import without_unfinished_end

__all__ = ["read_traffic", "traffic_files", "unread_files", "without_unfinished_end"]
