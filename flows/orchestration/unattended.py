"""`uavplan serve`, and `uavplan ui`."""

import os
import time
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from importlib import import_module

from data.model.errors import InputError
from data.model.settings import Settings
from data.readers.traffic import traffic_files
from flows.jobs.forecasts import options_of
from flows.jobs.serving.service import Service
from flows.jobs.serving.watching import Watcher
from flows.jobs.serving.web import Pages
from flows.orchestration.environment import configure, outside_server
from flows.orchestration.names import scenario_label
from flows.orchestration.server import check_port, history_folder, outside_check, own_server

_PAGES_OFFSET = 100
"""Not the next port, which a second home's UI may well want."""


def serve(service: Service, port: int, pages_port: int | None = None) -> None:
    """Plan and retrain until SIGTERM or Ctrl-C. Call it before anything has imported Prefect."""
    _check(service)
    configure()
    home = service.home
    with home.claimed(scenario_label(service.file)), ExitStack() as stack:
        watcher, facts = Watcher(service), home.facts()
        watcher.look(time.monotonic())  # the files can settle while the server starts
        if not (api := outside_server()):
            check_port(port)
        pages = stack.enter_context(_pages(service, watcher.settings, port, pages_port))
        if api:
            # Other homes may share that server, even for a scenario of the same name.
            label, check = f"{facts['label']}-{facts['id']}", outside_check(api)
            address = os.environ.get("PREFECT_UI_URL") or api.removesuffix("/api")
        else:
            print("Starting Prefect's server. The first start takes longest.", flush=True)
            started = own_server(
                home.folder / "prefect",
                port,
                ui=True,
                meanwhile=lambda: import_module("flows.orchestration.deployments"),
            )
            server = stack.enter_context(started)
            label, address, check = facts["label"], server.address, server.check_alive
        from flows.orchestration.deployments import serve_deployments

        serve_deployments(replace(service, pages_url=pages.url), label, watcher, pages, address, check)


def _pages(service: Service, settings: Settings, ui_port: int, port: int | None) -> Pages:
    """Behind the same password as Prefect's UI."""
    at = partial(
        Pages,
        service.home,
        password=os.environ.get("PREFECT_API_AUTH_STRING"),
        public_url=settings.serve.pages_url,
    )
    if port is not None:
        check_port(port, "--pages-port")
        return at(port)
    try:
        return at(ui_port and ui_port + _PAGES_OFFSET)
    except (OSError, OverflowError):
        return at(0)


def show_history(port: int) -> None:
    """Prefect's UI on the runs of `uavplan run`, until SIGTERM or Ctrl-C."""
    configure()
    check_port(port)
    with own_server(history_folder(), port, ui=True) as server:
        print(f"UI: {server.address}\nCtrl-C stops it.", flush=True)
        while True:
            server.check_alive()
            time.sleep(1)


def _check(service: Service) -> None:
    """Refuse what no later traffic can mend. A folder that is still empty is fine."""
    scenario = service.scenario()
    options_of(scenario)
    if path := scenario.settings.traffic.path:
        source = scenario.resolve(path)
        traffic_files(source)
        if service.home.folder.resolve().is_relative_to(source.resolve()):
            raise InputError(
                f"{service.home.folder}: plans in this home would be taken for traffic, because it lies "
                f"within {source}. Give another --home."
            )
