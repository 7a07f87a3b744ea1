"""How large an input may be. Each limit is far above real use, and keeps a mistake from filling memory."""

MOST_FILE_BYTES = 1_000_000_000
MOST_COMPRESSION_RATIO = 100
"""How many times its own size a compressed file may unpack to, once past `HARMLESS_BYTES`."""
HARMLESS_BYTES = 100_000_000
MOST_TABLE_CELLS = 200_000_000
MOST_SHEET_CELLS = 30_000_000
MOST_COLUMNS = 100_000

MOST_NAMES = 100_000
MOST_SLOTS = 1_100_000
MOST_VALUES = 100_000_000
"""Slots times names."""

MOST_REGIONS = 10_000
MOST_MAP_BYTES = 200_000_000
MOST_MAP_WIDTH_M = 2_000_000
FARTHEST_DEPOT_M = 100_000
