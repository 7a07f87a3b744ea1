"""The paper's traffic: Table I through the inverse DFT of eq. (5)-(7), with seeded noise."""

import zlib

import numpy as np
import pandas as pd

from data.model.arrays import Array
from data.model.errors import InputError
from data.model.scenario import Scenario
from data.model.traffic import Traffic

STEP = pd.Timedelta(minutes=10)
SLOTS = 4032
SLOTS_PER_WEEK = SLOTS // 4
FIRST_DAY = "2024-01-01"

_USER_RATE_BPS = 1e4
_SITE_AREA_M2 = 1e4
# Printed over the k = 0 column alone, but traffic goes negative unless every coefficient gets it.
_COEFFICIENT_FACTOR = 1e-4
_NOISE_MEMORY = pd.Timedelta(hours=1)

# Row: (γ, {k: (magnitude, phase in radians)}).
TABLE_I: dict[str, tuple[float, dict[int, tuple[float, float]]]] = {
    "E": (8.35e11, {0: (3.24, 0), 4: (0.06, -0.3), 28: (0.5, 2.36), 56: (0.08, 0.69)}),
    "R": (17.4e11, {0: (2.73, 0), 4: (0.04, -1.02), 28: (0.27, 1.72), 56: (0.17, 1.35)}),
    "T": (4.32e11, {0: (3.73, 0), 4: (0.1, 1.04), 28: (0.38, 2.53), 56: (0.28, 2.46)}),
    "O": (5.23e11, {0: (4.63, 0), 4: (0.21, 1.21), 28: (0.56, 2.52), 56: (0.2, 0.29)}),
    "C": (17.4e11, {0: (2.85, 0), 4: (0.04, 0.35), 28: (0.3, 2.19), 56: (0.15, 1.11)}),
}


def density_per_m2(pattern: str, slots: int = SLOTS) -> Array:
    """Users per square metre in each 10-minute slot, eq. (5)-(7). It repeats after four weeks."""
    scale, waves = TABLE_I[pattern]
    spectrum = np.zeros(SLOTS // 2 + 1, dtype=complex)
    for k, (magnitude, phase) in waves.items():
        spectrum[k] = _COEFFICIENT_FACTOR * magnitude * np.exp(1j * phase)
    traffic_bps = scale * np.fft.irfft(spectrum, SLOTS)
    return np.resize(traffic_bps / (_USER_RATE_BPS * _SITE_AREA_M2), slots)


def noise_factors(slots: int, deviation: float, generator: np.random.Generator) -> Array:
    """Lognormal factors of mean 1, whose logarithm is a stationary AR(1) process."""
    log_variance = np.log1p(deviation**2)
    memory = np.exp(-STEP / _NOISE_MEMORY)
    walk = generator.standard_normal(slots)
    walk[1:] *= np.sqrt(1 - memory**2)
    for slot in range(1, slots):
        walk[slot] += memory * walk[slot - 1]
    return np.exp(np.sqrt(log_variance) * walk - log_variance / 2)


def table_i_traffic(scenario: Scenario) -> Traffic:
    """Users in each region from a Monday's midnight, before `traffic.scale`."""
    settings = scenario.settings
    slots = settings.traffic.weeks * SLOTS_PER_WEEK
    venues = {event.region for event in settings.events}
    users = {}
    for region in scenario.area.regions:
        pattern = region.pattern or region.name
        if pattern in TABLE_I:
            # Seeded by name, so that adding a region leaves the others' traffic alone.
            generator = np.random.default_rng([settings.traffic.seed, zlib.crc32(region.name.encode())])
            noise = noise_factors(slots, settings.traffic.noise, generator)
            users[region.name] = density_per_m2(pattern, slots) * region.shape.area * noise
        elif region.pattern or region.name not in venues:
            raise InputError(
                f'{scenario.resolve(settings.area.regions)}, region "{region.name}": "{pattern}" is not a '
                "row of Table I. Give the region a pattern property of E, R, T, O or C."
            )
    index = pd.date_range(FIRST_DAY, periods=slots, freq=STEP, tz=settings.timezone)
    return Traffic(pd.DataFrame(users, index=index), STEP)
