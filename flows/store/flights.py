"""Writes and reads a run's flights.

The CSV files are for people, who may well save them from a spreadsheet. So the product reads back
only `flights.json`, which holds the same sorties and the state of the fleet.
"""

import json
from collections.abc import Collection, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from data.model.area import Area, Projection
from data.model.arrays import Array
from data.model.errors import InputError, Notice
from data.model.scenario import Scenario
from flows.store.kmz import write_kmz
from flows.store.old_visits import visits_from_track
from flows.store.summary import DepotStock, FleetAdvice, FlightFigures, TypeFigures
from flows.store.tables import damaged, position_columns, write_csv
from planning.flights import Flights, Grounded, Sortie
from planning.flights.failsafe import blocked_ways_home
from planning.flights.fleet.crew import Rota, depot_rotas, most_airborne
from planning.flights.sorties import Advice, Needs, Visit
from planning.missions.dji_routes import dji_routes
from planning.missions.failsafes import Failsafes
from planning.missions.mission_items import mission_plans
from planning.missions.vehicle_settings import parameter_files
from planning.vehicles.drone_type import drone_types

FLIGHTS_FORMAT = 1
STATE_FILE = "flights.json"

_PLAIN_FIELDS = ("id", "drone", "battery", "from_depot", "to_depot", "energy_wh")


def write_flights(folder: Path, flights: Flights, scenario: Scenario) -> None:
    """Write the timetable, the tracks, what a continuation needs, and the missions."""
    projection = scenario.area.projection
    blocked = blocked_ways_home(flights.sorties, scenario.area, scenario.settings.fleet.timing_s)
    timetable = flights.sorties_frame().round({"energy_wh": 3})
    if scenario.settings.channels and "pci" not in timetable:
        timetable = timetable.assign(pci=None, later_pcis=None)
    if scenario.settings.drones:
        timetable["type"] = [each.type.name for each in flights.sorties]
    timetable["way_home_crosses"] = ["; ".join(blocked.get(each.id, ())) for each in flights.sorties]
    write_csv(timetable, folder / "sorties.csv")
    write_csv(tracks_frame(flights, scenario), folder / "tracks.csv")
    places = _stored([np.append(each.point, 0)[None] for each in flights.grounded], projection)
    state = {
        "format": FLIGHTS_FORMAT,
        "coordinates": projection.columns,
        "drones_needed": flights.drones_needed,
        "batteries_needed": flights.batteries_needed,
        "notices": [asdict(notice) for notice in flights.notices],
        "recall": flights.recall,
        "lost": flights.lost,
        "binding_limit": flights.binding_limit,
        "needs": [asdict(each) for each in flights.needs],
        "advice": flights.advice and asdict(flights.advice),
        "grounded": [
            asdict(each) | {"ready": each.ready.isoformat(), "point": place[0][:2]}
            for each, place in zip(flights.grounded, places, strict=True)
        ],
        "landed": _records(flights.landed, scenario.area),
        "sorties": _records(flights.sorties, scenario.area),
    }
    (folder / STATE_FILE).write_text(json.dumps(state, allow_nan=False) + "\n", "utf-8")
    if projection.geographic:
        _write_settings(folder, flights.sorties, scenario, blocked)
        _write_missions(folder, flights.sorties, scenario)
        for name, documents in dji_routes(flights.sorties, scenario.area, blocked):
            write_kmz(folder / "missions" / f"{name}.kmz", documents)


def _write_settings(
    folder: Path, sorties: Sequence[Sortie], scenario: Scenario, blocked: Collection[str]
) -> None:
    for own in drone_types(scenario.settings).batteries:
        failsafes = Failsafes.of(own, scenario, sorties, blocked)
        for name, text in parameter_files(failsafes, scenario.area, sorties).items():
            (folder / name).write_text(text, "ascii")


def _write_missions(folder: Path, sorties: Sequence[Sortie], scenario: Scenario) -> None:
    """`missions/SORTIE.plan` for each."""
    (folder / "missions").mkdir(exist_ok=True)
    for name, plan in mission_plans(sorties, scenario):
        (folder / "missions" / f"{name}.plan").write_text(json.dumps(plan, allow_nan=False) + "\n", "utf-8")


