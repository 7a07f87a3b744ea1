"""How many resource blocks and subcarriers a channel has."""

# TS 36.101 table 5.6-1 up to 20 MHz; beyond, TS 38.104 5.3.2 at 30 kHz, and for millimetre waves 120 kHz.
RESOURCE_BLOCKS: dict[float, int] = {
    1.4: 6, 3: 15, 5: 25, 10: 50, 15: 75, 20: 100,
    25: 65, 30: 78, 40: 106, 50: 133, 60: 162, 70: 189, 80: 217, 90: 245, 100: 273,
}  # fmt: skip
_MILLIMETRE_BLOCKS: dict[float, int] = {50: 32, 100: 66, 200: 132, 400: 264}
_MILLIMETRE_MHZ = 24_250


def subcarriers(carrier_mhz: float, bandwidth_mhz: float) -> int:
    """Twelve for each resource block. A width that no standard has gets LTE's five blocks in each MHz."""
    blocks = _MILLIMETRE_BLOCKS if carrier_mhz >= _MILLIMETRE_MHZ else RESOURCE_BLOCKS
    return 12 * blocks.get(bandwidth_mhz, max(round(5 * bandwidth_mhz), 1))
