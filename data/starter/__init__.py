"""Writes a first scenario: a built-in example, or one round the user's own traffic and sites."""

from data.starter.writing import write_example, write_starter

__all__ = ["write_example", "write_starter"]
