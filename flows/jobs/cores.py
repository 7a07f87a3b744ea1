"""Spreads large pieces of work over this machine's cores."""

from collections.abc import Callable, Sequence

from joblib import Parallel, cpu_count, delayed, parallel_config

from data.work import Item, Result, Work


class Cores(Work):
    """Each worker is a process that takes seconds to start, so the items should take longer."""

    def map(self, function: Callable[[Item], Result], items: Sequence[Item], label: str) -> list[Result]:
        if (workers := min(cpu_count(), len(items))) < 2:
            return super().map(function, items, label)
        with parallel_config("loky", inner_max_num_threads=1):
            pending = Parallel(workers, return_as="generator", max_nbytes=None)(map(delayed(function), items))
            return [result for _, result in zip(self.track(items, label), pending, strict=True)]
