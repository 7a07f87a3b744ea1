"""A read-only web server on loopback, for the front page and the files that uavplan wrote into runs."""

import base64
import mimetypes
import os
import secrets
import threading
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

from flows.jobs.serving.front_page import address_of, files_page
from flows.store.folders import our_files
from flows.store.home import RUNS, WHAT_IFS, Home

_HTML = "text/html; charset=utf-8"


class Pages(ThreadingHTTPServer):
    """`password` is user:password. `public_url` is where a proxy offers the pages."""

    # On Windows this would let two servers share a port.
    allow_reuse_address = os.name != "nt"

    def __init__(self, home: Home, port: int, password: str | None, public_url: str | None) -> None:
        super().__init__(("127.0.0.1", port), _Request)
        self.home, self.password = home, password
        self.url = (public_url or f"http://127.0.0.1:{self.server_port}").rstrip("/")
        self.hosts = {"127.0.0.1", "localhost", "::1", urlsplit(self.url).hostname}
        self.front: Callable[[], str] = str

    def start(self, front: Callable[[], str]) -> None:
        self.front = front
        threading.Thread(target=self.serve_forever, name="pages", daemon=True).start()


class _Request(BaseHTTPRequestHandler):
    server: Pages
    timeout = 60

    def do_GET(self) -> None:
        with suppress(ConnectionError):
            if not self._has_password():
                self._send(HTTPStatus.UNAUTHORIZED)
            elif not self._is_our_host():
                self._send(HTTPStatus.FORBIDDEN, b"Behind a proxy, set serve.pages_url to this address.")
            else:
                self._answer(unquote(self.path.partition("?")[0]).removeprefix("/"))

    do_HEAD = do_GET

    def log_message(self, format: str, *args: object) -> None:
        """serve's terminal is for plans."""

    def _has_password(self) -> bool:
        wanted = b"Basic " + base64.b64encode((self.server.password or "").encode())
        return not self.server.password or secrets.compare_digest(
            self.headers.get("Authorization", "").encode(), wanted
        )

    def _is_our_host(self) -> bool:
        """A page from elsewhere could otherwise point its own name at loopback, and read the plans."""
        with suppress(ValueError):
            return urlsplit(f"//{self.headers.get('Host', '')}").hostname in self.server.hosts
        return False

    def _answer(self, path: str) -> None:
        home = self.server.home
        if not path:
            return self._send(HTTPStatus.OK, self.server.front().encode(), _HTML)
        runs = {address_of(each): each for kind in (RUNS, WHAT_IFS) for each in home.runs(kind)}
        if newest := home.runs():
            runs["latest/"] = newest[0]
        for address, run in runs.items():
            if path.startswith(address):
                return self._of_run(run, path.removeprefix(address), path.count("/"))
        return self._send(HTTPStatus.NOT_FOUND)

    def _of_run(self, run: Path, name: str, depth: int) -> None:
        """Only what the run's own list names, so neither a user's notes nor anything that a link leads to."""
        names, file = our_files(run) or [], run / name
        if name in names and file.is_file() and file.resolve() == run.resolve() / name:
            kind = _HTML if file.suffix == ".html" else mimetypes.guess_type(name)[0]
            return self._send(HTTPStatus.OK, file.read_bytes(), kind or "application/octet-stream")
        inner = [each.removeprefix(name) for each in names if each.startswith(name)]
        if inner and name[-1:] in ("", "/"):
            entries = sorted({"".join(each.partition("/")[:2]) for each in inner})
            return self._send(HTTPStatus.OK, files_page(run, entries, depth).encode(), _HTML)
        return self._send(HTTPStatus.NOT_FOUND)

    def _send(self, status: HTTPStatus, body: bytes = b"", kind: str = "text/plain") -> None:
        body = body if body or status == HTTPStatus.OK else status.phrase.encode()
        self.send_response(status)
        fixed = {"Content-Type": kind, "Content-Length": str(len(body)), "Cache-Control": "no-store"}
        for name, value in (fixed | {"X-Content-Type-Options": "nosniff"}).items():
            self.send_header(name, value)
        if status == HTTPStatus.UNAUTHORIZED:
            self.send_header("WWW-Authenticate", 'Basic realm="uavplan"')
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)
