"""Reads site lists, and the places where trucks may park."""
