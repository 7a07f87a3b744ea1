"""The data of the paper's figures, from the functions that make real plans."""

from data.model.scenario import Scenario
from data.model.work import IN_TURN, Work
from planning.paper import coverage, forecast_error, patterns, updates
from planning.paper.figure import Figure


def redraw(example: Scenario, work: Work = IN_TURN) -> list[Figure]:
    """Figures 3 and 5 to 12. `example` is the built-in scenario `paper`."""
    days = work.step("Plan the days of Figures 8 to 10", lambda: updates.plan_days(example, work=work))
    return work.step(
        "Compute the figures",
        lambda: [
            patterns.figure_3(),
            coverage.figure_5(),
            coverage.figure_6(),
            coverage.figure_7(example),
            updates.figure_8(days),
            updates.figure_9(days),
            updates.figure_10(days),
            forecast_error.figure_11(),
            forecast_error.figure_12(),
        ],
    )
