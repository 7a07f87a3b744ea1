"""`uavplan serve`, and `uavplan ui`."""

import os
import time
from contextlib import ExitStack
from importlib import import_module

from data.errors import InputError
from data.traffic_reader import traffic_files
from flows.jobs.forecasts import options_of
from flows.jobs.serving.service import Service
from flows.jobs.serving.watching import Watcher
from flows.orchestration.environment import configure, outside_server
from flows.orchestration.names import scenario_label
from flows.orchestration.server import check_port, history_folder, own_server


def serve(service: Service, port: int) -> None:
    """Plan and retrain until SIGTERM or Ctrl-C. Call it before anything has imported Prefect."""
    _check(service)
    configure()
    home = service.home
    with home.claimed(scenario_label(service.file)), ExitStack() as stack:
        watcher, facts, server = Watcher(service), home.facts(), None
        watcher.look(time.monotonic())  # the files can settle while the server starts
        if api := outside_server():
            # Other homes may share that server, even for a scenario of the same name.
            label = f"{facts['label']}-{facts['id']}"
            address = os.environ.get("PREFECT_UI_URL") or api.removesuffix("/api")
        else:
            check_port(port)
            print("Starting Prefect's server. The first start takes longest.", flush=True)
            started = own_server(
                home.folder / "prefect",
                port,
                ui=True,
                meanwhile=lambda: import_module("flows.orchestration.deployments"),
            )
            server = stack.enter_context(started)
            label, address = facts["label"], server.address
        from flows.orchestration.deployments import serve_deployments

        def ready() -> None:
            settings = watcher.settings
            print(
                f"UI: {address}",
                f"The plan in brief: {address}/v2/artifacts/key/plan-{label}",
                f"The model in brief: {address}/v2/artifacts/key/model-{label}",
                f"The newest plan's files: {home.latest}",
                f'Planning now, after new traffic, and on "{settings.serve.cron}" ({settings.timezone}). '
                "Ctrl-C stops it.",
                sep="\n",
                flush=True,
            )

        serve_deployments(service, label, watcher, ready, server.check_alive if server else lambda: None)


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