def read_flights(folder: Path, scenario: Scenario) -> Flights | None:
    """A run's flights on this scenario's plane, or None if it has none."""
    file = folder / STATE_FILE
    if not file.exists() and not (folder / "tracks.csv").exists():
        return None
    try:
        return _flights(json.loads(file.read_bytes()), file, scenario)
    except InputError:
        raise
    except (OSError, LookupError, TypeError, ValueError, AttributeError) as error:
        raise damaged(file, error) from None


def flights_summary(flights: Flights, scenario: Scenario) -> FlightFigures:
    """The `flights` entry of summary.json."""
    charging = depot_rotas(flights, scenario)
    stock = {row["depot"]: row for row in flights.depots_frame().to_dict("records")}
    depots = []
    for name in sorted({*stock, *charging}):
        row, rota = stock.get(name, {"depot": name, "drones": 0, "batteries": 0}), charging.get(name, Rota())
        depots.append(DepotStock(**row, chargers=rota.chargers, charging_kw=round(rota.peak_w / 1000, 3)))
    return FlightFigures(
        sorties=len(flights.sorties),
        drones=flights.drones,
        batteries=flights.batteries,
        flown_wh=flights.flown_wh,
        drones_needed=flights.drones_needed,
        batteries_needed=flights.batteries_needed,
        depots=tuple(depots),
        pilots=most_airborne(flights.sorties),
        binding_limit=flights.binding_limit,
        advice=FleetAdvice(**asdict(flights.advice)) if flights.advice else None,
        lost=flights.lost,
        types=tuple(_type_figures(flights, each.name) for each in scenario.settings.drones),
        warnings=tuple(each.code for each in flights.notices),
    )


def _type_figures(flights: Flights, name: str) -> TypeFigures:
    own = flights.of_type(name)
    needs = next(
        (each for each in flights.needs if each.type == name), Needs(name, own.drones, own.batteries)
    )
    return TypeFigures(
        type=name,
        sorties=len(own.sorties),
        drones=own.drones,
        batteries=own.batteries,
        flown_wh=own.flown_wh,
        drones_needed=needs.drones,
        batteries_needed=needs.batteries,
        binding_limit=needs.binding_limit,
        depots=tuple(DepotStock(**row) for row in own.depots_frame().to_dict("records")),
    )


def tracks_frame(flights: Flights, scenario: Scenario) -> pd.DataFrame:
    """`sortie, drone, time` and the position of every corner, in users' coordinates."""
    sorties = flights.sorties
    corners = [len(each.track) for each in sorties]
    launches = pd.to_datetime([each.launch for each in sorties], utc=True).repeat(corners)
    elapsed_ms = np.concatenate([[], *(each.elapsed_s * 1000 for each in sorties)]).round().astype(int)
    points = np.vstack([np.empty((0, 3)), *(each.track for each in sorties)])
    return pd.DataFrame(
        {
            "sortie": np.repeat([each.id for each in sorties], corners),
            "drone": np.repeat([each.drone for each in sorties], corners),
            "time": (launches + pd.to_timedelta(elapsed_ms, unit="ms")).tz_convert(
                scenario.settings.timezone
            ),
            **position_columns(_above_ground(points, scenario.area), scenario.area.projection),
            "elevation_m": points[:, 2].round(3) + 0.0,
        }
    )


def _above_ground(points: Array, area: Area) -> Array:
    return area.with_altitude(points).clip([-np.inf, -np.inf, 0])


def _stored(tracks: Sequence[Array], projection: Projection) -> list[list[list[float]]]:
    """Tracks rounded as in the CSV files, so that a repeated sortie is the same to the last digit."""
    rows = pd.DataFrame(position_columns(np.vstack([np.empty((0, 3)), *tracks]), projection)).to_numpy(float)
    return [
        part.tolist() for part in np.split(rows, np.cumsum([len(each) for each in tracks], dtype=int))[:-1]
    ]


