"""The steps of the flow `retrain`."""

from prefect import get_client
from prefect.artifacts import create_markdown_artifact

from data.region_users import region_users, site_traffic
from data.scenario import Scenario
from data.times import readable
from data.traffic import Traffic
from flows.jobs.serving.fingerprints import of_files
from flows.jobs.serving.publishing import is_planned
from flows.jobs.serving.retraining import outcome, retrain
from flows.jobs.serving.service import Service
from flows.jobs.serving.watching import wait_until_settled, watched
from flows.orchestration.alerts import alert
from flows.orchestration.names import deployment_name
from flows.orchestration.pages.markdown import text
from flows.orchestration.pages.model import model_page
from flows.orchestration.runs_queue import Queue
from flows.orchestration.tasks import Tasks, log, log_warnings
from flows.store.models import Version
from forecasting import Model


def retrain_steps(service: Service, label: str, tasks: Tasks) -> tuple[str, str]:
    home = service.home

    def read() -> tuple[Scenario, str, Traffic]:
        wait_until_settled(service, service.settings())
        scenario = service.scenario()
        # Taken before the reading, so that a file which arrives meanwhile still counts as new.
        files = of_files(scenario.settings, watched(service, scenario.settings))
        users = region_users(scenario, site_traffic(scenario, skip_unreadable=True))
        log(f"Read {users.table.shape[1]} regions, from {readable(users.start)} to {readable(users.end)}.")
        log_warnings(users.notices)
        alert(users.notices, label)
        return scenario, files, users

    def describe(version: Version, model: Model) -> None:
        page = model_page(home.models, version, model, users)
        create_markdown_artifact(page, key=f"model-{label}", description=text(outcome(version)))

    def ask_for_plan() -> None:
        with get_client(sync_client=True) as client:
            deployment = client.read_deployment_by_name(f"plan/{deployment_name('plan', label)}")
            Queue(client, deployment.id).ask("Plan after retraining")

    scenario, files, users = tasks.step("Read the traffic", read)
    trained = None
    if brought := scenario.settings.forecast.path:
        name, said = "Nothing to train", "The scenario brings its own forecast, so no model is trained."
    elif trained := retrain(home.models, scenario, users, tasks):
        version = trained[0]
        name, said = (
            f"Model {version.number} {'adopted' if version.adopted else 'turned down'}",
            outcome(version),
        )
    else:
        name, said = (
            "No new traffic",
            "The traffic is the same as at the last retraining, so no model is trained.",
        )
    log(said)
    if trained:
        tasks.step("Publish the summary", lambda: describe(*trained))
    if trained or brought or not is_planned(home, scenario, users):
        tasks.step("Ask for a plan", ask_for_plan)
    home.note(seen=files)
    return name, said
