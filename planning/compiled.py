"""Compiles the inner loops with numba, and keeps the result on disk.

numba takes half a second to load, so modules of kernels are imported inside the functions that call them.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(function: Kernel, **options: Any) -> Kernel:
    try:
        return cast(Kernel, numba.njit(cache=True, error_model="numpy", **options)(function))
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return cast(Kernel, numba.njit(error_model="numpy", **options)(function))


def inlined(function: Kernel) -> Kernel:
    """For a small kernel that makes no array. It skips counting references, which would take most of
    its time."""
    return compiled(function, forceinline=True, _nrt=False)


class _FirstCompilation(event.Listener):
    said = False

    def on_start(self, started: event.Event) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("planning."):
            self.said = True
            logging.getLogger("uavplan").warning(
                "Compiling the search, which takes up to 20 s. Later runs use the result, if it can be saved."
            )

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _FirstCompilation())
