"""Reads a scenario's regions, no-fly zones, sites and depots into one checked map."""
