"""Starts and stops a Prefect server on loopback, with its SQLite database in a given folder."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from data.model.errors import InputError
from flows.orchestration.environment import outside_server

_SCRIPT = Path(__file__).with_name("server_process.py")
_STOP_S = 10
_PATIENCE_S = 120
_LARGEST_LOG_BYTES = 5_000_000


class ServerError(OSError):
    """The server did not start, or has stopped."""


def history_folder() -> Path:
    """Where `uavplan run` is recorded. Not Prefect's default, which another version may be using."""
    return Path(os.environ.get("PREFECT_HOME") or "~/.uavplan/prefect").expanduser().absolute()


def check_port(port: int, option: str = "--port") -> None:
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError as error:
        cause = os.strerror(error.errno or 0).lower()
        raise InputError(f"{option}: port {port} is busy or barred ({cause}). Choose another.") from None


def outside_check(api: str) -> Callable[[], None]:
    """As `Server.check_alive`, for someone else's server, which is given time to restart."""
    asked_at = seen_at = time.monotonic()

    def check() -> None:
        nonlocal asked_at, seen_at
        if time.monotonic() - asked_at < _PATIENCE_S / 10:
            return
        asked_at = time.monotonic()
        with suppress(InputError):
            outside_server()
            seen_at = asked_at
        if asked_at - seen_at > _PATIENCE_S:
            raise ServerError(f"Prefect's server at {api} has not answered for {_PATIENCE_S} s")

    return check


class Server:
    def __init__(self, folder: Path, port: int, ui: bool) -> None:
        self._log = folder / "server.log"
        own = {
            "PREFECT_HOME": str(folder),
            # By default the UI is copied into site-packages, which may be read-only.
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(folder / "ui"),
            # Relative, so that the UI also works through a tunnel or a proxy.
            "PREFECT_SERVER_UI_API_URL": "/api",
            # No page from elsewhere, open in the planner's browser, may read the API.
            "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": "http://127.0.0.1",
            # Blocks, such as notifications, are only of use in the UI, and take seconds to register.
            "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": str(ui),
        }
        fixed = {"PREFECT_HOME": str(folder), "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING"}
        with suppress(FileNotFoundError):
            if self._log.stat().st_size > _LARGEST_LOG_BYTES:
                self._log.replace(self._log.with_suffix(".log.old"))
        with self._log.open("ab") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", _SCRIPT, str(port), "ui" if ui else "api"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                cwd=folder,
                env=own | dict(os.environ) | fixed,
                bufsize=0,
            )
        self._ready = False
        self.address = f"http://127.0.0.1:{int(self._line())}"

    def wait_until_ready(self) -> None:
        """However long that takes: a first start on a busy machine can take minutes."""
        self._line()
        self._ready = True

    def check_alive(self) -> None:
        if self._process.poll() is not None:
            raise ServerError(f"Prefect's server has stopped; its log is {self._log}")

    def stop(self) -> None:
        assert self._process.stdin
        try:
            if self._ready:
                with suppress(OSError, subprocess.TimeoutExpired):
                    self._process.stdin.write(b"stop\n")
                    self._process.wait(_STOP_S)
        finally:
            self._process.kill()
            self._process.communicate()

    def _line(self) -> bytes:
        assert self._process.stdout
        if line := self._process.stdout.readline():
            return line
        self._process.wait()
        raise ServerError(
            f"Prefect's server did not start; its log is {self._log}. If its database is damaged, "
            "move prefect.db out of that folder, which loses only the history in the UI"
        )


@contextmanager
def own_server(
    folder: Path, port: int = 0, *, ui: bool = False, meanwhile: Callable[[], object] = lambda: None
) -> Iterator[Server]:
    """A running server, with this process set to use it. `meanwhile` is called while it starts."""
    folder.mkdir(parents=True, exist_ok=True)
    server = None
    try:
        # One at a time, or two first starts would both build the database.
        with FileLock(folder / "starting.lock"), _whole_database(folder):
            server = Server(folder, port, ui)
            os.environ.update(PREFECT_HOME=str(folder), PREFECT_API_URL=f"{server.address}/api")
            meanwhile()
            server.wait_until_ready()
        yield server
    finally:
        if server:
            server.stop()


@contextmanager
def _whole_database(folder: Path) -> Iterator[None]:
    """A database whose first build was cut short can never be opened again, so it is put aside."""
    database, unfinished = folder / "prefect.db", folder / "prefect.db.unfinished"
    if unfinished.exists():
        for ending in ("", "-wal", "-shm"):
            with suppress(FileNotFoundError):
                (folder / f"prefect.db{ending}").replace(folder / f"cut-short.db{ending}")
    if not database.exists():
        unfinished.touch()
    yield
    unfinished.unlink(missing_ok=True)
