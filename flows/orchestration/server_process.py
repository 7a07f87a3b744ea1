"""Prefect's server, as a script that `server.py` starts. It cannot outlive the process that started it.

Arguments: the port (0 for any), and "ui" or "api". It prints the port, and then a line once it is ready.
"""

import gc
import os
import signal
import socket
import sys
import threading
import time
from contextlib import suppress

_GRACE_S = 20


def _main(port: int, ui: bool) -> None:
    stop = threading.Event()
    # Ctrl-C and a service manager signal every process, but the flow must still report how it ended.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: threading.Timer(_GRACE_S, stop.set).start())
    threading.Thread(target=_follow_parent, args=(stop,), daemon=True).start()
    listener = socket.create_server(("127.0.0.1", port))
    # Inherited by each connection. Without it, every small reply waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port = listener.getsockname()[1]
    print(port, flush=True)
    parent, sys.stdout = sys.stdout, sys.stderr
    os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{port}/api"
    if not ui:
        # As an argument instead, this would have Prefect's services build a second app of their own.
        os.environ["PREFECT__SERVER_EPHEMERAL"] = "1"

    gc.disable()  # a quarter of the start would go on looking for garbage among modules
    import uvicorn
    from prefect.server.api.server import create_app

    from flows.orchestration.retrying import retrying

    app = retrying(create_app(final=True))
    gc.freeze()
    gc.enable()
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=1))
    # Outside the main thread, uvicorn leaves the signals alone.
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    while thread.is_alive() and not server.started:
        time.sleep(0.05)
    if server.started:
        print("ready", file=parent, flush=True)
    while thread.is_alive() and not stop.wait(0.5):
        pass
    server.should_exit = True
    thread.join(_GRACE_S)
    with suppress(OSError):
        sys.stderr.flush()
    os._exit(0 if stop.is_set() else 1)


def _follow_parent(stop: threading.Event) -> None:
    """The parent writes a line to ask for a tidy stop. If it dies instead, the port is freed at once."""
    while os.read(0, 1024):
        stop.set()
    os._exit(1)


if __name__ == "__main__":
    _main(int(sys.argv[1]), sys.argv[2] == "ui")
