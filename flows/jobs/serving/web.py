"""A read-only web server on loopback, for the front page and the files that uavplan wrote into runs."""

import base64
import mimetypes
import secrets
import socket
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

import uvicorn
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import request_response

from flows.jobs.serving.front_page import address_of, files_page
from flows.store.folders import our_files
from flows.store.home import RUNS, WHAT_IFS, Home

_HTML = "text/html; charset=utf-8"
_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}


class Pages:
    """Takes its port at once, and answers from `start` until its `with` block ends.

    `password` is user:password. `public_url` is where a proxy offers the pages.
    """

    def __init__(self, home: Home, port: int, password: str | None, public_url: str | None) -> None:
        self._socket = socket.create_server(("127.0.0.1", port))
        self.url = (public_url or f"http://127.0.0.1:{self._socket.getsockname()[1]}").rstrip("/")
        self._home, self._password = home, password
        self._hosts = {"127.0.0.1", "localhost", "::1", urlsplit(self.url).hostname}
        self._front: Callable[[], str] = str
        self._briefs: Mapping[str, Callable[[], str | None]] = {}
        # serve's terminal is for plans, and its logging is Prefect's.
        config = uvicorn.Config(
            request_response(self._answer),
            loop="asyncio",
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="error",
            timeout_graceful_shutdown=1,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(
            target=self._server.run, args=([self._socket],), name="pages", daemon=True
        )

    def start(
        self, front: Callable[[], str], briefs: Mapping[str, Callable[[], str | None]] | None = None
    ) -> None:
        """`briefs` find the addresses in Prefect's UI that paths such as /plan lead to."""
        self._front, self._briefs = front, briefs or {}
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._server.should_exit = True
        if self._thread.is_alive():
            self._thread.join()
        self._socket.close()

    def _answer(self, request: Request) -> Response:
        if request.method not in ("GET", "HEAD"):
            return _refusal(HTTPStatus.NOT_IMPLEMENTED)
        if not self._has_password(request):
            return _refusal(HTTPStatus.UNAUTHORIZED)
        if not self._is_our_host(request):
            return _refusal(HTTPStatus.FORBIDDEN, "Behind a proxy, set serve.pages_url to this address.")
        if not (path := request.scope["path"].lstrip("/")):
            return _page(self._front(), _HTML)
        if path in self._briefs:
            if brief := self._briefs[path]():
                return RedirectResponse(brief, headers=_HEADERS)
            return _refusal(HTTPStatus.NOT_FOUND, f"There is no {path} to show yet. Try again later.")
        runs = {address_of(each): each for kind in (RUNS, WHAT_IFS) for each in self._home.runs(kind)}
        if newest := self._home.runs():
            runs["latest/"] = newest[0]
        for address, run in runs.items():
            if path.startswith(address):
                return _of_run(run, path.removeprefix(address), path.count("/"))
        return _refusal(HTTPStatus.NOT_FOUND)

    def _has_password(self, request: Request) -> bool:
        wanted = b"Basic " + base64.b64encode((self._password or "").encode())
        return not self._password or secrets.compare_digest(
            request.headers.get("Authorization", "").encode(), wanted
        )

    def _is_our_host(self, request: Request) -> bool:
        """A page from elsewhere could otherwise point its own name at loopback, and read the plans."""
        with suppress(ValueError):
            return urlsplit(f"//{request.headers.get('Host', '')}").hostname in self._hosts
        return False


def _of_run(run: Path, name: str, depth: int) -> Response:
    """Only what the run's own list names, so neither a user's notes nor anything that a link leads to."""
    names, file = our_files(run) or [], run / name
    if name in names and file.is_file() and file.resolve() == run.resolve() / name:
        kind = _HTML if file.suffix == ".html" else mimetypes.guess_type(name)[0]
        return _page(file.read_bytes(), kind or "application/octet-stream")
    inner = [each.removeprefix(name) for each in names if each.startswith(name)]
    if inner and name[-1:] in ("", "/"):
        entries = sorted({"".join(each.partition("/")[:2]) for each in inner})
        return _page(files_page(run, entries, depth), _HTML)
    return _refusal(HTTPStatus.NOT_FOUND)


def _page(body: str | bytes, kind: str) -> Response:
    return Response(body, headers={"Content-Type": kind, **_HEADERS})


def _refusal(status: HTTPStatus, cure: str = "") -> Response:
    login = {"WWW-Authenticate": 'Basic realm="uavplan"'} if status == HTTPStatus.UNAUTHORIZED else {}
    return Response(cure or status.phrase, status, {"Content-Type": "text/plain", **_HEADERS, **login})
