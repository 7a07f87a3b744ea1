"""Decides, second by second, whether to ask for a retraining or a plan."""

import math
from dataclasses import dataclass
from typing import Protocol

from flows.jobs.serving.watching import Watcher
from flows.store.home import Home

_FIRST_RETRY_S = 60
_LONGEST_RETRY_S = 6 * 3600
_FIRST_PLAN_WITHIN_S = 60
_THINNING_S = 10


class Runs(Protocol):
    def busy(self) -> bool: ...

    def ask(self, name: str) -> None: ...

    def thin_out(self) -> None: ...


@dataclass(frozen=True)
class _Attempt:
    files: str
    next_at: float
    pause_s: float


class Dispatcher:
    """It compares the files with those that the home has learned from, so a kill loses no arrival."""

    def __init__(self, home: Home, watcher: Watcher, retrainings: Runs, plans: Runs, now: float) -> None:
        self._home, self._watcher, self._retrainings, self._plans = home, watcher, retrainings, plans
        self._attempt: _Attempt | None = None
        self._first_plan_by: float | None = now + _FIRST_PLAN_WITHIN_S
        self._thinned_at = -math.inf
        self._fault: str | None = None
        self._model = home.facts().get("choice", {})

    def tick(self, now: float) -> None:
        files = self._watcher.look(now)
        # A run reads the scenario too, so its failure shows the fault in the UI, and the next one the cure.
        if (fault := self._watcher.fault) != self._fault:
            self._retrainings.ask("Read the changed scenario")
            self._fault = fault
        if (model := self._home.models.choice()) != self._model:
            self._retrainings.ask("Go back to a model")
            self._model = model
        # Files that changed since the last poll would cost a second retraining, so look again.
        if self._is_new(files, now) and not self._retrainings.busy():
            files = self._watcher.look(now, closely=True)
            if files and self._is_new(files, now):
                self._retrain(files, now)
        # Behind the first retraining, and even if that fails: the model in use may still do.
        if self._first_plan_by is not None and (files or now >= self._first_plan_by):
            self._plans.ask("Plan at start")
            self._first_plan_by = None
        if now - self._thinned_at >= _THINNING_S:
            self._plans.thin_out()
            self._thinned_at = now

    def _is_new(self, files: str | None, now: float) -> bool:
        if files is None or self._watcher.fault:
            return False
        if files == self._home.facts().get("seen"):
            self._attempt = None
            return False
        return not (self._attempt and self._attempt.files == files and now < self._attempt.next_at)

    def _retrain(self, files: str, now: float) -> None:
        last = self._attempt if self._attempt and self._attempt.files == files else None
        self._retrainings.ask("Retrain again" if last else "Retrain on new traffic")
        pause_s = min(4 * last.pause_s, _LONGEST_RETRY_S) if last else _FIRST_RETRY_S
        self._attempt = _Attempt(files, now + pause_s, pause_s)
