"""Puts pages in Prefect's UI."""

from prefect.artifacts import create_markdown_artifact

from flows.orchestration.pages.plan import plan_headline, plan_page
from flows.orchestration.tasks import log
from flows.store.result import Result


def publish_plan(result: Result, key: str) -> None:
    log(f"{plan_headline(result)} Its files are in {result.folder}.")
    create_markdown_artifact(plan_page(result), key=key, description=plan_headline(result))
