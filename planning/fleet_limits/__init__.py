"""Cuts a plan down to the fleet that is owned."""
