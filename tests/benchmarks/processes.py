"""The time and memory of a whole, cold process."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Taken:
    seconds: float
    cpu_seconds: float
    megabytes: float


def measure(module, *arguments, python=(sys.executable,)):
    """Run `python -m module` on one thread."""
    command = [*python, "-m", module, *map(str, arguments)]
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | threads) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 3):
        sys.exit(f"{' '.join(command)} failed")
    kilobyte = 1024 if sys.platform == "darwin" else 1
    return Taken(
        time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / kilobyte / 1024
    )
