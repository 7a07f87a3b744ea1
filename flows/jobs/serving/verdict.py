"""Does a sound plan, made from the newest traffic, cover now and the time until the next one?

The answer is worked out afresh each time. A run that failed can explain a "no", but never makes one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import pandas as pd

from data.model.errors import InputError, listed
from data.model.settings import Settings
from data.model.times import readable
from flows.jobs.serving.publishing import NOT_CONTINUED, origin, published
from flows.jobs.serving.watching import OnDisk
from flows.store.home import Home
from flows.store.outbox import Alert
from flows.store.runs import read_summary
from flows.store.summary import Summary

PLAN, RETRAINING, WHAT_IF = "plan", "retraining", "what-if"
RunState = Literal["waiting", "running", "done", "failed", "cancelled"]
_UNSOUND = ("stale-traffic", "sparse-sites", NOT_CONTINUED)
_HANDOVER = pd.Timedelta(minutes=90)
"""The longest usual wait for a plan that is made for now: an hour's slot, and half an hour to fly out."""


@dataclass(frozen=True)
class FlowRun:
    """One of Prefect's runs. `at` is when it came into its state."""

    kind: str
    id: str
    name: str
    state: RunState
    began: pd.Timestamp
    at: pd.Timestamp
    message: str = ""
    from_form: bool = False
    """Whether someone filled in a box."""


@dataclass(frozen=True)
class ServiceState:
    """What only the scheduler knows. `troubles` are faults of serve itself that hold at this moment."""

    ui_url: str
    troubles: Sequence[str] = ()
    next_run: pd.Timestamp | None = None
    paused: bool = False
    runs: Sequence[FlowRun] = ()
    """Those that are due or running, and the last few that have ended."""
    undelivered: Sequence[tuple[Alert, str]] = ()
    """Alerts that the webhook has not taken, each with its line for the page."""

    def link(self, flow_run: str) -> str:
        return f"{self.ui_url}/v2/runs/flow-run/{flow_run}"


@dataclass(frozen=True)
class Message:
    text: str
    at: pd.Timestamp
    link: str | None = None


@dataclass(frozen=True)
class Verdict:
    troubles: Sequence[Message]
    """Why the answer is no, where someone must act."""
    pending: Sequence[Message]
    """Why it is not yet yes, where nobody need act."""
    under_way: Sequence[Message]
    notes: Sequence[Message]
    """Failures that did the live plan no harm."""

    @property
    def headline(self) -> str:
        if self.troubles:
            return "Something needs a look"
        return "A plan is on its way" if self.pending else "All is well"


@dataclass(frozen=True)
class _Plan:
    folder: Path
    summary: Summary
    start: pd.Timestamp
    until: pd.Timestamp
    """Its end, or the start of the plan that replaces it."""


def verdict(home: Home, settings: Settings, disk: OnDisk, now: pd.Timestamp, state: ServiceState) -> Verdict:
    """It reads the home, and changes nothing."""
    return _Check(home, settings, disk, now, state).verdict()


def last_ended(runs: Sequence[FlowRun], kind: str) -> FlowRun | None:
    """A trial in the form that came to nothing is passed over, since it has changed nothing."""
    ended = (
        each
        for each in runs
        if each.kind == kind
        and (each.state == "done" or (each.state in ("failed", "cancelled") and not each.from_form))
    )
    return max(ended, key=lambda each: each.at, default=None)


