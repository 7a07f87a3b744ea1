"""The last step of a job: its output folder."""

from dataclasses import replace
from pathlib import Path

from data.model.work import IN_TURN, Work
from flows.jobs.edited_placements import with_edit_kept
from flows.store.folders import replacing
from flows.store.result import Result
from flows.store.runs import CREW_SHEET, REPORT, write_result


def store(result: Result, folder: Path, report: bool = True, work: Work = IN_TURN) -> Result:
    """Write the folder whole, or leave what was there."""
    stored = replace(with_edit_kept(result, folder), folder=folder.resolve())

    def write() -> None:
        with replacing(folder) as new:
            write_result(new, stored)
            if stored.has_crew_sheet:
                from flows.report.crew.kml import plan_kml
                from flows.report.crew.sheet import crew_sheet

                (new / CREW_SHEET).write_text(crew_sheet(stored), "utf-8")
                if stored.scenario.area.projection.geographic:
                    (new / "plan.kml").write_text(plan_kml(stored), "utf-8")
            if report:
                from flows.report.page import html_report

                (new / REPORT).write_text(html_report(stored), "utf-8")

    work.step("Write the report" if report else "Write the plan", write)
    return stored
