"""How a signal travels, and whom some stations serve."""