class _Check:
    def __init__(
        self, home: Home, settings: Settings, disk: OnDisk, now: pd.Timestamp, state: ServiceState
    ) -> None:
        self._home, self._settings, self._disk, self._now, self._state = home, settings, disk, now, state
        self._active = [each for each in state.runs if each.state in ("waiting", "running")]
        self._troubles: list[Message] = []
        self._pending: list[Message] = []

    def verdict(self) -> Verdict:
        self._check_service()
        try:
            self._check_files()
            self._check_plans()
        except InputError as error:
            self._troubles.append(Message(str(error), self._now))
        under_way = [
            self._of_run(each, f'The {each.kind} "{each.name}" is {each.state}.') for each in self._active
        ]
        troubles = list({each.text: each for each in self._troubles}.values())
        return Verdict(troubles, self._pending, under_way, list(self._harmless_failures()))

    def _check_service(self) -> None:
        for alert, text in self._state.undelivered:
            link = alert.flow_run and self._state.link(alert.flow_run)
            self._troubles.append(Message(text, pd.Timestamp(alert.time), link))
        for text in self._state.troubles:
            met = [each for each in self._state.runs if each.state == "failed" and each.message == text]
            run = max(met, key=lambda each: each.at, default=None)
            self._troubles.append(self._of_run(run, text) if run else Message(text, self._now))
        if self._state.paused:
            text = "The schedule is paused. Switch it on under Deployments in Prefect's UI."
            self._troubles.append(Message(text, self._now))

    def _check_files(self) -> None:
        """What the last retraining found holds only for the files that it read."""
        facts, run = self._home.facts(), last_ended(self._state.runs, RETRAINING)
        if self._files_are_read():
            for each in facts.get("troubles", ()):
                found = Message(each["message"], _written(self._home.folder / "home.json"))
                done = run and run.state == "done"
                self._troubles.append(self._of_run(run, found.text) if run and done else found)
        elif cause := self._cause(RETRAINING):
            self._troubles.append(cause)
        else:
            self._pending.append(Message("The newest traffic is yet to be read.", self._disk.changed_at))

    def _check_plans(self) -> None:
        if not (folders := self._home.runs()):
            self._lacking(Message("There is no plan yet.", self._now))
            return
        summary = read_summary(folders[0])
        newest = _Plan(folders[0], summary, pd.Timestamp(summary.start), pd.Timestamp(summary.end))
        # A replay's clock stands at the end of the traffic, and moves on only with the next file.
        now = pd.Timestamp(summary.inputs.traffic_end) if self._settings.serve.replay else self._now
        plans = self._in_force(newest, now)
        self._troubles[:0] = self._unsound(plans, now)
        self._check_cover(plans, now)
        made = _written(newest.folder / "summary.json")
        if changed := [name for name, at in self._disk.safety_files.items() if at > made]:
            text = f"The plan was made before the last change to {listed(changed)}, so it may not be safe."
            self._lacking(self._of_plan(newest, text))
        for plan in plans:
            if (plan is newest or plan.until - now > _HANDOVER) and not self._is_fresh(plan):
                text = f"The plan from {self._clock(plan.start)} was not made from the newest traffic."
                if self._files_are_read():  # until then, the change may prove to be none of the traffic
                    self._lacking(self._of_plan(plan, text))
                return
        if self._files_are_read():
            for text in self._home.record("drift").get("messages", ()):
                at = _written(self._home.folder / "drift.json")
                self._troubles.append(replace(self._of_plan(newest, text), at=at))

    def _in_force(self, newest: _Plan, now: pd.Timestamp) -> list[_Plan]:
        """The newest plan, and then the earlier ones that lead up to it from now without a gap."""
        plans = [newest]
        for each in published(self._home):
            start = plans[-1].start
            if start <= now or each.end < start:
                break
            if each.start < start:
                plans.append(_Plan(each.folder, read_summary(each.folder), each.start, start))
        return plans

    def _unsound(self, plans: Sequence[_Plan], now: pd.Timestamp) -> Iterator[Message]:
        newest = plans[0]
        if recalled := len(newest.summary.recall):
            yield self._of_plan(newest, f"Call back {recalled} drone(s) now. The report says which.")
        for plan in plans:
            spans = ((pd.Timestamp(each.start), pd.Timestamp(each.end)) for each in plan.summary.shortfalls)
            if any(start < plan.until and end > now for start, end in spans):
                text = "leaves users unserved. Its report says where, when and why."
                yield self._of_plan(plan, f"The plan from {self._clock(plan.start)} {text}")
        for each in newest.summary.warnings:
            if each.code in _UNSOUND:
                yield self._of_plan(newest, each.message)

    def _check_cover(self, plans: Sequence[_Plan], now: pd.Timestamp) -> None:
        newest, first, gaps = plans[0], plans[-1], []
        due = None if self._settings.serve.replay else self._state.next_run
        if first.start > now:
            text = f"The plan starts only at {self._clock(first.start)}, and no earlier one leads up to it."
            if not (soonest := first.summary.not_before):
                gaps.append(self._of_plan(first, f"{text} Run plan with the box Start empty."))
            elif first.start - pd.Timestamp(soonest) > _HANDOVER:
                gaps.append(self._of_plan(first, f"{text} Shorten plan.slot, and run plan again."))
            else:
                self._pending.append(
                    self._of_plan(first, f"{text} Drones could not be there for an earlier slot.")
                )
        if newest.until <= now:
            text = f"The newest plan ended at {self._clock(newest.until)}, and none follows it."
            gaps.append(self._of_plan(newest, text))
        elif due and newest.until < due:
            text = (
                f"The plan ends at {self._clock(newest.until)}, but the next is not due until "
                f"{self._clock(due)}. Lengthen plan.horizon and run plan again, or plan more often with "
                "serve.cron."
            )
            gaps.append(self._of_plan(newest, text))
        if gaps and (cause := self._cause(PLAN)):
            gaps.append(cause)
        self._troubles += gaps

    def _is_fresh(self, plan: _Plan) -> bool:
        """Made from the same traffic as the newest model, or else from the files as they are."""
        learned = self._files_are_read() and not self._settings.forecast.path
        for model in self._home.models.versions(1) if learned else ():
            if model.data == plan.summary.inputs.data:
                return True
            if pd.Timestamp(model.trained_at) > _written(plan.folder / "summary.json"):
                return False  # the same files give other traffic once a held day is accepted
        return origin(self._home, plan.folder).get("files") == self._disk.fingerprint

    def _lacking(self, what: Message) -> None:
        """A plan is needed. That is trouble unless one is coming."""
        failed = last_ended(self._state.runs, PLAN)
        coming = (
            any(each.kind != WHAT_IF for each in self._active)
            or not self._files_are_read()
            or (failed is not None and failed.state == "failed")  # it is tried again
        )
        if cause := self._cause(PLAN):
            self._troubles += [what, cause]
        elif coming:
            self._pending.append(what)
        else:
            text = f"{what.text} Run plan, under Deployments in Prefect's UI, with its boxes empty."
            self._troubles.append(replace(what, text=text))

    def _cause(self, kind: str) -> Message | None:
        """The last run of this kind, if it came to nothing and no input has changed since."""
        run = last_ended(self._state.runs, kind)
        if not run or run.state == "done":
            return None
        if run.state == "failed":
            return self._failure(run) if run.began >= self._disk.changed_at else None
        if any(each.kind == kind for each in self._active) or (kind == PLAN and not self._files_are_read()):
            return None
        if kind == RETRAINING and run.at < self._disk.changed_at:
            return None
        text = f"The last {kind} was cancelled. Start another under Deployments in Prefect's UI."
        return self._of_run(run, text)

    def _harmless_failures(self) -> Iterator[Message]:
        plans = [each for each in self._state.runs if each.kind == PLAN and each not in self._active]
        last = max(plans, key=lambda each: each.at, default=None)
        told = {each.link for each in self._troubles}
        if last and last.state == "failed" and self._state.link(last.id) not in told:
            yield self._failure(last)

    def _files_are_read(self) -> bool:
        return bool(self._home.facts().get("seen") == self._disk.fingerprint)

    def _failure(self, run: FlowRun) -> Message:
        which = f"A {run.kind} from the form" if run.from_form else f"The last {run.kind}"
        return self._of_run(run, f"{which} failed. {run.message}")

    def _of_run(self, run: FlowRun, text: str) -> Message:
        return Message(text, run.at, self._state.link(run.id))

    def _of_plan(self, plan: _Plan, text: str) -> Message:
        """An earlier release did not note which run made a plan, so there the link is to its report."""
        by = origin(self._home, plan.folder).get("by")
        link = self._state.link(by) if by else f"{plan.folder.parent.name}/{plan.folder.name}/report.html"
        return Message(text, _written(plan.folder / "summary.json"), link)

    def _clock(self, moment: pd.Timestamp) -> str:
        return readable(moment.tz_convert(self._settings.timezone))


def _written(file: Path) -> pd.Timestamp:
    return pd.Timestamp(file.stat().st_mtime_ns, tz="UTC")
