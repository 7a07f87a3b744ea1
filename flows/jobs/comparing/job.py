"""Picks the days, spreads the work, and gathers the comparison."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import cpu_count

from data.model.errors import InputError, Notice
from data.model.scenario import Scenario
from data.model.traffic import Traffic
from data.model.work import IN_TURN, Work
from data.readers.users import recorded_traffic
from flows.jobs.cluster import spread
from flows.jobs.comparing.days import Day, Scored, margin_before, scored
from flows.jobs.comparing.differences import day_rows, differences, reference_of
from flows.jobs.comparing.footing import Footing, planned_alike, unlike_ways
from flows.jobs.comparing.table import tables
from flows.jobs.comparing.variants import Choices, Variant, variants_of
from flows.jobs.inputs import as_planned
from flows.jobs.sectors import expect_site_search
from flows.report.comparison import comparison_html
from flows.store.comparison import Comparison
from flows.store.folders import replacing
from flows.store.tables import write_csv
from forecasting import ForecastOptions

# About what one variant's day takes on one core, for each sector or region, and how much more among hills.
_SECONDS_A_SECTOR, _LEAST_SECONDS, _SHADED = 0.1, 3, 4
_LONG_S = 3600


def compare(
    scenario: Scenario,
    vary: Mapping[str, Sequence[Any]],
    *,
    methods: Choices | None = None,
    models: Choices | None = None,
    days: int = 7,
    seeds: Sequence[int] | None = None,
    reference: object = None,
    work: Work = IN_TURN,
    announce: Callable[[Notice], None] = lambda _: None,
) -> Comparison:
    """`announce` is told, before the work starts, of a turn to regions and of a grid that will take long."""
    variants, changes = planned_alike(variants_of(scenario, vary, methods, models))
    footing, base = Footing.of(variants), reference_of(variants, reference)
    draws: list[int | None] = [*dict.fromkeys(seeds or ())] or [None]
    if seeds and scenario.settings.traffic.path and not any(_is_random(each.options) for each in variants):
        raise InputError(
            "seeds: there is no Table I traffic and no regressor's random_state to seed. Leave them out."
        )
    traffics = work.step(
        "Read the traffic", lambda: {seed: recorded_traffic(_seeded(scenario, seed)) for seed in draws}
    )
    edges = _day_edges(scenario, traffics[draws[0]], days)
    for notice in filter(None, (*changes, _long_wait(variants, days * len(draws)))):
        announce(notice)
    kin: dict[str, list[Variant]] = {}
    for each in variants:
        kin.setdefault(each.kin(trucks=False), []).append(each)
    tasks = [
        (
            (group[0].kin(trucks=True), seed),
            Day(group, _with_seed(group[0].options, seed), traffics[seed], start, end, footing),
        )
        for group in kin.values()
        for seed in draws
        for start, end in pairwise(edges)
    ]
    firsts = dict(reversed(tasks))
    with spread(scenario, work) as work:
        expect_site_search(scenario, work)
        margins = dict(zip(firsts, _margins(list(firsts.values()), work), strict=True))
        found = work.map(
            scored, [replace(day, margin=margins[key]) for key, day in tasks], "Planning the days"
        )
    scores: dict[Variant, list[Scored]] = {each: [] for each in variants}
    for (_, day), own in zip(tasks, found, strict=True):
        for variant, score in zip(day.variants, own, strict=True):
            scores[variant].append(score)
    notices = {each.code: each for own in found for score in own for each in score.notices}
    # A forecast that is given by region turns a plan to regions, which shows only once it has been read.
    variants = [
        each if own[0].by_sites else replace(each, scenario=as_planned(each.scenario, "of its forecast")[0])
        for each, own in scores.items()
    ]
    when = pd.MultiIndex.from_tuples([(seed, start) for seed in draws for start in edges[:-1]])
    rows = [day_rows(each, own, when) for each, own in zip(variants, scores.values(), strict=True)]
    table, sectors = tables(variants, list(scores.values()), len(draws))
    return Comparison(
        _with_differences(table, variants, rows, base),
        tuple(variants[0].values),
        [variants[0].scenario, *(each.scenario for each in variants)],
        sectors,
        edges[:-1],
        (*changes, *unlike_ways(variants), *notices.values()),
        pd.concat(rows, ignore_index=True),
        variants[base].label,
    ).with_costs()


def store_comparison(comparison: Comparison, folder: Path) -> None:
    with replacing(folder) as draft:
        write_csv(comparison.table, draft / "compare.csv")
        write_csv(comparison.by_day, draft / "days.csv")
        write_csv(comparison.congested, draft / "congested.csv")
        (draft / "compare.json").write_text(json.dumps(comparison.basis, indent=1) + "\n", "utf-8")
        (draft / "compare.html").write_text(comparison_html(comparison), "utf-8")


def _with_differences(
    table: pd.DataFrame, variants: Sequence[Variant], rows: Sequence[pd.DataFrame], base: int
) -> pd.DataFrame:
    """Variants that were scored in different ways have no difference, and nor has the row of no drones."""
    ways = [each.scenario.settings.placing for each in variants]
    generated = not variants[base].scenario.settings.traffic.path
    gaps = [
        differences(own, rows[base], generated) if way == ways[base] else {}
        for own, way in zip(rows, ways, strict=True)
    ]
    return table.join(pd.DataFrame([{}, *gaps])).assign(
        reference=variants[base].label, planned_by=[ways[0], *ways]
    )


def _margins(days: list[Day], work: Work) -> list[float | None]:
    """A single day spreads the days before it instead, or it would leave all but one core idle."""
    if len(days) == 1:
        return [work.step("Choose the margin", lambda: margin_before(days[0], work))]
    return work.map(margin_before, days, "Choosing the margins")


def _day_edges(scenario: Scenario, traffic: Traffic, days: int) -> pd.DatetimeIndex:
    """Of the last whole days. The first needs a day of traffic before it."""
    if not isinstance(days, int) or days < 1:
        raise InputError(f"days: {days!r} is not a number of days. Give 1 or more.")
    dates = pd.date_range(traffic.start.date(), traffic.end.date())
    midnights = dates.tz_localize(traffic.end.tz, ambiguous=[True] * len(dates), nonexistent="shift_forward")
    usable = midnights[(midnights >= traffic.start + pd.Timedelta(days=1)) & (midnights <= traffic.end)]
    if len(usable) <= days:
        most = max(len(usable) - 1, 0)
        cure = f"Give --days {most} or fewer, or" if most else "To compare,"
        raise InputError(
            f"{scenario.path}: the traffic has {most} whole days with a day before them to learn from, and "
            f"{days} are asked for. {cure} add older traffic."
        )
    return usable[-days - 1 :]


def _seeded(scenario: Scenario, seed: int | None) -> Scenario:
    return (
        scenario
        if seed is None or scenario.settings.traffic.path
        else scenario.with_keys("traffic", seed=seed)
    )


def _is_random(options: ForecastOptions) -> list[str]:
    """The parameters of an own regressor that take a seed."""
    if isinstance(options.model, str):
        return []
    from sklearn.base import clone

    return [each for each in clone(options.model).get_params() if each.endswith("random_state")]


def _with_seed(options: ForecastOptions, seed: int | None) -> ForecastOptions:
    if seed is None or not (names := _is_random(options)):
        return options
    from sklearn.base import clone

    return replace(options, model=clone(options.model).set_params(**dict.fromkeys(names, seed)))


def _long_wait(variants: Sequence[Variant], days: int) -> Notice | None:
    seconds = days * sum(
        max(_SECONDS_A_SECTOR * len(area.sites or area.regions), _LEAST_SECONDS)
        * (_SHADED if area.terrain or area.buildings else 1)
        for area in (each.scenario.area for each in variants)
    )
    if (seconds := seconds / cpu_count()) < _LONG_S:
        return None
    message = (
        f"{len(variants):,} variants over {days:,} days may take about {seconds / 3600:.0f} hours. "
        "Vary fewer values, give fewer days, or set compute.scheduler."
    )
    return Notice("long-comparison", message)
