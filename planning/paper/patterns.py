"""Figure 3: a week of Table I's traffic."""

import numpy as np
import pandas as pd

from data.model.table_i import SLOTS_PER_WEEK, STEP, TABLE_I, density_per_m2
from planning.paper.figure import Figure


def figure_3() -> Figure:
    days = np.arange(SLOTS_PER_WEEK) * (STEP / pd.Timedelta(days=1))
    densities = {pattern: density_per_m2(pattern, SLOTS_PER_WEEK) for pattern in TABLE_I}
    table = pd.concat(
        pd.DataFrame(
            {
                "pattern": pattern,
                "time_days": days,
                "density_per_m2": each,
                "share_of_peak": each / each.max(),
            }
        )
        for pattern, each in densities.items()
    )
    return Figure(
        3,
        "User density through a week",
        "The five patterns of Table I, through the inverse DFT of eq. (5)-(7), without noise.",
        "Table I's factor of 10⁻⁴ applies to every coefficient, since the traffic goes negative otherwise. "
        "The paper does not say how it normalises, so each pattern is divided by its own peak.",
        {"densities": table},
    )
