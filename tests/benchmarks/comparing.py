"""A whole `uavplan compare` of four fleets, against one of a single fleet.

python -m tests.benchmarks.comparing SCENARIO
"""

import sys
import tempfile

from tests.benchmarks.processes import measure

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for fleets in ("4", "2,4,8,16"):
            options = ["--vary", f"fleet.drones={fleets}", "--days", 1, "--out", f"{scratch}/out"]
            print(
                f"| {fleets} drones | {measure('uavplan', 'compare', sys.argv[1], *options).seconds:.1f} s |"
            )
