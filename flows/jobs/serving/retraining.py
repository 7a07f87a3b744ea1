"""Trains a model on the newest traffic, and decides whether it takes over."""

from dataclasses import dataclass

import pandas as pd

from data.model.errors import InputError
from data.model.scenario import Scenario
from data.model.traffic import Traffic
from data.model.work import IN_TURN, Work
from flows.jobs.cluster import spread
from flows.jobs.forecasts import options_of, train_users
from flows.jobs.serving.fingerprints import of_data, of_recipe
from flows.store.models import Models, Version
from flows.store.summary import plain
from forecasting import Model, Verdict, compare_models, load_model, save_model


@dataclass(frozen=True, eq=False)
class InUse:
    """The current model, or else the `obstacle` to using it on some traffic."""

    version: Version | None
    model: Model | None = None
    obstacle: str = ""


def in_use(models: Models, scenario: Scenario, users: Traffic) -> InUse:
    if (version := models.current()) is None:
        return InUse(None, obstacle="There is no earlier model.")
    name = f"Model {version.number}"
    if version.recipe != of_recipe(scenario):
        return InUse(
            version, obstacle=f"{name} was trained for other regions, sites, units or forecast settings."
        )
    try:
        model = load_model(models.file(version))
    except (InputError, OSError) as error:
        return InUse(version, obstacle=f"{name} cannot be opened. {error}")
    if set(model.regions) != set(users.table) or model.step != users.step:
        return InUse(version, obstacle=f"{name} was trained on traffic with other regions or slots.")
    if model.trained_until > users.end:
        return InUse(version, obstacle=f"{name} has seen later traffic than may be used here.")
    return InUse(version, model)


def retrain(
    models: Models, scenario: Scenario, users: Traffic, work: Work = IN_TURN
) -> tuple[Version, Model] | None:
    """Add a model trained on `users`. None if the newest one was trained on just the same."""
    data, current = of_data(scenario, users), in_use(models, scenario, users)
    if current.model and any(each.data == data for each in models.versions(1)):
        return None
    options, rival = options_of(scenario), current.model
    with spread(scenario, work) as work:
        model = work.step("Train the forecasters", lambda: train_users(scenario, users, options, work))
        if rival:
            label = "Compare with the model in use"
            verdict = work.step(label, lambda: _compare(rival, model, users, work))
        else:
            verdict = Verdict(True, current.obstacle)
    version = Version(
        number=models.next_number(),
        trained_at=plain(pd.Timestamp.now(scenario.settings.timezone).floor("s")),
        traffic_end=plain(users.end),
        data=data,
        recipe=of_recipe(scenario),
        adopted=bool(verdict.replace),
        reason=verdict.reason,
        rival=current.version.number if current.version else None,
        error=plain(verdict.new_error),
        rival_error=plain(verdict.current_error),
    )
    work.step("Store the model", lambda: models.add(version, lambda path: save_model(model, path)))
    models.prune(scenario.settings.serve.keep_models)
    return version, model


def _compare(rival: Model, model: Model, users: Traffic, work: Work) -> Verdict:
    """On what plans are made from: the sectors, where both have learned them."""
    if model.sectors and users.sectors:
        if not rival.sectors:
            return Verdict(True, "It has learned each sector, which the one before had not.")
        return compare_models(rival.sectors, model.sectors, users.sectors, work)
    return compare_models(rival, model, users, work)


def outcome(version: Version) -> str:
    """Which model is in use after a retraining, and why."""
    if not version.adopted:
        return f"Model {version.number} is turned down, and model {version.rival} stays. {version.reason}"
    replaces = f"replaces model {version.rival}" if version.rival else "is in use"
    return f"Model {version.number} {replaces}. {version.reason}"
