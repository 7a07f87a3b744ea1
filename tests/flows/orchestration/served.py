"""A real `uavplan serve` process, and its server's API."""

import json
import os
import re
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil


def eventually(look, what, seconds=150):
    """The first true value of `look()`. The limit only ends a test that would hang."""
    deadline = time.monotonic() + seconds
    while not (seen := look()):
        assert time.monotonic() < deadline, f"{what} never came"
        time.sleep(0.2)
    return seen


def command(*arguments):
    return [str(Path(sys.executable).with_name("uavplan")), *map(str, arguments)]


def environment(folder):
    """Nothing of the user's own Prefect set-up, and no history outside `folder`."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    return kept | {"PREFECT_HOME": str(folder / "prefect-home")}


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

    def post(self, path, **body):
        def answered():
            """The server answers 503 while SQLite is locked, and Prefect's own client then asks again."""
            answer = httpx.post(f"{self.address}/api/{path}", json=body, timeout=60, trust_env=False)
            return answer.status_code != 503 and answer

        return eventually(answered, f"An answer to {path}").raise_for_status().json()

    def runs(self, *states):
        return self.post("flow_runs/filter", flow_runs={"state": {"type": {"any_": states}}})

    def ended(self, state, count):
        return eventually(lambda: len(runs := self.runs(state)) >= count and runs, f"{state} run {count}")

    def events(self):
        return {
            each["event"]
            for each in self.post("events/filter", filter={"event": {"prefix": ["uavplan."]}})["events"]
        }

    def pages(self):
        return {each["key"]: each["data"] for each in self.post("artifacts/latest/filter")}

    def latest(self):
        return json.loads((self.home / "latest" / "summary.json").read_text())
