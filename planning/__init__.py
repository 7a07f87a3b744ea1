"""Demand in, plans out. Touches no file."""
