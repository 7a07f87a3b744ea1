"""The steps of the flow `retrain`."""

from dataclasses import asdict

from prefect import get_client
from prefect.artifacts import create_markdown_artifact

from data.model.scenario import Scenario
from data.model.times import readable
from data.model.traffic import Traffic
from data.readers.users import region_users
from flows.jobs.serving.fingerprints import of_files
from flows.jobs.serving.intake import HELD, TROUBLES, served_traffic
from flows.jobs.serving.publishing import is_planned
from flows.jobs.serving.retraining import in_use, outcome, retrain
from flows.jobs.serving.service import Service
from flows.jobs.serving.watching import wait_until_settled, watched
from flows.orchestration.alerts import alert
from flows.orchestration.names import deployment_name
from flows.orchestration.pages.markdown import text
from flows.orchestration.pages.model import model_page
from flows.orchestration.runs_queue import Queue
from flows.orchestration.tasks import Ending, Tasks, log, log_warnings
from flows.store.models import Version
from forecasting import Model


def retrain_steps(service: Service, label: str, tasks: Tasks, accept: bool) -> Ending:
    home = service.home
    facts, choice = home.facts(), home.models.choice()

    def read() -> tuple[Scenario, str, Traffic]:
        wait_until_settled(service, service.settings())
        scenario = service.scenario()
        # Taken before the reading, so that a file which arrives meanwhile still counts as new.
        files = of_files(scenario.settings, watched(service, scenario.settings))
        users = region_users(scenario, served_traffic(home, scenario, accept=accept))
        log(f"Read {users.table.shape[1]} regions, from {readable(users.start)} to {readable(users.end)}.")
        log_warnings(users.notices)
        alert([each for each in users.notices if asdict(each) not in facts.get("troubles", ())], label)
        alert(users.notices, label, emit=False)
        return scenario, files, users

    def describe(headline: str, version: Version, model: Model) -> None:
        page = model_page(service, headline, version, model, users)
        tasks.step(
            "Publish the summary", lambda: create_markdown_artifact(page, f"model-{label}", text(headline))
        )

    def ask_for_plan() -> None:
        with get_client(sync_client=True) as client:
            deployment = client.read_deployment_by_name(f"plan/{deployment_name('plan', label)}")
            Queue(client, deployment.id).ask("Plan after retraining")

    scenario, files, users = tasks.step("Read the traffic", read)
    trained, troubles = None, [each for each in users.notices if each.code in TROUBLES]
    if brought := scenario.settings.forecast.path:
        name, said = "Nothing to train", "The scenario brings its own forecast, so no model is trained."
    elif trained := retrain(home.models, scenario, users, tasks):
        name = f"Model {trained[0].number} {'adopted' if trained[0].adopted else 'turned down'}"
        describe(said := outcome(trained[0]), *trained)
    elif (
        choice != facts.get("choice", {})
        and (now := in_use(home.models, scenario, users)).version
        and now.model
    ):
        name = f"Model {now.version.number} in use"
        describe(
            said := f"Model {now.version.number} is in use, as was chosen by hand.", now.version, now.model
        )
    else:
        name, said = "No new traffic", "The traffic is as at the last retraining, so no model is trained."
    log(said)
    if trained or brought or not is_planned(home, scenario, users):
        tasks.step("Ask for a plan", ask_for_plan)
    home.note(seen=files, choice=choice, troubles=[asdict(each) for each in troubles])
    if not troubles:
        return Ending(name, said)
    what = " and ".join(dict.fromkeys(TROUBLES[each.code] for each in troubles))
    news = [each for each in troubles if asdict(each) not in facts.get("troubles", ())]
    if name == "No new traffic":
        return Ending(what.capitalize(), " ".join(each.message for each in troubles), well=False)
    well = not any(each.code == HELD for each in news)
    return Ending(f"{name}, but {what}", " ".join([said, *(each.message for each in news)]), well)
