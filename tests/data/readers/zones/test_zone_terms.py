"""Heights, hours, and which zones matter."""

from dataclasses import replace

import pandas as pd
import pytest
import shapely
from numpy import inf
from shapely.geometry import mapping

from data.model.errors import InputError
from data.readers.scenario.loading import load_scenario
from flows.jobs.inputs import known_inputs
from flows.store.scenario_copy import write_scenario
from tests.data.readers.maps.samples import DISTRICTS, load
from tests.data.readers.zones.samples import CENTRE, OVER_DEPOT, SQUARE, codes, feature, heights, read, told
from tests.scenarios import daily_traffic, write_traffic

ROME = {"timezone": "Europe/Rome"}
SATURDAY = pd.Timestamp("2025-06-14 12:00", tz="Europe/Rome")
HOUR = pd.Timedelta(hours=1)


def weekly(day, start, end, **dates):
    return {
        "limitedApplicability": [{"schedule": [{"day": day, "startTime": start, "endTime": end}], **dates}]
    }


def times(scenario):
    return [f"{each.start:%a %R} {each.end:%a %R}" for each in scenario.area.zones]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"lowerReference": "AMSL"}, (-inf, 100)),
        ({"upperReference": "WGS84"}, (50, inf)),
        ({"upperReference": None}, (50, inf)),
        ({"uom": "FL"}, (-inf, inf)),
        ({"uom": None}, (15.24, 100)),
        ({"upper": 20}, (-inf, inf)),
        ({"lower": "low"}, (-inf, 100)),
    ],
)
def test_a_doubtful_height_bars_more(tmp_path, changes, expected):
    layer = {"lower": 50, "upper": 100, "lowerReference": "AGL", "upperReference": "AGL", "uom": "m"}
    scenario = read(tmp_path, feature(mapping(SQUARE) | {"layer": layer | changes}))
    assert heights(scenario) == [expected]
    assert '"Mill"' in told(scenario, "zone-heights")


def test_allowed_heights_are_floors_but_a_bare_ceiling_is_not(tmp_path):
    cells = [feature(CEILING=feet, UNIT="Feet") for feet in (0, 200, 400)]
    scenario = read(tmp_path, *cells, feature(ceiling=400))
    assert heights(scenario) == [(-inf, inf), (60.96, inf), (-inf, inf)]
    assert "Left out: 1 above drone.max_altitude_m" in told(scenario, "zones")
    assert '"ceiling"' in told(scenario, "zone-heights")


@pytest.mark.parametrize(
    ("hours", "expected"),
    [
        (weekly(["SAT", "MON"], "08:00:00.00Z", "09:30Z"), ["Sat 10:00 Sat 11:30"]),
        (weekly(["THU", "FRI"], "22:00", "14:00"), ["Thu 22:00 Fri 14:00", "Fri 22:00 Sat 14:00"]),
        (weekly(["FRI", "SAT"], "00:00", "23:59:59"), ["Fri 00:00 Sun 00:00"]),
        (weekly("ANY", "13:00", "24:00", endDateTime="2025-06-13T15:00"), ["Fri 13:00 Fri 15:00"]),
        (weekly(["TUE"], "08:00", "09:00"), []),
        ({"start": "2025-06-15 12:59", "end": "2025-06-15"}, ["Sun 12:59 Mon 00:00"]),
        ({"start": "2025-06-15 13:01", "end": "9999-12-31T00:00:00Z"}, []),
    ],
)
def test_the_times_within_a_day_of_the_plan(tmp_path, hours, expected):
    scenario = read(tmp_path, feature(**hours), keys=ROME).during(SATURDAY, SATURDAY + HOUR)
    assert times(scenario) == expected
    assert ("1 not active" in told(scenario, "zones")) == (not expected)
    assert codes(scenario).count("zones") == 1


def test_a_timetable_is_always_active_until_expanded_and_can_be_expanded_again(tmp_path):
    scenario = read(tmp_path, feature(**weekly(["SUN"], "01:00", "02:30")), keys=ROME)
    assert scenario.area.zones[0].is_active(SATURDAY, SATURDAY + HOUR)
    autumn = pd.Timestamp("2025-10-26", tz="Europe/Rome")
    (zone,) = scenario.during(SATURDAY, SATURDAY + HOUR).during(autumn, autumn + HOUR).area.zones
    assert zone.end - zone.start == 2.5 * HOUR  # 02:30 comes twice that night


@pytest.mark.parametrize(
    "hours",
    [
        {"start": "dawn", "end": "2020-01-01"},
        {"start": "2020-02-01", "end": "2020-01-01"},
        {"start": 1800, "end": 2000},
        {"applicability": "weekends"},
        {"applicability": [{"permanent": "NO"}]},
        {"applicability": [{"permanent": "YES", "endDateTime": "2020-01-01T00:00Z"}]},
        {"limitedApplicability": [{"schedule": [{"day": ["ANY"], "startEvent": "SR", "endEvent": "SS"}]}]},
        weekly(["MON"], "08:00", "09:00") | {"permanent": "YES"},
        weekly(["HOL"], "08:00", "09:00"),
        weekly(["MON"], "08:00", None),
    ],
)
def test_hours_that_cannot_be_read_count_as_always(tmp_path, hours):
    scenario = read(tmp_path, feature(**hours))
    assert [(each.start, each.end, each.timetable) for each in scenario.area.zones] == [(None, None, None)]
    assert "always" in told(scenario, "zone-hours")


