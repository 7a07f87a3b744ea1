"""Spreads training, layouts and held-out days over a Dask cluster, where `compute.scheduler` names one."""

import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from importlib.metadata import version
from typing import Any

from data.model.errors import InputError
from data.model.scenario import Scenario
from data.model.work import Item, Result, Work
from flows.jobs.cores import on_all_cores

_CONNECT_S = 5
_FIRST_WORKER_S = 5
_REPLACEMENT_WORKER_S = 60
_BATCHES_A_THREAD = 4
"""Enough to even out the load and to lose little with a worker; few enough that sending them costs little."""
_ALONE = "or remove the key to work on this machine."


@contextmanager
def spread(scenario: Scenario, work: Work) -> Iterator[Work]:
    """`work`, with its maps sent to the scenario's cluster, or else over this machine's cores."""
    address = scenario.settings.compute.scheduler
    if address is None:
        with on_all_cores(work) as cores:
            yield cores
        return
    place = f"{scenario.path}, compute.scheduler"
    try:
        from distributed import Client
    except ImportError:
        raise InputError(f"{place}: Dask is not installed. Install uavplan with its extra [dask].") from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"{place}: no Dask scheduler answers at {address}. Start one with dask scheduler, correct the "
            f"address, {_ALONE}"
        ) from None
    try:
        cluster = _Cluster(client, place, address, work)
        cluster.threads(_FIRST_WORKER_S)
        yield cluster
    finally:
        with suppress(OSError):
            client.close()


class _Cluster(Work):
    def __init__(self, client: Any, place: str, address: str, inner: Work) -> None:
        super().__init__(inner)
        self._client, self._place, self._address = client, place, address

    def map(self, function: Callable[[Item], Result], items: Sequence[Item], label: str) -> list[Result]:
        import cloudpickle
        from distributed import KilledWorker

        try:
            count = min(len(items), _BATCHES_A_THREAD * self.threads(_REPLACEMENT_WORKER_S))
            # Neighbouring items cost much the same, so each batch takes some from everywhere.
            batches = [cloudpickle.dumps((function, list(items)[first::count])) for first in range(count)]
            with warnings.catch_warnings():
                # Dask would have large inputs scattered, but those are lost when their worker dies.
                warnings.filterwarnings("ignore", "Sending large graph")
                futures = (
                    self._client.map(_batch_runner(), batches, key="uavplan", pure=False) if count else []
                )
            results: list[Any] = [None] * len(items)
            for first, future in enumerate(self.track(futures, label)):
                results[first::count] = self._result(future)
        except ImportError as error:
            raise InputError(
                f"{self._place}: a worker cannot run uavplan {version('uavplan')} ({error}). Install that "
                "version on every worker, and start them in an empty folder."
            ) from None
        except KilledWorker:
            raise InputError(
                f"{self._place}: one piece of work ended several workers. Give them more memory, {_ALONE}"
            ) from None
        except (CancelledError, OSError):
            raise self._lost() from None
        return results

    def threads(self, patience_s: float) -> int:
        """How many the workers have between them, once there is a worker."""
        deadline = time.monotonic() + patience_s
        while True:
            if self._client.status != "running":
                raise self._lost()
            if threads := sum(self._client.nthreads().values()):
                return int(threads)
            if time.monotonic() > deadline:
                raise InputError(
                    f"{self._place}: the Dask scheduler at {self._address} has no workers. Start some with "
                    f"dask worker {self._address}, {_ALONE}"
                )
            time.sleep(0.2)

    def _result(self, future: Any) -> Any:
        """Dask gives a dead worker's batches to another, but would wait for ever if none is left."""
        while not future.done():
            try:
                future.exception(timeout=2)
            except TimeoutError:
                self.threads(_REPLACEMENT_WORKER_S)
        return future.result()

    def _lost(self) -> InputError:
        return InputError(
            f"{self._place}: the Dask scheduler at {self._address} stopped answering. Restart it, {_ALONE}"
        )


def _batch_runner() -> Callable[[bytes], list[Any]]:
    """A local function travels by value: a worker without uavplan can say so, and a scheduler needs none."""
    ours = version("uavplan")

    def run_batch(batch: bytes) -> list[Any]:
        import pickle
        from importlib.metadata import version

        if (theirs := version("uavplan")) != ours:
            raise ImportError(f"it has {theirs}")
        function, items = pickle.loads(batch)
        from threadpoolctl import threadpool_limits

        threadpool_limits(1)  # more threads would add up in another order than one machine does
        return [function(item) for item in items]

    return run_batch