def _records(sorties: Sequence[Sortie], area: Area) -> list[dict[str, Any]]:
    visits = [visit for each in sorties for visit in each.visits]
    points = _above_ground(np.reshape([(each.station, each.point) for each in visits], (-1, 3)), area)
    places = dict(zip(visits, _stored(list(points.reshape(-1, 2, 3)), area.projection), strict=True))
    return [
        {name: getattr(each, name) for name in _PLAIN_FIELDS}
        | {"regions": each.regions, "launch": each.launch.isoformat()}
        | {"elapsed_s": each.elapsed_s.tolist(), "track": track}
        | {"pilot": each.pilot, "visits": [_visit_record(visit, *places[visit]) for visit in each.visits]}
        | ({"type": each.type.name} if each.type.prefix else {})
        | ({"pcis": each.pcis} if each.pcis else {})
        for each, track in zip(
            sorties,
            _stored([_above_ground(each.track, area) for each in sorties], area.projection),
            strict=True,
        )
    ]


def _visit_record(visit: Visit, station: list[float], point: list[float]) -> dict[str, Any]:
    return {"station": station, "point": point, "arrive_s": visit.arrive_s, "leave_s": visit.leave_s}


def _flights(state: dict[str, Any], file: Path, scenario: Scenario) -> Flights:
    projection, timezone = scenario.area.projection, scenario.settings.timezone
    if state["format"] > FLIGHTS_FORMAT:
        raise InputError(f"{file}: format {state['format']} comes from a newer uavplan. Upgrade to open it.")
    if tuple(state["coordinates"]) != projection.columns:
        raise InputError(
            f"{file}: these flights are in {' and '.join(state['coordinates'])}, and {scenario.path} is in "
            f"{' and '.join(projection.columns)}. Use a run of the same map."
        )

    types = drone_types(scenario.settings)

    def on_plane(rows: Array) -> Array:
        return scenario.area.with_elevation(np.column_stack([projection.to_metres(rows[:, :2]), rows[:, 2]]))

    def visit(record: dict[str, Any]) -> Visit:
        station, point = on_plane(np.array([record["station"], record["point"]], dtype=float))
        return Visit(station, point, float(record["arrive_s"]), float(record["leave_s"]))

    def sortie(record: dict[str, Any]) -> Sortie:
        elapsed_s = np.array(record["elapsed_s"], dtype=float)
        track = np.array(record["track"], dtype=float).reshape(len(elapsed_s), 3)
        # The name becomes that of a mission's file.
        if len(track) < 2 or not record["id"].replace("-", "").isalnum():
            raise ValueError(f"the sortie {record['id']!r}")
        track = on_plane(track)
        return Sortie(
            **{name: record[name] for name in _PLAIN_FIELDS},
            launch=pd.Timestamp(record["launch"]).tz_convert(timezone),
            elapsed_s=elapsed_s,
            track=track,
            regions=tuple(record["regions"]),
            type=types.named(record.get("type")),
            pilot=record.get("pilot"),
            pcis=tuple((float(from_s), int(pci)) for from_s, pci in record.get("pcis", ())),
            visits=tuple(map(visit, record["visits"]))
            if "visits" in record
            else visits_from_track(elapsed_s, track, scenario.settings.fleet),
        )

    def grounded(record: dict[str, Any]) -> Grounded:
        ready, point = (
            pd.Timestamp(record["ready"]).tz_convert(timezone),
            projection.to_metres(record["point"]),
        )
        own, used_wh = types.named(record.get("type")).name, record.get("used_wh")
        return Grounded(
            record["kind"], record["name"], record["depot"], ready, point[0], own, used_wh and float(used_wh)
        )

    return Flights(
        sorties=tuple(map(sortie, state["sorties"])),
        drones_needed=int(state["drones_needed"]),
        batteries_needed=int(state["batteries_needed"]),
        notices=tuple(Notice(**each) for each in state["notices"]),
        grounded=tuple(map(grounded, state["grounded"])),
        landed=tuple(map(sortie, state["landed"])),
        recall=tuple(state.get("recall", ())),
        lost=tuple(state.get("lost", ())),
        binding_limit=state.get("binding_limit"),
        merged=tuple(Needs(**each) for each in state.get("needs", ())),
        advice=Advice(**state["advice"]) if state.get("advice") else None,
    )
