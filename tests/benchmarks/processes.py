"""The time and memory of a whole process."""

import os
import subprocess
import sys
import time
from argparse import ArgumentParser
from dataclasses import astuple, dataclass
from statistics import median


@dataclass(frozen=True)
class Taken:
    seconds: float
    cpu_seconds: float
    megabytes: float


def measure(module, *arguments, python=(sys.executable,), variables=None):
    """Run `python -m module` on one thread."""
    command = [*python, "-m", module, *map(str, arguments)]
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    environment = os.environ | threads | (variables or {})
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 3):
        sys.exit(f"{' '.join(command)} failed")
    kilobyte = 1024 if sys.platform == "darwin" else 1
    return Taken(
        time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / kilobyte / 1024
    )


def side_by_side(commands, repeats, cache):
    """The medians for each (python, module, *arguments), after one run that is not timed.

    That run byte-compiles every module into `cache`, however it was installed, and warms the disk's
    cache. The commands then take turns, so that a busy minute slows them alike.
    """
    compiled = {"PYTHONPYCACHEPREFIX": str(cache), "PYTHONDONTWRITEBYTECODE": ""}
    rounds = [
        [measure(*command, python=python, variables=compiled) for python, *command in commands]
        for _ in range(repeats + 1)
    ]
    return [
        Taken(*map(median, zip(*map(astuple, own), strict=True))) for own in zip(*rounds[1:], strict=True)
    ]


def comparing_parser(description):
    """The options of a benchmark that uses `side_by_side`."""
    parser = ArgumentParser(description=description)
    parser.add_argument("--against", metavar="PYTHON", help="that of an environment with another release")
    parser.add_argument("--repeats", type=int, default=3, choices=range(1, 10), help="timed runs of each")
    return parser
