"""What the paper's Section VI uses wherever it names nothing else."""

import numpy as np

from planning.radio.link import ENVIRONMENTS, Link

URBAN = Link(ENVIRONMENTS["urban"])
HOVER_W = 0.5
AREA_M2 = 500 * 1000.0
BATTERY_J = AREA_M2 / np.pi
"""Makes S/(π·E_b) equal to 1 m²/J."""
