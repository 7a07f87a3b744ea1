"""The traffic that serve learns and plans from: all that is readable and on the map, less held-back days."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from data.model.errors import Notice
from data.model.scenario import Scenario
from data.model.traffic import Traffic
from data.readers.traffic.unknown_names import UNKNOWN_SITE
from data.readers.users import recorded_traffic, region_users
from data.readers.users.unreadable import UNREADABLE, unreadable_notices
from flows.store.home import Home
from forecasting import wild_days

SKIPPED = "skipped-file"
HELD = "held-traffic"
TROUBLES = {
    SKIPPED: "a file was skipped",
    HELD: "traffic is held back",
    UNKNOWN_SITE: "a site is unknown",
    UNREADABLE: "values are unreadable",
}
"""The notices about the traffic that someone must act on, each with a few words for a run's name."""
ACCEPTED = "accepted"


def served_traffic(home: Home, scenario: Scenario, *, accept: bool = False) -> Traffic:
    """As `recorded_traffic`. With `accept`, days that would be held back count as true from now on."""
    traffic = recorded_traffic(scenario, unattended=True)
    # Nobody watches the warnings of an unattended run, so a file that is passed over is trouble here.
    notices = [
        replace(each, code=SKIPPED) if each.code == "other-files" else each for each in traffic.notices
    ]
    notices += unreadable_notices(scenario, traffic)
    users = region_users(scenario, traffic)  # without declared outages and events
    accepted = [date.fromisoformat(each) for each in home.record(ACCEPTED).get("days", ())]
    wild = wild_days((users.sectors or users).table, accepted)
    if wild and accept:
        home.keep(ACCEPTED, days=[each.isoformat() for each in (*accepted, *(each.day for each in wild))])
        wild = []
    table = traffic.table.copy()
    table[pd.Index(table.index.date).isin([each.day for each in wild])] = np.nan
    notices += [
        Notice(
            HELD,
            f"The traffic of {each.day} is {each.factor:.2g} times the usual, so it is held back, and plans "
            "rest on the other days. Check its unit, and replace its file. If it is true, run the deployment "
            "retrain with accept_held_traffic switched on.",
        )
        for each in wild
    ]
    return replace(traffic, table=table, notices=tuple(notices))
