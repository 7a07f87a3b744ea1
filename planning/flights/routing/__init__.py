"""Tracks that keep apart."""
