"""Without a terminal, a long step says now and then where it is."""

import time

from uavplan.cli import progress


def test_lines_come_while_one_long_item_runs(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_FIRST_LINE_S", 0.01)
    monkeypatch.setattr(progress, "_BETWEEN_LINES_S", 0.01)

    def until_told_twice(item):
        told, deadline = "", time.monotonic() + 30
        while told.count(f"Plan: Days, {item} of 2 done (") < 2 and time.monotonic() < deadline:
            time.sleep(0.01)
            told += capsys.readouterr().err
        return time.monotonic() < deadline

    with progress.progress() as work:
        assert work.step("Plan", lambda: work.map(until_told_twice, [0, 1], "Days")) == [True, True]


def test_a_short_step_says_nothing(capsys):
    with progress.progress() as work:
        work.step("Plan", lambda: work.map(abs, [0, 1], "Days"))
    assert capsys.readouterr() == ("", "")
