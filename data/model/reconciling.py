"""Makes sectors' forecasts add up to their region's, so that ξ describes what is planned."""

import pandas as pd

from data.model.network import Network

# Where the two differ by more, one of them is a fallback, and scaling would only spread its error.
_MOST_FACTOR = 1.25


def reconciling_factors(network: Network, sectors: pd.DataFrame, regions: pd.DataFrame) -> pd.DataFrame:
    """Shaped like `sectors`. Slots and regions that `regions` lacks are left as they are."""
    home = {sector.name: sector.region for sector in network.sectors}
    sums = sectors.T.groupby(home).sum().T
    factors = (regions.reindex_like(sums) / sums.where(sums > 0)).clip(1 / _MOST_FACTOR, _MOST_FACTOR)
    return factors.fillna(1)[[home[name] for name in sectors]].set_axis(sectors.columns, axis=1)
