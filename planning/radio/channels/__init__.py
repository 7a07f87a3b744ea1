"""Service on an operator's own channels, where masts and stations interfere."""
