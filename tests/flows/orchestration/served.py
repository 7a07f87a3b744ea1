"""A real `uavplan serve` process, and its server's API."""

import json
import os
import re
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import httpx
import psutil

# One for all requests, since each new client loads the certificates again, and the tests poll.
_HTTP = httpx.Client(timeout=60, trust_env=False, limits=httpx.Limits(max_keepalive_connections=0))


def eventually(look, what, seconds=600):
    """The first true value of `look()`. The limit only ends a test that would hang."""
    deadline = time.monotonic() + seconds
    while not (seen := look()):
        assert time.monotonic() < deadline, f"{what} never came"
        time.sleep(0.4)
    return seen


def command(*arguments):
    return [str(Path(sys.executable).with_name("uavplan")), *map(str, arguments)]


def environment(folder):
    """Nothing of the user's own Prefect set-up, and no history outside `folder`."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    return kept | {"PREFECT_HOME": str(folder / "prefect-home")}


class Listener(HTTPServer):
    """A webhook on loopback, which answers `status`. `taken` has each body that it has accepted."""

    def __init__(self):
        self.status, self.taken, self.heard = 204, [], {}

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                if (status := self.server.status) < 300:
                    self.server.taken.append(body)
                    self.server.heard[body["event"]] = body["text"]
                self.send_response(status)
                self.end_headers()

        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/SECRET"
        self.accept()

    def accept(self):
        self.status = 204
        self.server_activate()
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def refuse(self):
        """It keeps its port, but does not listen."""
        self.shutdown()
        self.server_close()
        self.socket = socket.socket()
        self.server_bind()

    def hears(self, event):
        return eventually(lambda: self.heard.get(event), event)


class Served:
    def __init__(self, scenario, home, *options):
        self.home, self.log = home, home.with_suffix(".log")
        with self.log.open("w") as log:
            self.process = psutil.Popen(
                command("serve", scenario, "--home", home, "--port", 0, *options),
                stdout=log,
                stderr=subprocess.STDOUT,
                env=environment(home.parent),
                cwd=home.parent,
            )

    def __enter__(self):
        try:
            self.address = eventually(self._address, "The UI's address")[1]
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_):
        self.kill()
        print(self.log.read_text())

    def _address(self):
        assert self.process.poll() is None, self.log.read_text()
        return re.search(r"UI: (\S+)", self.log.read_text())

    def family(self):
        with suppress(psutil.NoSuchProcess):
            return [self.process, *self.process.children(recursive=True)]
        return []

    def kill(self):
        family = self.family()
        for each in family:
            with suppress(psutil.NoSuchProcess):
                each.kill()
        self.process.wait()

    def ask(self, method, path, **body):
        answer = _HTTP.request(method, f"{self.address}/api/{path}", json=body)
        return answer.raise_for_status().content and answer.json()

    def post(self, path, **body):
        return self.ask("POST", path, **body)

    def deployment(self, name):
        return self.post("deployments/filter", deployments={"name": {"like_": f"{name}-"}})[0]

    def start(self, flow, name, **parameters):
        path = f"deployments/{self.deployment(flow)['id']}/create_flow_run"
        return self.post(path, name=name, parameters=parameters)["id"]

    def run(self, name, *states):
        """The run of this name, once it is in one of these states."""
        return eventually(lambda: [each for each in self.runs(*states) if each["name"] == name], name)[0]

    def open(self, title):
        """The address that the terminal gives under this title."""
        return _HTTP.get(re.search(rf"{title}: (\S+)", self.log.read_text())[1])

    def front(self):
        return self.open("Front page").text

    def runs(self, *states):
        return self.post("flow_runs/filter", flow_runs={"state": {"type": {"any_": states}}})

    def ended(self, state, count):
        return eventually(lambda: len(runs := self.runs(state)) >= count and runs, f"{state} run {count}")

    def events(self):
        found = self.post("events/filter", filter={"event": {"prefix": ["uavplan."]}})["events"]
        return {each["event"] for each in found}

    def pages(self):
        return {each["key"]: each["data"] for each in self.post("artifacts/latest/filter")}

    def latest(self):
        return json.loads((self.home / "latest" / "summary.json").read_text())