def test_a_depot_may_lie_in_a_zone_with_hours_or_a_floor(tmp_path):
    for terms in ({"floor_m": 30}, {"end": "2025-06-14 18:00"}, weekly(["MON"], "08:00", "09:00")):
        assert read(tmp_path, feature(OVER_DEPOT, **terms)).area.zones
    with pytest.raises(InputError, match="no drone can launch"):
        read(tmp_path, feature(OVER_DEPOT, floor_m=0, ceiling_m=30))


def test_far_zones_are_counted_and_their_flaws_stop_nothing(tmp_path):
    bow_tie = shapely.Polygon([(10, 45), (10.1, 45.1), (10.1, 45), (10, 45.2)])
    scenario = read(tmp_path, feature(), feature(bow_tie, start="?"), feature(shapely.Point(12, 44)))
    assert codes(scenario) == ["zones"]
    assert "3 zones read, of which 1 matters here. Left out: 2 outside" in told(scenario, "zones")


def test_long_sides_stay_where_the_file_has_them(tmp_path):
    """Projected by its corners alone, a parallel of 160 km would pass 500 m too far north."""
    for shape in (shapely.box(8, 45.015, 10, 46), shapely.box(-180, 45.015, 180, 90)):
        area = read(tmp_path, feature(shape)).area
        assert area.zones[0].shape.boundary.distance(shapely.Point(*area.projection.to_metres(CENTRE))) < 0.1


def test_a_zone_across_the_180th_meridian(tmp_path):
    regions = {"isle": shapely.box(179.98, -17, 179.99, -16.99)}
    zones = {
        "over": shapely.box(179.995, -17, -179.995, -16.99),
        "past": shapely.box(-180, -17, -179.99, -16.99),
    }
    area = load(
        tmp_path, regions, zones=zones, keys={"depots": [{"name": "d", "lon": 179.985, "lat": -17}]}
    ).area
    assert [each.shape.area for each in area.zones] == pytest.approx(
        2 * [area.regions[0].shape.area], rel=1e-3
    )


def test_a_plan_stores_its_zones_and_they_read_back(tmp_path):
    write_traffic(
        tmp_path / "traffic.csv", daily_traffic(dict.fromkeys(DISTRICTS, 9), days=1, start="2025-06-14")
    )
    zones = [
        feature(OVER_DEPOT, floor_m=30.48, **weekly(["FRI", "SUN"], "08:00", "09:00")),
        feature(shapely.Point(CENTRE), name="Mast", radius=80, ceiling_m="high"),
        feature(shapely.box(8, 45.018, 10, 46), name="Park", ceiling_m=90, end="2025-06-20"),
        feature(name="Over", end="2025-01-01 00:00"),
    ]
    inputs = known_inputs(read(tmp_path, *zones, keys=ROME))
    first = inputs.scenario
    assert [each.name for each in first.area.zones] == ["Mill", "Mill", "Mast", "Park"]
    assert "4 zones read, of which 3 matter" in told(inputs, "zones")
    (tmp_path / "run").mkdir()
    write_scenario(tmp_path / "run", first)
    again = load_scenario(tmp_path / "run")
    assert codes(again) == ["zones"]
    for one, other in zip(first.area.zones, again.area.zones, strict=True):
        assert one == replace(other, shape=one.shape)
        assert one.shape.equals_exact(other.shape, 1e-3)


@pytest.mark.parametrize(
    ("hours", "kept", "code", "name"),
    [
        ({"end": "2025-06-01", "extended_until": "2025-07-01"}, 1, "zone-hours", "extended_until"),
        ({"end": "2025-06-01", "notam": {"validTo": "PERM"}}, 1, "zone-hours", "notam.validTo"),
        ({"start": "2025-08-01", "effective": "2025-06-01"}, 1, "zone-hours", "effective"),
        ({"end": "2025-06-01", "remark": "again on 14.06.2025"}, 0, "zone-fields", "remark"),
        (weekly(["TUE"], "08:00", "09:00") | {"hours": "weekends"}, 0, "zone-fields", "hours"),
        ({"when": {"start": "2020-01-01", "end": "2020-01-02"}}, 1, "zone-hours", "when.end"),
    ],
)
def test_other_times_lengthen_a_zone_or_are_named(tmp_path, hours, kept, code, name):
    scenario = read(tmp_path, feature(**hours)).during(SATURDAY, SATURDAY + HOUR)
    assert len(scenario.area.zones) == kept
    assert f'"{name}"' in told(scenario, code)
