"""The words that depend on what a plan takes as its demand: each region's users, or each sector's.

The report, the terminal and Prefect's pages all read this one table. The sentences that the map's script
makes for each slot are in static/footprint_words.js, under the same keys.
"""

from dataclasses import dataclass

from markupsafe import Markup

from flows.store.result import Result


@dataclass(frozen=True)
class DemandWording:
    """`Markup` is for the report alone. What is in braces is filled in with `format`."""

    place: str
    """What a footprint belongs to."""
    footprint: str
    load: str
    """The users beyond what the ground network carries, as the report's column."""
    short_load: str
    """The same, for a legend or a narrow column."""
    load_title: str
    high_forecast: Markup
    quantile_aim: str
    placement: str
    best_method: str
    ideal_placement: Markup
    lower_bound: str
    outside_theorem: str
    """Why Theorem 3 does not describe the plan, in the report."""
    theorem_scope: str
    """The same in brief, for a plan that it never describes. Empty for one that it may."""
    most_shortfalls: int
    """How many the terminal lists."""
    map_title: str
    map_introduction: Markup
    map_contents: str
    map_list_titles: tuple[str, str]
    """Of a list that has every region, and of one that has only some."""
    map_list_columns: tuple[str, str]
    map_shading: str
    map_least_shaded: int
    map_hint: str
    map_stride: str


WORDING = {
    "regions": DemandWording(
        place="region",
        footprint="region",
        load="Users for drones",
        short_load="For drones",
        load_title="Users for drones to carry",
        high_forecast=Markup("the level that traffic should stay under {quantile} of the time."),
        quantile_aim="cover",
        placement="a region's set of stations",
        best_method="Any number of stations in any region and slot, so never worse than those four.",
        ideal_placement=Markup(
            "is the one that draws least power within the drone's limits. The <dfn>lower bound</dfn>, "
            "<b>{bound} per hour</b>, is what the ideal placements would take if moving were free."
        ),
        lower_bound="The lower bound, with free moves, is {bound} batteries an hour.",
        outside_theorem="Here a limit binds, or the ground network carries users, in {binding} of {regions}.",
        theorem_scope="",
        most_shortfalls=25,
        map_title="Where the drones are",
        map_introduction=Markup(
            "Each region is shaded by the users that drones must carry, a <dfn>user</dfn> being someone "
            "active at {rate} kbit/s. A <dfn>station</dfn> is a point at which a drone hovers. It serves the "
            "part of the region nearest to it."
        ),
        map_contents="regions",
        map_list_titles=("Region", "Busiest regions"),
        map_list_columns=("Users", "Stations"),
        map_shading="Users for drones, per km²",
        map_least_shaded=0,
        map_hint="",
        map_stride="users are averaged over",
    ),
    "sites": DemandWording(
        place="sector",
        footprint="sector's footprint",
        load="Overflow",
        short_load="Overflow",
        load_title="Users beyond their sectors' capacity",
        high_forecast=Markup(
            'each sector\'s mean forecast, plus <a href="#margin">one margin for the plan as a whole</a>.'
        ),
        quantile_aim="serve almost in full",
        placement="the set of stations that is held",
        best_method="May use any placement in any slot, so never worse than those four.",
        ideal_placement=Markup(
            "is the best that the search finds for that slot alone. The <dfn>lower bound</dfn>, "
            "<b>{bound} per hour</b>, is proven: no stations, anywhere, can take less and "
            "serve as many users as the ideal placements do. It may be that no plan can reach it."
        ),
        lower_bound="The lower bound is {bound} batteries an hour. It is proven for any stations, "
        "anywhere, that serve as many users as each slot's ideal placement.",
        outside_theorem="It is for each region's total, spread evenly, whereas this plan follows each "
        "sector's overflow.",
        theorem_scope="Theorem 3 is for each region's total, so it does not describe a plan by sites.",
        most_shortfalls=10,
        map_title="Where the congestion is, and the drones",
        map_introduction=Markup(
            "A sector's <dfn>footprint</dfn> is the ground that it faces and that is nearest to its mast, "
            "and its users are taken to be spread {spread}. Each is shaded by its <dfn>overflow</dfn>, "
            "the users beyond the sector's capacity{on_high}. A <dfn>user</dfn> is someone active at {rate} "
            "kbit/s. A <dfn>station</dfn> is a point at which a drone hovers. A user whom drones serve goes "
            "to the station that they hear best, in any region."
        ),
        map_contents="regions, masts, footprints",
        map_list_titles=("Worst sectors", "Worst sectors"),
        map_list_columns=("Overflow", "Unserved"),
        map_shading="Overflow, in users; white for none",
        map_least_shaded=1,
        map_hint="Point at a footprint, a mast or a station for its figures. ",
        map_stride="each sector shows its worst of",
    ),
}


def wording_of(result: Result) -> DemandWording:
    return WORDING[result.figures.demand]
