"""Sorties in; each autopilot's mission, fence and settings out, as values."""
