"""Spreads training, backtests and layouts over a Dask cluster, where `compute.scheduler` names one."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from data.errors import InputError
from data.scenario import Scenario
from data.work import Item, Result, Work

_CONNECT_S = 5


@contextmanager
def spread(scenario: Scenario, work: Work) -> Iterator[Work]:
    """`work`, with its maps sent to the scenario's cluster if it has one."""
    address = scenario.settings.compute.scheduler
    if address is None:
        yield work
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
            "address, or remove the key to work on this machine."
        ) from None
    with client:
        yield _Cluster(client, work)


class _Cluster(Work):
    def __init__(self, client: Any, inner: Work) -> None:
        super().__init__(inner)
        self._client = client

    def map(self, function: Callable[[Item], Result], items: Sequence[Item], label: str) -> list[Result]:
        futures = self._client.map(function, list(items), pure=False)
        return [future.result() for future in self.track(futures, label)]
