"""The `uavplan` command. Each subcommand imports what it needs only when it runs."""

import atexit
import gc
import io
import os
import signal
import sys

from data.model.errors import InputError

BAD_INPUT = 2


def main() -> None:
    # Our matrices are small, so threads only get in each other's way, and change the order of sums.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # Loading the libraries makes many objects and no garbage, so collecting often, or at exit, costs time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # As an exception, so that a half-written folder is cleared away.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    from uavplan.cli.app import app

    try:
        app(prog_name="uavplan")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        sys.exit(
            f"Error: {place}{error.strerror or error}. Earlier output is as it was; mend this and try again."
        )
