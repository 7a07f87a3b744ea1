"""plan.kml: the depots, stations, trucks, tracks and zones, for any map that reads KML."""

import re
from collections.abc import Sequence
from html import escape
from itertools import islice

import numpy as np
import shapely

from data.model.area import Area
from data.model.arrays import Array
from flows.report import zones
from flows.report.crew import stops
from flows.report.crew.words import clock
from flows.store.result import Result

_ABOVE = "<altitudeMode>relativeToGround</altitudeMode>"
_ZONE_STYLE = '<Style id="Zones"><PolyStyle><color>550000ff</color></PolyStyle></Style>'


def plan_kml(result: Result) -> str:
    """The map must be geographic."""
    area, timezone = result.scenario.area, result.scenario.settings.timezone
    hovers, sorties = stops.hovers(result), result.flights.sorties if result.flights else ()

    def points(places: Sequence[Array]) -> list[str]:
        return [
            f"<Point>{_ABOVE}{each}</Point>" for each in _coordinates([one[None] for one in places], area)
        ]

    def stay(stop: stops.Stop) -> str:
        return f"{clock(stop.start, result)} to {clock(stop.end, result)}, at {stop.point[2]:.0f} m"

    stations: dict[tuple[str, str], list[str]] = {}
    held = [(sortie.drone, stop) for sortie in sorties for stop in hovers[sortie.id]]
    for (drone, stop), shape in zip(held, points([stop.point for _, stop in held]), strict=True):
        stations.setdefault((stop.name, shape), []).append(f"{drone}: {stay(stop)}")
    lines = _coordinates([area.with_altitude(each.track) for each in sorties], area)
    folders = {
        "Depots": [
            _mark(a.name, "", b) for a, b in zip(area.depots, points(list(area.depot_points)), strict=True)
        ],
        "Stations": [_mark(name, "; ".join(said), shape) for (name, shape), said in stations.items()],
        "Trucks": [
            _mark(f"{drone}: {each.name}", stay(each), points([each.point])[0])
            for drone, stays in stops.trucks(result).items()
            for each in stays
        ],
        "Flights": [
            _mark(
                each.id,
                f"{each.drone} with {each.battery}, from {each.from_depot} at {clock(each.launch, result)} "
                f"to {each.to_depot} at {clock(each.landing, result)}",
                f"<LineString>{_ABOVE}{line}</LineString>",
            )
            for each, line in zip(sorties, lines, strict=True)
        ],
        "No-fly zones": [
            _mark(
                each.name,
                f"{zones.hours(each, timezone)}. {zones.heights(each)}.",
                _outline(each.shape, area),
            )
            for each in area.zones
        ],
    }
    body = "\n".join(
        f"<Folder><name>{name}</name>{''.join(marks)}</Folder>" for name, marks in folders.items()
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">'
        f"<Document><name>uavplan</name>{_ZONE_STYLE}\n{body}</Document></kml>\n"
    )


def _mark(name: str, description: str, geometry: str) -> str:
    # Viewers read a description as HTML, so it is escaped for that as well as for XML.
    text = f"<name>{escape(name)}</name><description>{escape(escape(description))}</description>"
    text = re.sub("[\x00-\x1f\ufffe\uffff]", " ", text)
    return f"\n<Placemark>{text}{geometry}</Placemark>"


def _coordinates(shapes: Sequence[Array], area: Area) -> list[str]:
    """An element for each shape's points. They are projected in one call, which is far quicker."""
    if not shapes:
        return []
    points = np.concatenate(shapes)
    heights = points[:, 2].clip(0) if points.shape[1] > 2 else np.zeros(len(points))
    rows = np.column_stack([area.projection.from_metres(points[:, :2]), heights])
    texts = (f"{x:.7f},{y:.7f},{z:.1f}" for x, y, z in rows.tolist())
    return [f"<coordinates>{' '.join(islice(texts, len(each)))}</coordinates>" for each in shapes]


def _outline(shape: shapely.Geometry, area: Area) -> str:
    polygons = []
    for part in shapely.get_parts(shape):
        rings = ""
        for at, ring in enumerate(shapely.get_rings(part)):
            tag = "innerBoundaryIs" if at else "outerBoundaryIs"
            (corners,) = _coordinates([shapely.get_coordinates(ring)], area)
            rings += f"<{tag}><LinearRing>{corners}</LinearRing></{tag}>"
        polygons.append(f"<Polygon>{rings}</Polygon>")
    return f"<styleUrl>#Zones</styleUrl><MultiGeometry>{''.join(polygons)}</MultiGeometry>"
