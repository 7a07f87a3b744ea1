"""Fills the page of a comparison."""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from pathlib import PurePath
from typing import Any

import pandas as pd

from flows.report import wording
from flows.report.comparison.curve import FLAT_SHARE, curve, ticks
from flows.report.comparison.gaps import Gap
from flows.report.comparison.names import variant_names
from flows.report.comparison.prices import prices_used
from flows.report.demand_wording import WORDING
from flows.report.page import environment, static_text
from flows.store.comparison import Comparison
from planning.evaluation.costs import DAYS_A_YEAR

_WORST_SECTORS = 10
_GAPS = (("users_gap", "unserved_share", "fewer"), ("energy_gap", "uav_rf_per_hour", "less"))


def comparison_html(comparison: Comparison) -> str:
    """The whole page. It needs no script, no other file and no network."""
    rows, line, bills = _rows(comparison), curve(comparison), comparison.bills
    chosen, runner_up, *_ = sorted(rows, key=lambda each: each["rank"])
    smaller = rows[line.knee.row] if line.knee else chosen
    settings = comparison.scenarios[0].settings
    template = environment().get_template("variants.html")
    return template.render(
        rows=rows,
        chosen=chosen,
        runner_up=runner_up,
        decided_by=_decided_by(chosen, runner_up),
        smaller=None if smaller is chosen else smaller,
        reference=next((each for each in rows if each["variant"] == comparison.reference), None),
        congested=rows[0]["unserved_user_hours"],
        days=comparison.days,
        days_a_year=DAYS_A_YEAR,
        traffic_file=None if comparison.generated else PurePath(settings.traffic.path or "").name,
        footings=list(dict.fromkeys(comparison.planned_by[1:])),
        curve=line,
        flat_share=FLAT_SHARE,
        x_ticks=ticks(max(each.size for each in line.points)),
        y_ticks=ticks(max(comparison.relieved)),
        place=WORDING[comparison.planned_by[-1]].place,
        worst_shown=_WORST_SECTORS,
        priced=bool(bills),
        prices=prices_used(comparison),
        currency=comparison.prices.get("costs.currency", ""),
        unpriced=list(dict.fromkeys(name for each in bills for name in each.unpriced)),
        uncounted=list(dict.fromkeys(name for each in bills for name in each.uncounted)),
        styles=static_text(("variants",), "css"),
        notices=list(dict.fromkeys(each.message for each in comparison.notices)),
        known=pd.notna,
        amount=partial(_if_known, _amount),
        count=partial(_if_known, wording.whole),
        share=partial(_if_known, wording.percent),
    )


def _rows(comparison: Comparison) -> list[dict[Hashable, Any]]:
    """The table's rows, each with what the page says of it."""
    rows, congested = comparison.table.to_dict("records"), comparison.congested
    added: dict[str, Sequence[object]] = {
        "name": variant_names(comparison),
        "relieved": comparison.relieved,
        "owned": comparison.owned,
        "planned_by": comparison.planned_by,
        "bill": [*comparison.bills] or [None] * len(rows),
    }
    for at, row in enumerate(rows):
        row.update({name: values[at] for name, values in added.items()})
        row["left"] = congested[congested["variant"] == row["variant"]].to_dict("records")
        for name, column, less in _GAPS:
            size, low, high = [row.get(f"{column}_diff{end}", math.nan) for end in ("", "_low", "_high")]
            row[name] = Gap(size, low, high, less)
    return rows


def _decided_by(first: dict[Hashable, Any], second: dict[Hashable, Any]) -> str | None:
    """The first column of the ranking in which they differ, rounded as the ranking rounds it."""
    columns = (column for _, column, _ in _GAPS)
    return next((each for each in columns if round(first[each], 6) != round(second[each], 6)), None)


def _amount(value: float) -> str:
    return wording.figure(value) if abs(value) < 100 else wording.whole(value)


def _if_known(word: Callable[[float], str], value: float) -> str:
    return word(value) if pd.notna(value) else wording.MISSING
