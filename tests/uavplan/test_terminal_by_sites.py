"""What `uavplan plan` prints of a plan by sites."""

from tests.commands import uavplan
from tests.flows.report.two_masts import BUSY, OUTAGE, START, two_masts


def printed(folder, *options, **network):
    """The exit status, and the text with single spaces."""
    scenario = two_masts(folder / "city", **network)
    ended = uavplan("plan", scenario, "--start", START, "--out", folder / "out", *options)
    return ended.status, " ".join(ended.out.split())


def test_dead_masts_and_congested_sectors_come_first(tmp_path):
    status, text = printed(tmp_path, outages=[OUTAGE])
    in_order = [
        "Outage of",
        "It empties",
        "1 mast is down, and 1 sector is congested.",
        "11:00, the ground network leaves out 120 users. Drones serve them all",
        "hill 11:00–14:00 60 60 all 0",
        f"{BUSY} 10:00–12:00 100 60 all 0",
        "Peak users",
        "With trips",
    ]
    places = [text.index(each) for each in in_order]
    assert (status, places) == (0, sorted(places))


def test_a_shortfall_has_its_cause_and_its_cure(tmp_path):
    status, text = printed(tmp_path, "--set", "fleet.max_stations=1", busy_users=300)
    assert status == 3 and "Drones serve 100 of them" in text and "(200 of 400 user-hours)" in text
    assert "Too small a fleet. fleet.max_stations allows 1 station at once." in text


def test_neighbours_may_take_over_a_sector_that_is_down(tmp_path):
    outages = [OUTAGE | {"sites": ["hill-n"]}]
    status, text = printed(tmp_path, busy_users=50, outages=outages, range_m=2000)
    assert status == 0 and "1 mast is partly down, and no sector is congested." in text
    assert "none needs a drone" in text and "hill (only hill-n) 11:00–14:00 30 0" in text


def test_a_quiet_network_says_so(tmp_path):
    status, text = printed(tmp_path, busy_users=50)
    assert status == 0 and "No sector is congested" in text and "sectors.csv" not in text


def test_no_drones_for_pooled_sectors_says_so_and_the_cure_works(tmp_path):
    city, out = two_masts(tmp_path / "city", busy_users=140), tmp_path / "out"
    sites = (city / "sites.csv").read_text("utf-8")
    (city / "sites.csv").write_text(sites.replace("azimuth_deg", "turn"), "utf-8")
    text = uavplan("plan", city, "--start", START, "--out", out, "--report").out
    report = (out / "report.html").read_text("utf-8").partition("<h1>")[2]
    assert "No drones are needed if sectors are pooled" in text
    assert "No drones are needed if sectors are pooled" in report
    for each in (text, report, (out / "summary.json").read_text("utf-8")):
        assert "2 mast(s) were pooled for lack of an azimuth" in each and "called azimuth_deg" in each
    (city / "sites.csv").write_text(sites, "utf-8")
    text = uavplan("plan", city, "--start", START, "--out", tmp_path / "again").out
    assert "1 sector is congested" in text and "were pooled" not in text
