"""`uavplan run`: one flow run, on a server that lasts only as long as it."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from data.model.work import Work
from flows.orchestration.environment import configure, outside_server
from flows.orchestration.server import history_folder, own_server

if TYPE_CHECKING:
    from flows.jobs.inputs import Inputs
    from flows.store.result import Result


def run_as_flow(inputs: "Inputs", folder: Path, work: Work) -> "Result":
    """The main job as a Prefect flow, stored in `folder`. Call it before anything has imported Prefect."""
    configure()
    with ExitStack() as stack:
        if not outside_server():
            work.step("Start Prefect", lambda: stack.enter_context(_temporary_server()))
        from flows.orchestration.run_flow import run_flow

        return run_flow(inputs, folder, work)


@contextmanager
def _temporary_server() -> Iterator[None]:
    def imports() -> None:
        import_module("flows.orchestration.run_flow")

    with ExitStack() as stack:
        try:
            stack.enter_context(own_server(history_folder(), meanwhile=imports))
        except OSError as error:
            # A plan is worth more than its place in the history.
            print(f"Warning: this run is left out of Prefect's history. {error}.", file=sys.stderr)
            scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="uavplan-"))
            stack.enter_context(own_server(Path(scratch), meanwhile=imports))
        yield
