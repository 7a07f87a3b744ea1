"""Renames the served run that is under way, unless a person has named it."""

import re
from contextlib import suppress
from importlib.resources import files
from typing import Any

from coolname.data import config as coolname_lists
from prefect import get_client
from prefect.runtime import flow_run

from flows.orchestration.runs_queue import ASKED
from flows.orchestration.tasks import Ending


class RunName:
    def __init__(self, asked: str) -> None:
        """`asked` stands in for a random name until the run has ended."""
        self._asked, self._is_ours, self._was_random = asked, False, False
        with suppress(Exception), get_client(sync_client=True) as client:
            run = client.read_flow_run(flow_run.id)
            self._is_ours = run.auto_scheduled or bool(run.labels.get(ASKED))
            self._was_random = not self._is_ours and is_random(run.name)
            if run.auto_scheduled:
                _rename(f"Scheduled {flow_run.flow_name}")
        if self._was_random:
            _rename(asked)

    def ended(self, ending: Ending) -> None:
        if self._was_random:
            _rename(ending.title or ending.name)
        elif self._is_ours:
            _rename(ending.name)

    def failed(self) -> None:
        if self._was_random:
            _rename(f"{self._asked}: failed")


def typed_name() -> str | None:
    """The name that a person gave this run, if any. The run's context holds the one that it started with."""
    return None if is_random(name := flow_run.name or "") else name


def is_random(name: str) -> bool:
    """Prefect does not note who chose a name, so its two words are looked up in the lists that it draws on.

    The server makes names such as "brave-otter". The Run form fills in its own, such as "Rustic-Zebra".
    """
    first, _, second = name.partition("-")
    if first in _words("adj_any") and second in _words("subj"):
        return True
    assets = (files("prefect") / "server" / "ui-v2" / "assets").iterdir()
    form = "".join(each.read_text("utf-8") for each in assets if each.name.startswith("deployment_._id.run-"))
    # The form's script has its adjectives as [`A`,`B`,...], and its animals as `A.B....`.split(`.`).
    adjectives = {word for each in re.findall(r"\[((?:`\w+`,){9,}`\w+`)\]", form) for word in each.split(",")}
    animals = {word for each in re.findall(r"=`([^`]+)`\.split\(`\.`\)", form) for word in each.split(".")}
    return f"`{first}`" in adjectives and second in animals


def _words(kind: str) -> set[str]:
    lists: dict[str, Any] = dict(coolname_lists)
    return {word for each in lists[kind]["lists"] for word in lists[each]["words"]}


def _rename(name: str) -> None:
    with suppress(Exception), get_client(sync_client=True) as client:
        client.set_flow_run_name(flow_run.id, name)
