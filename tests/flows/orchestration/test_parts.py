"""What can be tried without a server."""

import asyncio

import httpx
import pytest
from prefect.client.schemas.schedules import CronSchedule

from data.model.settings.serving import Serve
from flows.orchestration.retrying import retrying


@pytest.mark.parametrize(
    "weekday", ["5L", "L5", "SAT-SUN", "FRI-MON", "7", "5#2", "?", "8", "R", "7 30", "1 30"]
)
@pytest.mark.parametrize("rest", ["0 22-2 * *", "0 0 * NOV-FEB", "0 0 LW *", "0 0 15W *", "H 0 * *"])
def test_the_scenario_takes_just_the_schedules_that_prefect_does(rest, weekday):
    def taken(kind, line):
        try:
            return kind(cron=line).cron
        except ValueError:
            return None

    line = f"{rest} {weekday}"
    assert taken(Serve, line) == taken(CronSchedule, line.replace("5L", "L5"))


@pytest.mark.parametrize(("refusals", "status"), [(2, 201), (99, 503)])
def test_a_locked_database_is_asked_again_with_the_same_body(refusals, status, monkeypatch):
    monkeypatch.setattr("flows.orchestration.retrying._TRIES", 3)
    bodies = []

    async def app(scope, receive, send):
        bodies.append((await receive())["body"])
        await send({"type": "http.response.start", "status": 503 if len(bodies) <= refusals else 201})
        await send({"type": "http.response.body"})

    async def post():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(retrying(app))) as client:
            return await client.post("http://app/", content=b"run")

    assert asyncio.run(post()).status_code == status and set(bodies) == {b"run"}
