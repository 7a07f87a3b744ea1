"""A retraining in brief."""

import shlex

import pandas as pd

from data.model.times import readable
from data.model.traffic import Traffic
from flows.jobs.serving.service import Service
from flows.orchestration.pages.markdown import link, page, percent, table, text, warnings
from flows.orchestration.pages.pictures import chart
from flows.store.models import Version
from forecasting import Model

_CHARTED = 90
_LISTED = 10
_SHOWN = pd.Timedelta(days=14)


def model_page(service: Service, headline: str, version: Version, model: Model, users: Traffic) -> str:
    models = service.home.models
    versions, current = models.versions(_CHARTED), models.current()
    rows = [
        [
            each.number,
            each.status(current),
            readable(pd.Timestamp(each.traffic_end)),
            percent(each.error),
            percent(each.rival_error),
        ]
        for each in versions[:_LISTED]
    ]
    return page(
        f"**{text(headline)}**",
        link("Front page", f"{service.pages_url}/"),
        f"The traffic runs from {readable(users.start)} to {readable(users.end)}.",
        *warnings(users.notices),
        _picture(versions, users),
        "## Models",
        table(["Model", "Status", "Traffic until", "Its error", "Error of the one before"], rows),
        "Errors are RMSE over mean traffic, on the same recent days. To go back to model N:",
        f"    uavplan models --home {shlex.quote(str(service.home.folder))} --use N",
        f"## Estimators of model {version.number}",
        table(["Region", "Estimator"], model.descriptions.items()),
    )


def _picture(versions: list[Version], users: Traffic) -> str:
    recent = users.table[users.table.index >= users.end - _SHOWN]
    panels = {"Users in all regions": recent.sum(axis=1, min_count=1).to_frame()}
    if compared := [each for each in reversed(versions) if None not in (each.error, each.rival_error)]:
        ends = pd.to_datetime([each.traffic_end for each in compared], utc=True).tz_convert(users.end.tz)
        errors = [(each.error, each.rival_error) for each in compared]
        panels["Error, per cent"] = 100 * pd.DataFrame(errors, ends, ["new model", "the one before"])
    return chart("Recent traffic, and the error of each new model", panels)
