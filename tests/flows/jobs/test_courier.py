"""Alerts on their way to a webhook on loopback. The courier's clock is the test's."""

import errno
import json

import pandas as pd
import pytest

from data.model.settings import Settings
from data.model.settings.serving import Serve
from flows.jobs.serving.courier import Courier
from flows.store.outbox import Alert, Outbox
from tests.flows.orchestration.served import Listener


@pytest.fixture
def hook():
    with Listener() as listener:
        yield listener
        listener.shutdown()


def courier_of(folder, url, said=None):
    settings = Settings.model_construct(timezone="Europe/Rome", serve=Serve(notify=url))
    return Courier(Outbox(folder), "city", lambda: settings, ([] if said is None else said).append)


def test_pauses_double_up_to_five_minutes_and_the_terminal_is_told_once(tmp_path, hook):
    hook.status, courier = 500, courier_of(tmp_path, hook.url, said := [])
    courier.take(Alert("uavplan.drift", "east"))
    moments = [0, 2, 6, 14, 30, 62, 126, 254, 510, 810]
    assert [now for each in moments for now in (max(each - 1, 0), each) if courier.send_next(now)] == moments
    [(_, line)] = courier.undelivered()
    assert "after 10 tries (last answer: 500 Internal Server Error)" in line and len(said) == 1


def test_a_refused_recall_goes_first_after_a_restart_with_its_age_and_only_once(tmp_path, hook):
    now = pd.Timestamp.now("UTC").floor("s")
    recall = Alert("uavplan.recall", 'D1 "é"', time=now - pd.Timedelta(minutes=7))
    for alert in (Alert("uavplan.drift", "east", time=now - pd.Timedelta(hours=1)), recall):
        Outbox(tmp_path).write(alert)
    hook.refuse()
    courier = courier_of(tmp_path, hook.url)
    assert courier.send_next(0) and "no connection" in courier.undelivered()[0][1]
    hook.accept()
    for _ in range(2):
        courier = courier_of(tmp_path, hook.url)
        courier.take(recall)
        while courier.send_next(0):
            pass
    first, second = hook.taken
    assert (first["message"], second["event"], pd.Timestamp(first["time"])) == (
        'D1 "é"',
        "uavplan.drift",
        recall.time,
    )
    assert "raised 7 minutes ago" in first["text"] and not courier.undelivered()
    stored = (tmp_path / "done" / f"{recall.id}.json").read_text("utf-8")
    assert json.loads(stored).items() >= {"format": 1, "tries": 2}.items() and "SECRET" not in stored


@pytest.mark.parametrize("status", [302, 404, 429])
def test_only_a_success_counts_and_one_bad_alert_holds_up_no_other(tmp_path, hook, status):
    hook.status, courier = status, courier_of(tmp_path, hook.url)
    courier.take(Alert("uavplan.recall", "first"))
    courier.send_next(0)
    hook.status = 200
    courier.take(Alert("uavplan.drift", "second"))
    courier.send_next(1)
    assert [each["text"] for each in hook.taken] == ["city, uavplan.drift: second"]
    assert [each.message for each, _ in courier.undelivered()] == ["first"]


def test_a_full_disk_neither_stops_an_alert_nor_repeats_it(tmp_path, hook, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("flows.store.outbox.write_record", full)
    courier, alert = courier_of(tmp_path, hook.url), Alert("prefect.flow-run.Failed", "The disk is full.")
    for now in (0, 1000):
        courier.take(alert)
        courier.send_next(now)
    assert len(hook.taken) == 1


@pytest.mark.parametrize("text", ["{", '{"format": 1}', '{"format": 99}'])
def test_a_file_that_cannot_be_read_is_named_and_the_rest_are_sent(tmp_path, hook, text):
    courier = courier_of(tmp_path, hook.url)
    courier.take(Alert("uavplan.drift", "east"))
    (tmp_path / "waiting" / "bad.json").write_text(text)
    assert courier.send_next(0) and hook.taken and "bad.json" in courier.faults[0]


def test_without_a_webhook_nothing_piles_up(tmp_path):
    Outbox(tmp_path).write(Alert("uavplan.drift", "east", tries=3))
    courier = courier_of(tmp_path, None, said := [])
    assert courier.send_next(0) and not courier.undelivered() and not Outbox(tmp_path).waiting_ids()
    assert "given up" in said[0]
