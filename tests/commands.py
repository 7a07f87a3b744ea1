"""Runs the command line inside the test's own process."""

import signal
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from io import BytesIO, TextIOWrapper
from unittest.mock import patch

from uavplan.cli import main


@dataclass(frozen=True)
class Ended:
    status: int
    out: str
    err: str


def uavplan(*arguments):
    out, err = (TextIOWrapper(BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with (
        patch.object(sys, "argv", ["uavplan", *map(str, arguments)]),
        patch.object(signal, "signal"),
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as end:
            status = end.code
    if isinstance(status, str):
        err.write(status)
        status = 1
    return Ended(status or 0, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())


def snapshot(folder):
    """Every file under a folder, with its bytes."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }
