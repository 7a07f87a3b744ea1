"""A made-up result with a drone to call back, and zones with hours and heights."""

from dataclasses import replace
from unittest.mock import patch

import pandas as pd
import pytest
import shapely

import uavplan
from data.model.area import Zone
from data.model.errors import Notice
from flows.orchestration import alerts
from flows.orchestration.pages.plan import plan_headline, plan_page
from flows.report.page import html_report
from flows.report.sections import answer
from flows.store.flights import flights_summary
from planning.flights import Flights
from tests import commands
from tests.flows.report.two_masts import START, two_masts
from tests.flows.store.made_up import sortie

HEADLINE = "Call back 1 drone now: D1 (sortie S1). It is in the air, and breaks a rule."
REASON = "S1 enters the zone <b>fire</b> at 10:04."


def hour(count):
    return pd.Timestamp(START, tz="UTC") + pd.Timedelta(hours=count)


ZONES = (
    Zone("match", shapely.box(50, 700, 300, 950), hour(9.5), hour(11.25), floor_m=60, ceiling_m=150),
    Zone("prison", shapely.box(700, 50, 950, 300)),
)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = two_masts(tmp_path_factory.mktemp("city"), busy_users=300)
    planned = uavplan.plan(uavplan.load_scenario(folder, {"fleet": {"max_stations": 1}}), start=START)
    flights = Flights((replace(sortie((500, 500), (250, 600)), launch=hour(10)),), 1, 1, recall=("S1",))
    warnings = (Notice("gaps", "Some slots were filled."), Notice("recall", REASON))
    figures = replace(
        planned.figures, recall=("S1",), warnings=warnings, flights=flights_summary(flights, planned.scenario)
    )
    scenario = replace(planned.scenario, area=replace(planned.scenario.area, zones=ZONES))
    made = replace(planned.with_figures(figures), flights=flights, scenario=scenario, folder=folder)
    (folder / "report.html").write_text(html_report(made), "utf-8")
    return made


def test_the_terminal_says_so_first_and_the_status_outranks_a_shortfall(result, tmp_path):
    with patch("flows.jobs.output.store", return_value=result):
        ended = commands.uavplan("plan", result.folder, "--set", "plan.horizon=1h", "--out", tmp_path / "out")
    assert ended.out.startswith(f"{HEADLINE}\n  {REASON}\n")
    assert result.figures.shortfalls and ended.status == 4
    assert "4 a plan was written" in " ".join(commands.uavplan("--help").out.split())


def test_prefects_page_says_so_first(result):
    assert plan_page(result).startswith(f"## {HEADLINE}\n\n- S1 enters the zone \\<b\\>fire")
    assert plan_headline(result).startswith(HEADLINE)


def test_one_event_says_which_drone_and_why(result):
    with patch.object(alerts, "emit_event") as emit, patch.object(alerts, "get_client"):
        alerts.alert([*alerts.call_back(result), *result.warnings], "city")
    (call,) = emit.call_args_list
    assert (call.args[0], call.kwargs["payload"]) == ("uavplan.recall", {"message": f"{HEADLINE} {REASON}"})


def test_the_report_says_so_first(opened, result):
    page = opened(result)
    assert " ".join(page.inner_text("main").split()).startswith(f"{HEADLINE} {REASON}")
    assert REASON not in page.inner_text("#warnings")


def test_a_zone_is_drawn_while_it_is_active_with_its_hours_and_heights(opened, result):
    page = opened(result)
    for slot, active in ((8, False), (9, True), (12, False), (11, True)):
        page.fill("#map-slider", str(slot))
        assert (page.is_visible("[data-zone='0']"), page.is_visible("[data-zone='1']")) == (active, True)
    page.hover("[data-zone='0']")
    limits = "Mon 3 Mar, 09:30–11:15", "From 60 m to 150 m"
    assert page.inner_text("#map-tip").splitlines() == ["match", "No-fly zone", *limits]
    assert page.locator("#zones td").all_inner_texts() == [*limits, "At all times", "At every height"]


def test_warnings_about_straying_come_before_how_zones_were_read(result):
    warnings = tuple(Notice(code, code) for code in ("zones", "gaps", "way-home", "datum"))
    ordered = answer.by_urgency(result.with_figures(replace(result.figures, warnings=warnings)))
    assert [each.code for each in ordered] == ["way-home", "datum", "gaps", "zones"]
