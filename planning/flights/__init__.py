"""Turns a plan into sorties."""
