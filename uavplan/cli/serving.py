"""The commands of unattended use."""

from pathlib import Path
from typing import Annotated

from typer import Option

from data.model.errors import InputError
from uavplan.cli import options
from uavplan.cli.unused import unused, unused_overrides

_HOME = Path("uavplan-home")
_PORT = 4200

Home = Annotated[Path, Option(metavar="DIR", help="Where serve keeps its runs, models and database.")]
Port = Annotated[
    int, Option(metavar="N", min=0, max=65535, help="The port of the UI that it starts; 0 for any free one.")
]


def serve(
    scenario: options.Scenario,
    home: Home = _HOME,
    port: Port = _PORT,
    overrides: options.Set = None,
    pages_port: Annotated[
        int | None,
        Option(metavar="N", min=0, max=65535, help="The front page's port; by default 100 above the UI's."),
    ] = None,
) -> None:
    """Plan on a schedule and retrain on new traffic, with a front page and Prefect's UI.

    It starts a server on this machine, or uses the one in PREFECT_API_URL. To try it on old traffic, add
    --set serve.replay=true.
    """
    from data.readers.scenario.loading import find_scenario
    from flows.jobs.serving.service import Service
    from flows.orchestration import unattended
    from flows.orchestration.environment import outside_server
    from flows.store.home import Home
    from uavplan.cli.terminal import warn

    warn(unused_overrides("serve", overrides))
    if port != _PORT and pages_port is not None and outside_server():
        warn(unused(["--port"], "with PREFECT_API_URL and --pages-port"))
    kept = Home(home.expanduser().resolve())
    unattended.serve(Service(find_scenario(scenario), kept, tuple(overrides or ())), port, pages_port)


def models(
    home: Home = _HOME,
    use: Annotated[
        int | None, Option(metavar="N", help="Go back to this model, from the next plan on.")
    ] = None,
) -> None:
    """List the models that serve has trained, or go back to one."""
    from flows.store.home import Home

    kept = Home(home.expanduser())
    if not kept.facts():
        raise InputError(f"{home}: uavplan serve has never used this folder. Name its home with --home.")
    if use is not None:
        kept.models.use(use)
        print(f"Plans use model {use} from now on, until a retraining on new traffic replaces it.")
    if not (versions := kept.models.versions()):
        print("No model has been trained yet.")
        return
    current, row = kept.models.current(), "{:>5}  {:<11}  {:<16}  {:<16}  {:>6}  {}"
    print(row.format("Model", "Status", "Trained", "Traffic until", "Error", "Why it was adopted or not"))
    for each in versions:
        times = (text[:16].replace("T", " ") for text in (each.trained_at, each.traffic_end))
        error = "-" if each.error is None else f"{each.error:.1%}"
        reason = "".join(filter(str.isprintable, each.reason))
        print(row.format(each.number, each.status(current), *times, error, reason))


def ui(port: Port = _PORT) -> None:
    """Show the earlier runs of uavplan run in Prefect's UI."""
    from flows.orchestration.unattended import show_history

    show_history(port)
