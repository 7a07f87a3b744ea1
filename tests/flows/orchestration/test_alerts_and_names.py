"""Without a server."""

import pytest
from prefect.utilities.names import generate_slug

from data.model.errors import Notice
from flows.jobs.serving.form import Form
from flows.orchestration import alerts
from flows.orchestration.run_names import is_random
from flows.store.outbox import Outbox


@pytest.mark.parametrize("code", alerts.CODES)
def test_an_alert_is_on_the_disk_before_its_event_is_emitted(tmp_path, monkeypatch, code):
    outbox, seen = Outbox(tmp_path), []

    def emit(event, *_, **__):
        seen.append((event, [outbox.read(each).event for each in outbox.waiting_ids()]))

    monkeypatch.setattr(alerts, "emit_event", emit)
    with alerts.posting_to(outbox):
        alerts.tell(Notice(code, "Look."), "city")
    assert seen == [(f"uavplan.{code}", [f"uavplan.{code}"])]


def test_prefects_random_names_are_told_from_typed_ones():
    assert all(is_random(generate_slug(2)) for _ in range(300))
    assert all(map(is_random, ("Rustic-Zebra", "Handcrafted-Addax")))
    typed = (
        "My trial",
        "small-fleet",
        "Small-Fleet",
        "Small-test",
        "derby-day",
        "Zebra",
        "Plan-B",
        "Now-Later",
        "(-",
        "",
    )
    assert not [each for each in typed if is_random(each)]


def test_a_name_tells_the_boxes_that_were_filled():
    assert Form().asked("Plan") == "Plan"
    form = Form.of(method="lazy", start="now", drones=1, batteries=4)
    assert (
        form.asked("What-if", "2025-06-14 18:00")
        == "What-if from 2025-06-14 18:00 (lazy, 1 drone, 4 batteries)"
    )
