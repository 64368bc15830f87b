"""Measure revisions and alternatives against designing afresh, on a regular grid of outlets."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...algorithms.design import design
from ...algorithms.ground.terrain import Terrain
from ...algorithms.model.network import Network, Result
from ...algorithms.model.rules import Rules
from ...algorithms.model.settings import Effort, Settings
from ...algorithms.model.site import Site
from ...algorithms.model.sources import Source
from ...algorithms.revision.penalties import Revision
from ...algorithms.support.progress import Progress
from ...formats.reading.prices.catalogue import built_in_catalogue
from ..pages import markdown
from .jobs import Measured

# Each number of outlets is measured on this many generated sites.
SITES = {60: 5, 600: 2}
SPACING_M, FALL_M, CELL_M, MARGIN_M = 150, 45, 10, 300
SOURCE_HEIGHT_M, MIN_PRESSURE_M = 15, 10.0
MOVED_M, ADDED = 40, 3


def grid_site(outlets: int, seed: int) -> Site:
    """Generate outlets near the points of a square grid, on ground that falls from the source."""
    rng, across = np.random.default_rng(seed), math.ceil(outlets**0.5)
    width, row = across * SPACING_M, np.arange(outlets)
    x, y = np.meshgrid(*[np.arange(-MARGIN_M, width + MARGIN_M, CELL_M)] * 2)
    levels = 300 - FALL_M * y / width + 1.5 * np.sin(x / 170) * np.cos(y / 230)
    terrain = Terrain(levels, lambda xy: (xy + MARGIN_M) / CELL_M, CELL_M)
    places = SPACING_M * (0.5 + np.column_stack([row % across, row // across]))
    xy = np.vstack([[width / 2, -60], places + rng.uniform(-45, 45, (outlets, 2))]).round(3)
    ground, demand = terrain.heights(xy), np.append(0, rng.uniform(2, 6, outlets).round(1))
    ids, source = ["S", *(f"H{n}" for n in row)], Source(float(ground[0]) + SOURCE_HEIGHT_M)
    return Site(ids, xy, ground, demand, np.full(len(xy), MIN_PRESSURE_M), [source], terrain)


def with_small_changes(site: Site, seed: int) -> Site:
    """Move one outlet of a site, and add a few among the others."""
    rng, outlets = np.random.default_rng([seed, 1]), site.xy[site.is_outlet]
    added = rng.uniform(outlets.min(axis=0), outlets.max(axis=0), (ADDED, 2))
    xy, angle = np.vstack([site.xy, added]), rng.uniform(0, 2 * np.pi)
    xy[rng.integers(1, len(site))] += MOVED_M * np.array([np.cos(angle), np.sin(angle)])
    xy = xy.round(3)
    return replace(
        site,
        ids=[*site.ids, *(f"N{n}" for n in range(ADDED))],
        xy=xy,
        ground=site.ground_at(xy),
        demand=np.append(site.demand, rng.uniform(2, 6, ADDED).round(1)),
        min_pressure=np.full(len(xy), MIN_PRESSURE_M),
    )


def kept_share(previous: Network, network: Network) -> float:
    """Return the share of the previous pipes that have the same id and route in a network."""

    def routes(one: Network) -> set[tuple[str, frozenset[tuple[float, ...]]]]:
        plans = (frozenset(map(tuple, pipe.plan.round(2).tolist())) for pipe in one.pipes)
        return {(one.pipe_id(index), plan) for index, plan in enumerate(plans)}

    return len(routes(previous) & routes(network)) / len(previous.pipes)


def revised(outlets: int, seed: int) -> Measured:
    """Design a site at quick effort. The notes compare revisions and alternatives with that."""
    site, rules = grid_site(outlets, seed), Rules(built_in_catalogue(0, Progress()))
    changed = with_small_changes(site, seed)

    def run(its_site: Site, **more: Any) -> tuple[Result, float]:
        start = time.process_time()
        result = design(its_site, rules, Settings(effort=Effort.QUICK), **more)
        return result, time.process_time() - start

    # The first run also fills the tables of pipes, which all later runs share. It is not timed.
    first = run(site)[0].network
    same = run(site, revision=Revision(first))[0]
    (afresh, seconds), (revision, revising) = run(changed), run(changed, revision=Revision(first))
    several, searching = run(changed, alternatives=2)
    costs = [one.network.total_cost for one in (several, *several.alternatives)]
    notes = {
        "is_same": same.changes == [] and same.network.total_cost == first.total_cost,
        "kept": kept_share(first, revision.network),
        "kept_afresh": kept_share(first, afresh.network),
        "extra_cost": revision.network.total_cost / afresh.network.total_cost - 1,
        "revising": revising / seconds,
        "found": len(several.alternatives),
        "first_extra": costs[1] / costs[0] - 1 if several.alternatives else math.nan,
        "searching": searching / seconds,
    }
    return Measured(afresh.network.total_cost, seconds, notes=notes)


def revisions(ask: Callable[..., Measured]) -> str:
    """Tabulate the mean and the worst of each figure, with a column for each size of site."""
    runs = [[ask(revised, size, seed + 1) for seed in range(SITES[size])] for size in SITES]

    def row(title: str, note: str, form: str, worst: Callable[..., float] = max) -> list[str]:
        figures = ([run.notes.get(note, 0) for run in own] for own in runs)
        return [title, *(f"{np.mean(own):{form}} ({worst(own):{form}})" for own in figures)]

    same = (f"{sum(r.notes.get('is_same', 0) for r in own)} of {len(own)}" for own in runs)
    rows = [
        [
            "time of a design afresh",
            *(f"{np.mean([r.seconds for r in own]):.1f} s" for own in runs),
        ],
        ["nothing changed: the same design", *same],
        row("revised: pipes that keep route and number", "kept", ".1%", min),
        row("afresh: pipes that keep route and number", "kept_afresh", ".1%", min),
        row("revised: cost against afresh", "extra_cost", "+.1%"),
        row("revised: time against afresh", "revising", ".2f"),
        row("two alternatives: number found", "found", ".1f", min),
        row("two alternatives: cost of the first against the best", "first_extra", "+.1%"),
        row("two alternatives: time against one design", "searching", ".2f"),
    ]
    return markdown(["mean (worst)", *(f"{size} outlets" for size in SITES)], rows)
