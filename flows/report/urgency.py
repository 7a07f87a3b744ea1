"""A run's warnings, in order of what they can do to the answer."""

import os
from dataclasses import replace
from enum import IntEnum
from pathlib import PurePath

from data.model.errors import Notice
from flows.store.result import Result


class Effect(IntEnum):
    SAFETY = 0
    """A drone may be where it should not."""
    WRONG = 1
    """The plan may miss users whom it seems to serve, or fly for users who are not there."""
    ROUGH = 2
    """The plan is less exact than it could be. A warning that is not listed below counts as this."""
    NONE = 3
    """It tells how a file was read, or what was not measured."""


_CODES = {
    Effect.SAFETY: "terrain-picture weather-place weather-unread "
    "building-conflict building-corners building-fields building-heights buildings-unread "
    "zone-fields zone-heights "
    "datum fence-incomplete no-separation rain recall terrain-unit vehicle-settings way-home "
    "zones-empty zones-unread",
    Effect.WRONG: "doubtful-counter estimated-sites far-users forecast-lacks-sites guessed-sectors "
    "pcis-run-out unknown-pcis unknown-site unreadable-values "
    "guesses-left held-traffic left-out long-slots margin-not-enough outage-without-users "
    "unseen-hours planned-by-regions "
    "no-channel pooled-sectors pooling-hides-overflow power-unit "
    "running-total silent-site skipped-file sparse-sites stale-traffic traffic-by-mast unfinished-end",
    Effect.ROUGH: "weather-place-unchecked weather-worst slot-outlasts-battery",
    Effect.NONE: "weather-unused "
    "azimuth-field columns enclave encoding end-times exact-left-out filled-down filled-in "
    "format held-out-left-out hindsight-left-out mast-field name-field names-matched no-header not-learned "
    "numbers other-files pivot repeated-header repeated-rows sheets slivers times title-rows "
    "radio-columns radio-field time-repeats unused-columns venue wide zones",
}
_EFFECTS = {code: effect for effect, codes in _CODES.items() for code in codes.split()}


def effect(notice: Notice, result: Result) -> Effect:
    flights = result.figures.flights
    of_flights = flights is not None and notice.code in flights.warnings
    return _EFFECTS.get(notice.code, Effect.SAFETY if of_flights else Effect.ROUGH)


def by_urgency(result: Result) -> list[Notice]:
    """Files in the scenario's folder are named from there."""
    folder = PurePath(result.figures.inputs.scenario).parent
    prefix = f"{folder}{os.sep}" if folder.is_absolute() and folder.name else "\0"
    return [
        replace(each, message=each.message.replace(prefix, ""))
        for each in sorted(result.warnings, key=lambda each: effect(each, result))
    ]
