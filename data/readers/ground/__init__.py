"""Reads terrain and buildings."""
