"""A new site and unreadable values, against a real server: two retrainings, and the plans that follow."""

import pandas as pd
import pytest

from flows.store.home import Home
from tests.flows.orchestration.served import Served, eventually
from tests.scenarios import daily_traffic, write_scenario, write_traffic

SITES = "site,x_m,y_m\nw1,250,500\ne1,750,250\n"
TABLE = daily_traffic({"w1": 60, "e1": 90, "fresh": 120}, days=10)
KEYS = (
    "traffic.path=traffic", "area.sites=sites.csv", "serve.replay=true", "serve.poll_s=0.5",
    "serve.settle_s=1", "serve.cron=0 0 29 2 *", "plan.demand=regions", "plan.flights=false",
    "plan.horizon=2h", "plan.compare=[]", "forecast.holdout_days=0",
)  # fmt: skip


@pytest.mark.slow
def test_plans_go_on_through_a_new_site_and_unreadable_values_until_both_are_mended(tmp_path):
    scenario, home = write_scenario(tmp_path / "city"), Home(tmp_path / "home")
    (scenario / "sites.csv").write_text(SITES)
    (inbox := scenario / "traffic").mkdir()
    write_traffic(inbox / "first.csv", TABLE[["w1", "e1"]][:-48])
    spoilt = TABLE[-48:].astype(object)
    spoilt.iloc[-20:-8, :2] = "#REF!"
    write_traffic(inbox / "last.csv", spoilt)
    write_traffic(inbox / "elsewhere.csv", daily_traffic({"x": 5, "y": 5}, days=12))

    def east(run):
        return pd.read_csv(run / "forecast.csv").query("region == 'east'")["forecast_users"].iloc[0]

    with Served(scenario, home.folder, *(part for key in KEYS for part in ("--set", key))) as served:
        eventually(home.latest.exists, "A plan")
        assert served.latest()["start"].startswith("2025-03-13T00:00")
        eventually(lambda: home.facts().get("troubles"), "The end of the retraining")
        troubles = {each["code"]: each["message"] for each in home.facts()["troubles"]}
        assert 'last.csv, line 4: there is traffic for "fresh"' in troubles["unknown-site"]
        assert "last.csv, from line 86: 24 value(s)" in troubles["unreadable-values"]
        assert "between 2025-03-12 04:00 and 2025-03-12 15:00" in troubles["unreadable-values"]
        assert "elsewhere.csv was skipped" in troubles["skipped-file"]
        eventually(lambda: served.events() >= {f"uavplan.{code}" for code in troubles}, "Each event")
        page = served.front()
        assert all(words in page for words in ("last.csv, line 4", "#REF!", "elsewhere.csv"))
        without = east(home.latest)

        (scenario / "sites.csv").write_text(f"{SITES}fresh,750,750\n")
        write_traffic(inbox / "last.csv", TABLE[-48:])
        (inbox / "elsewhere.csv").unlink()
        eventually(lambda: east(home.runs()[0]) > 1.8 * without, "A plan for the new site")
        eventually(lambda: not home.facts()["troubles"], "The end of the troubles")
        assert not served.runs("FAILED", "CRASHED")
