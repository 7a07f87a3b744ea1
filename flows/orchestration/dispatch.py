"""Decides, second by second, whether to ask for a retraining or a plan."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import pandas as pd

from flows.jobs.serving.verdict import PLAN, FlowRun, last_ended
from flows.jobs.serving.watching import Watcher
from flows.store.home import Home

_FIRST_RETRY_S = 60
_LONGEST_RETRY_S = 6 * 3600
_FIRST_PLAN_WITHIN_S = 60
_QUEUE_LOOK_S = 3


class Runs(Protocol):
    def busy(self) -> bool: ...

    def ask(self, name: str) -> None: ...

    def thin_out(self) -> None: ...

    def ended(self, kind: str) -> list[FlowRun]: ...


@dataclass(frozen=True)
class _Attempt:
    files: str
    next_at: float
    pause_s: float
    changed_at: pd.Timestamp


class Dispatcher:
    """It compares the files with those that the home has learned from, so a kill loses no arrival."""

    def __init__(self, home: Home, watcher: Watcher, retrainings: Runs, plans: Runs, now: float) -> None:
        self._home, self._watcher, self._retrainings, self._plans = home, watcher, retrainings, plans
        self._attempt: _Attempt | None = None
        self._first_plan_by: float | None = now + _FIRST_PLAN_WITHIN_S
        self._looked_at = -math.inf
        self._retried_for: pd.Timestamp | None = None
        self._replan_at: float | None = None
        self._replan_pause_s: float = _FIRST_RETRY_S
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
        if now - self._looked_at >= _QUEUE_LOOK_S:
            self._plans.thin_out()
            self._looked_at = now
            if files and not self._watcher.fault:
                self._try_again(now)

    def _try_again(self, now: float) -> None:
        """What has failed is tried as soon as an input changes, and else after ever longer pauses.

        Those are for causes that no input shows, such as a full disk. A cancel is someone's wish, and stays.
        """
        if self._retrainings.busy() or self._plans.busy():
            return
        changed_at = self._watcher.changed_at()
        if self._attempt and self._attempt.changed_at != changed_at:
            self._attempt = replace(self._attempt, next_at=now)
            return
        last = last_ended(self._plans.ended(PLAN), PLAN)
        if not last or last.state != "failed":
            self._replan_at, self._replan_pause_s = None, _FIRST_RETRY_S
            return
        if self._replan_at is None:
            self._replan_at = now + self._replan_pause_s
        # Once for each change, since a file server's clock may run ahead of ours.
        if changed_at > last.began and changed_at != self._retried_for:
            self._retried_for = changed_at
        elif now >= self._replan_at:
            self._replan_pause_s = min(4 * self._replan_pause_s, _LONGEST_RETRY_S)
        else:
            return
        self._plans.ask("Plan again")
        self._replan_at = None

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
        self._attempt = _Attempt(files, now + pause_s, pause_s, self._watcher.changed_at())
