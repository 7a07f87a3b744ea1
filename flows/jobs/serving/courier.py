"""Posts a home's alerts to `serve.notify`, again and again until the webhook takes them."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from urllib.parse import urlsplit

import httpx
import pandas as pd

from data.model.errors import InputError
from data.model.settings import Settings
from data.model.times import readable
from flows.report.recall import RECALL
from flows.report.wording import counted
from flows.store.outbox import Alert, Outbox

_FIRST_PAUSE_S = 2
_LONGEST_PAUSE_S = 300
_ANSWER_S = 10
_LOOK_S = 0.5
_LATE = pd.Timedelta(minutes=1)
_QUOTED_CHARACTERS = 300


class Courier:
    """It works from memory, so that a full disk neither stops an alert nor has one sent over and over."""

    def __init__(
        self, outbox: Outbox, label: str, settings: Callable[[], Settings], say: Callable[[str], None]
    ) -> None:
        self._outbox, self._label, self._settings, self._say = outbox, label, settings, say
        self._waiting: dict[str, Alert] = {}
        self._closed: set[str] = set()
        self._due_at: dict[str, float] = {}
        self._url: str | None = None
        self._faults: list[str] = []

    def take(self, alert: Alert) -> None:
        """From any thread. An alert whose id has been here before is dropped."""
        if not (alert.id in self._waiting or alert.id in self._closed or self._outbox.has(alert.id)):
            self._keep(alert)

    def undelivered(self) -> list[tuple[Alert, str]]:
        """Each with a line for people, the most urgent first."""
        return [(each, self._line(each)) for each in self._in_order()] if self._url else []

    @property
    def faults(self) -> list[str]:
        """Alerts whose files cannot be read."""
        return self._faults

    def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            if not self.send_next(time.monotonic()):
                stop.wait(_LOOK_S)

    def send_next(self, now: float) -> bool:
        """One at a time, so that a new recall waits for one answer at most. False if none was due."""
        self._collect()
        if (url := self._settings().serve.notify) != self._url:
            self._url, self._due_at = url, {}
        alert = next((each for each in self._in_order() if self._due_at.get(each.id, now) <= now), None)
        if alert is None:
            return False
        if url is None:
            if alert.tries:
                self._say(f"The alert {alert.event} is given up, since serve.notify is no longer set.")
            self._close(replace(alert, answer="not sent, since serve.notify was not set"))
            return True
        taken, answer = _post(url, self._payload(alert))
        tried = replace(alert, tries=alert.tries + 1, answer=answer)
        if taken:
            self._close(tried)
            self._due_at = {}  # the webhook is back, so the others need not wait
            if alert.tries:
                self._say(f"The alert {alert.event} of {self._clock(alert)} has now been delivered.")
        else:
            self._keep(tried)
            if alert.id not in self._due_at or answer != alert.answer:
                self._say(f"Warning: {self._line(tried)}")
            self._due_at[alert.id] = now + min(_FIRST_PAUSE_S * 2**alert.tries, _LONGEST_PAUSE_S)
        return True

    def _collect(self) -> None:
        faults = []
        for id in set(self._outbox.waiting_ids()) - set(self._waiting) - self._closed:
            try:
                self._waiting[id] = self._outbox.read(id)
            except (InputError, OSError) as error:
                faults.append(f"An alert cannot be sent. {error}")
        for fault in set(faults) - set(self._faults):
            self._say(f"Warning: {fault}")
        self._faults = sorted(faults)

    def _in_order(self) -> list[Alert]:
        alerts = self._waiting.copy().values()
        return sorted(alerts, key=lambda each: (each.event != f"uavplan.{RECALL}", each.time))

    def _keep(self, alert: Alert) -> None:
        with suppress(OSError):
            self._outbox.write(alert)
        if alert.id not in self._closed:
            self._waiting[alert.id] = alert

    def _close(self, alert: Alert) -> None:
        self._closed.add(alert.id)
        del self._waiting[alert.id]
        with suppress(OSError):
            self._outbox.close(alert)

    def _payload(self, alert: Alert) -> dict[str, str]:
        """`text` is what Slack, Teams, Mattermost and Google Chat show, so it tells of any delay."""
        age = pd.Timestamp.now("UTC") - alert.time
        late = f", raised {counted(age // _LATE, 'minute')} ago at {self._clock(alert)}"
        return {
            "text": f"{self._label}, {alert.event}{late if age >= _LATE else ''}: {alert.message}",
            "event": alert.event,
            "message": alert.message,
            "time": self._local(alert).isoformat(timespec="seconds"),
            "id": alert.id,
        }

    def _line(self, alert: Alert) -> str:
        tries = (
            alert.answer and f" after {counted(alert.tries, 'try', 'tries')} (last answer: {alert.answer})"
        )
        cut = "…" if len(alert.message) > _QUOTED_CHARACTERS else ""
        return (
            f"The alert {alert.event} of {self._clock(alert)} is not delivered{tries}. "
            f"serve keeps trying; check serve.notify. It says: {alert.message[:_QUOTED_CHARACTERS]}{cut}"
        )

    def _local(self, alert: Alert) -> pd.Timestamp:
        return pd.Timestamp(alert.time).tz_convert(self._settings().timezone)

    def _clock(self, alert: Alert) -> str:
        return readable(self._local(alert))


def _post(url: str, payload: dict[str, str]) -> tuple[bool, str]:
    """Whether the webhook took it, and its answer. Its body is left out, as it may echo the address."""
    try:
        with httpx.stream("POST", url, json=payload, timeout=_ANSWER_S) as answer:
            status = answer.status_code
            return answer.is_success, f"{status} {httpx.codes.get_reason_phrase(status)}".strip()
    except httpx.TimeoutException:
        return False, f"none within {_ANSWER_S} s"
    except httpx.ConnectError as error:
        return False, f"no connection, {str(error).replace(str(urlsplit(url).hostname), 'its host')}"
    except Exception as error:  # such as a bad port or proxy, which must not end the courier's thread
        return False, f"the request failed with {type(error).__name__}"
