"""Reads a weather file."""
