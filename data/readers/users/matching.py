"""Finds the region that each name in the traffic belongs to."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from data.model.area import Area
from data.model.errors import InputError, Notice, listed, suggestion
from data.model.scenario import Scenario
from data.readers.users.name_variants import spellings


@dataclass(frozen=True)
class Source:
    """What a name in the traffic counts: a site, a mast or a whole region."""

    region: str | None
    """None outside every region."""
    sites: frozenset[str]
    """The sites and masts whose outage touches it."""
    whole: bool = False
    members: tuple[str, ...] = ()
    """The site that it is, or those of the mast that it is."""


@dataclass(frozen=True)
class MapNames:
    """The names that a scenario's traffic may have."""

    scenario: Scenario

    def unknown(self, names: Sequence[str]) -> list[str]:
        left_out = set(self.scenario.settings.traffic.leave_out)
        names = [name for name in names if name not in left_out]
        spelt = spellings(names, _sources(self.scenario.area, names))
        return [name for name in names if name not in spelt]

    def complaint(self, unknown: Sequence[str]) -> str:
        keys = self.scenario.settings.area
        if keys.sites:
            cause = f"neither a site with a position in {keys.sites} nor a region"
            cure = "Add it to the sites, pick their names' column with area.site_column"
        else:
            cause = f"not a region in {keys.regions}"
            cure = "Give the sites' positions in area.sites, pick the regions' names with area.name_field"
        nearest = suggestion(unknown[0], _sources(self.scenario.area, unknown), "The map has")
        return (
            f"there is traffic for {listed(unknown)}, which is {cause}. "
            f"{cure}, or list it in traffic.leave_out. {nearest}"
        )


def match_names(
    scenario: Scenario, names: Sequence[str], place: str, first_rows: Mapping[str, str] | None = None
) -> tuple[dict[str, Source], list[Notice]]:
    """The source of each name that counts towards a region. `first_rows` is as in `Traffic`."""
    area, left_out = scenario.area, set(scenario.settings.traffic.leave_out)
    notices = []
    if dropped := [name for name in names if name in left_out]:
        notices.append(Notice("left-out", f"traffic.leave_out leaves out {listed(dropped)}."))
    names = [name for name in names if name not in left_out]
    known = _sources(area, names)
    spelt = spellings(names, known)
    if unknown := [name for name in names if name not in spelt]:
        where = (first_rows or {}).get(unknown[0], place)
        raise InputError(f"{where}: {MapNames(scenario).complaint(unknown)}")
    if respelt := [f'{name}" as "{other}' for name, other in spelt.items() if name != other]:
        notices.append(
            Notice("names-matched", f"Names in the traffic were matched to the map: {listed(respelt, 3)}.")
        )
    sources = {name: known[other] for name, other in spelt.items() if known[other].region is not None}
    _check_counted_once(sources, place)
    counted = {each for source in sources.values() for each in source.sites}
    regions = {source.region for source in sources.values()}
    if idle := [each.name for each in area.sites if each.region in regions and each.name not in counted]:
        notices.append(
            Notice("sites-without-traffic", f"{len(idle)} site(s) have no traffic: {listed(idle)}.")
        )
    return sources, notices


def _sources(area: Area, names: Sequence[str]) -> dict[str, Source]:
    """Where one name is a site's and a region's, the other names show which is meant."""
    in_region: dict[str | None, list[str | None]] = defaultdict(list)
    on_mast = defaultdict(list)
    for site in area.sites:
        in_region[site.region] += [site.name, site.mast]
        on_mast[site.mast].append(site)
    regions = {
        name: Source(name, frozenset(filter(None, in_region[name]) if area.sites else [name]), whole=True)
        for name in area.region_names
    }
    masts = {
        mast: Source(
            held[0].region,
            frozenset([mast, *(each.name for each in held)]),
            members=tuple(each.name for each in held),
        )
        for mast, held in on_mast.items()
        if mast and len({each.region for each in held}) == 1
    }
    sites = {
        each.name: Source(each.region, frozenset(filter(None, [each.name, each.mast])), members=(each.name,))
        for each in area.sites
    }
    if set(names) <= set(regions) and not set(names) <= set(sites):
        return regions
    return regions | masts | sites


def _check_counted_once(sources: dict[str, Source], place: str) -> None:
    by_region = defaultdict(list)
    for name, source in sources.items():
        by_region[source.region].append(name)
    for names in by_region.values():
        for name in (each for each in names if sources[each].whole or len(sources[each].sites) > 2):
            own = sources[name]
            if parts := [each for each in names if each != name and sources[each].sites <= own.sites]:
                raise InputError(
                    f'{place}: there is traffic for "{name}" and also for its part {listed(parts, 3)}, which '
                    "would count twice. Delete one or the other, or list it in traffic.leave_out."
                )
