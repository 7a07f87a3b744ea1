"""Buildings, as footprints on the area's plane with flat roofs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from data.model.arrays import Array


@dataclass(frozen=True, eq=False)
class Buildings:
    """Footprints may overlap."""

    shapes: NDArray[np.object_]
    heights_m: Array
    """Above the ground at each footprint's centroid."""
    roofs_m: Array
    """As elevations. Without terrain they are the heights."""

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)

    def highest_roof_m(self, points: Array, distance_m: float) -> Array:
        """Within a distance of each point, sideways; minus infinity where there is none."""
        highest_m = np.full(len(points), -np.inf)
        point, building = self.tree.query(shapely.points(points[:, :2]), "dwithin", distance_m)
        np.maximum.at(highest_m, point, self.roofs_m[building])
        return highest_m
