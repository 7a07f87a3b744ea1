"""Fills the page of a comparison."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from flows.report import wording
from flows.report.comparison.curve import FLAT_SHARE, curve, ticks
from flows.report.demand_wording import WORDING
from flows.report.page import environment
from flows.store.comparison import Comparison
from planning.evaluation.costs import DAYS_A_YEAR

_WORST_SECTORS = 10


def comparison_html(comparison: Comparison) -> str:
    """The whole page. It needs no script, no other file and no network."""
    rows, gains, line = comparison.table.to_dict("records"), comparison.relieved, curve(comparison)
    for row, owned, gain in zip(rows, comparison.owned, gains, strict=True):
        row.update(relieved=gain, owned=owned)
    sizes = {each.row: each.size for each in line.points}
    best = max(range(len(rows)), key=lambda at: (gains[at], -sizes.get(at, 0)))
    chosen = rows[line.knee.row if line.knee else best]
    sectors = comparison.sectors
    left = sectors[(sectors["variant"] == chosen["variant"]) & (sectors["unserved_user_hours"] > 0)]
    priced = comparison.bills
    costs = [each.settings.costs for each in comparison.scenarios if each.settings.costs]
    template = environment().get_template("variants.html")
    return template.render(
        rows=rows,
        chosen=chosen,
        best=rows[best],
        congested=rows[0]["unserved_user_hours"],
        days=comparison.days,
        days_a_year=DAYS_A_YEAR,
        curve=line,
        flat_share=FLAT_SHARE,
        x_ticks=ticks(max(sizes.values())),
        y_ticks=ticks(max(gains)),
        place=WORDING[comparison.scenarios[-1].settings.placing].place,
        worst=left.nlargest(_WORST_SECTORS, "unserved_user_hours").to_dict("records"),
        places_left=len(left),
        bills=priced,
        bill=priced[line.knee.row if line.knee else best] if priced else None,
        currency=(costs[0].currency or "") if costs else "",
        unpriced=list(dict.fromkeys(name for each in priced for name in each.unpriced)),
        uncounted=list(dict.fromkeys(name for each in priced for name in each.uncounted)),
        notices=list(dict.fromkeys(each.message for each in comparison.notices)),
        known=pd.notna,
        amount=partial(_if_known, _amount),
        count=partial(_if_known, wording.whole),
        share=partial(_if_known, wording.percent),
    )


def _amount(value: float) -> str:
    return wording.figure(value) if abs(value) < 100 else wording.whole(value)


def _if_known(word: Callable[[float], str], value: float) -> str:
    return word(value) if pd.notna(value) else wording.MISSING
