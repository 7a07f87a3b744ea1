"""The last step of a job: its output folder."""

from dataclasses import replace
from pathlib import Path

from data.work import IN_TURN, Work
from flows.store.folders import replacing
from flows.store.result import Result
from flows.store.runs import REPORT, write_result


def store(result: Result, folder: Path, report: bool = True, work: Work = IN_TURN) -> Result:
    """Write the folder whole, or leave what was there."""
    stored = replace(result, folder=folder.resolve())

    def write() -> None:
        with replacing(folder) as new:
            write_result(new, stored)
            if report:
                from flows.report import html_report

                (new / REPORT).write_text(html_report(stored), "utf-8")

    work.step("Write the report" if report else "Write the plan", write)
    return stored
