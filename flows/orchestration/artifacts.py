"""What the UI shows of a plan: its inputs in the log, and its summary as an artifact."""

from collections.abc import Sequence

import pandas as pd
from prefect.artifacts import create_markdown_artifact
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import ArtifactFilter, ArtifactFilterKey
from prefect.client.schemas.sorting import ArtifactSort

from data.model.errors import Notice
from data.model.times import readable
from flows.jobs.inputs import Inputs
from flows.orchestration.pages.plan import plan_headline, plan_page
from flows.orchestration.tasks import log, log_warnings
from flows.store.result import Result


def log_inputs(inputs: Inputs) -> None:
    history = inputs.history
    log(
        f"Read {inputs.facts['traffic']}: {history.table.shape[1]} regions, from {readable(history.start)} "
        f"to {readable(history.end)}. {inputs.facts['derivation']}"
    )
    if inputs.continues:
        log(f"The plan starts from the stations of {inputs.continues.source}.")
    log_warnings(inputs.notices)


def newest_artifact(client: SyncPrefectClient, ui_url: str, key: str) -> str | None:
    """Its address in the UI. That of the key itself opens a list of versions."""
    ours = ArtifactFilter(key=ArtifactFilterKey(any_=[key]))
    found = client.read_artifacts(artifact_filter=ours, sort=ArtifactSort.CREATED_DESC, limit=1)
    return f"{ui_url}/v2/artifacts/artifact/{found[0].id}" if found else None


def publish_plan(
    result: Result,
    key: str,
    trend: pd.DataFrame | None = None,
    notices: Sequence[Notice] = (),
    pages_url: str | None = None,
) -> None:
    log(f"{plan_headline(result)} Its files are in {result.folder}.")
    create_markdown_artifact(
        plan_page(result, trend, notices, pages_url), key=key, description=plan_headline(result)
    )
