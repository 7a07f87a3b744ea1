"""The words that the terminal, the report and Prefect's pages share."""

from dataclasses import replace

import pandas as pd
import pytest

import uavplan
from data.model.errors import Notice
from flows.orchestration.pages.plan import plan_page
from flows.orchestration.pages.scores import score_line, scores_section
from flows.report.congestion import congestion
from flows.report.page import html_report
from flows.report.sections import answer, error_cost
from flows.report.unserved import held_out
from flows.report.wording import period
from flows.store.summary import Hindsight
from tests.flows.report.two_masts import OUTAGE, START, two_masts

OLD_SCORE = {
    "hours": 24, "error": 0.1, "coverage": 0.9, "unserved_share": 0.01,
    "theorem3_per_hour": 1, "measured_per_hour": 1, "rise_per_hour": 1,
}  # fmt: skip
NEW_SCORE = OLD_SCORE | {"unserved_of_needed_share": 0.25}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = two_masts(tmp_path_factory.mktemp("city"), outages=[OUTAGE])
    return uavplan.plan(uavplan.load_scenario(folder, {"fleet": {"max_stations": 1}}), start=START)


def changed(result, **figures):
    return result.with_figures(replace(result.figures, **figures))


def test_prefects_page_leads_with_the_congestion_and_escapes_names(result):
    page = plan_page(result)
    assert page.startswith("**1 mast is down, and 1 sector is congested.")
    assert page.index("| hill | 11:00–14:00 | 60 | 60 |") < page.index("**Too small a fleet.**")
    assert r"| \<img src=x onerror='window.broken = 1'\>\|\[b\] | 10:00–12:00 | 100 | 60 |" in page


def test_the_worst_sectors_come_first_and_the_rest_are_counted(result):
    rows = result.sectors.assign(down=False)
    rows.loc[rows["sector"] == "hill-s", "overflow_users_high"] = 500
    (listing,) = congestion(replace(result, sectors=rows), most_rows=2).listings
    assert [row[3] for row in listing.rows] == ["500", "60"]
    assert "the worst 2 of 3 sectors. sectors.csv has" in listing.note


@pytest.mark.parametrize(
    ("of_needed", "words"), [(0.25, "25% of the users who needed a drone"), (None, "1.0% of all users")]
)
def test_held_out_shares_say_whom_they_are_over(result, of_needed, words):
    hindsight = Hindsight(
        rise_per_hour=1, unserved_share=0.01, unserved_of_needed_share=of_needed,
        forecast_uav_rf_per_hour=2, hindsight_uav_rf_per_hour=1, hours=24, quantiles=(),
    )  # fmt: skip
    sentence = held_out(changed(result, hindsight=hindsight))
    assert words in sentence and sentence.endswith("do not cover this plan's outages.")


def test_scores_say_whom_they_are_over():
    assert "25% of the users who needed a drone" in score_line(NEW_SCORE)
    assert "1.0% of all users" in score_line(OLD_SCORE)
    days = pd.date_range(START, periods=2, tz="UTC")
    mixed = "\n".join(scores_section(pd.DataFrame([OLD_SCORE, NEW_SCORE], days), "UTC"))
    assert "| 25.00% |" in mixed and mixed.count("| 1.00% of all users |") == 1
    old = "\n".join(scores_section(pd.DataFrame([OLD_SCORE] * 2, days), "UTC"))
    assert old.count("| 1.00% of all users |") == 2


@pytest.mark.parametrize(
    ("cause", "words"),
    [("range", "Add a depot"), ("airspace", "area.no_fly"), ("wind", "calmer"), (None, "Not recorded")],
)
def test_each_cause_has_its_words(result, cause, words):
    shortfalls = tuple(replace(each, cause=cause) for each in result.figures.shortfalls)
    assert words in html_report(changed(result, shortfalls=shortfalls)).partition("</main>")[0]


def test_every_urgent_warning_is_on_the_first_screen(result):
    urgent = [Notice("outage-without-users", f"outage {number}") for number in range(5)]
    warnings = (Notice("unused-columns", "routine"), Notice("gaps", "usual"), *urgent)
    assert answer.section(changed(result, warnings=warnings)).text["warnings"] == urgent


@pytest.mark.parametrize(
    ("start", "hours", "words"),
    [
        ("2025-03-03 22:00", 2, "22:00–24:00"),
        ("2025-03-03 22:00", 3, "Mon 3 Mar, 22:00 to Tue 4 Mar, 01:00"),
        ("2025-10-26 01:00", 2, "01:00–02:00 (UTC+01:00)"),
    ],
)
def test_periods(start, hours, words):
    first = pd.Timestamp(start, tz="Europe/Rome")
    assert period(first, first + pd.Timedelta(hours=hours), dated=False) == words


def test_how_a_file_was_read_stays_off_the_top_and_files_have_short_names(result):
    file = result.scenario.path.with_name("traffic.csv")
    warnings = (
        Notice("numbers", "commas"),
        Notice("gaps", f"{file}: gaps"),
        Notice("guesses-left", "guessed"),
    )
    top = answer.section(changed(result, warnings=warnings)).text["warnings"]
    assert [each.message for each in top] == ["guessed", "traffic.csv: gaps"]


def test_values_still_marked_as_guesses_are_named_unless_overridden(tmp_path):
    file = two_masts(tmp_path) / "scenario.toml"
    text = file.read_text().replace("[drone]", "[drone]  # GUESS: round figures")
    file.write_text(
        "# Correct each GUESS\n" + text.replace("capacity_users = 100", "capacity_users = 1 # GUESS")
    )

    def marked(keys):
        (found,) = (each for each in uavplan.load_scenario(file, keys).notices if each.code == "guesses-left")
        return set(found.message.partition(": ")[2].partition(". ")[0].split(", "))

    assert marked({}) == {"[drone]", "ground.capacity_users"}
    assert marked({"ground.capacity_users": 80}) == {"[drone]"}


def test_the_total_of_the_samples_is_that_of_their_column(result):
    region = replace(next(iter(result.figures.regions.values())), xi=1.0, samples_paper=1.2)
    found = error_cost.section(changed(result, regions=dict.fromkeys("abc", region)))
    assert found.text["totals"]["samples_paper"] == 6
