"""Candidate links: all that the search and the sizing know of geometry."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from ..support.progress import Progress
from ..support.ragged import offsets, spread
from .profiles import Profile, Profiles, survey
from .rules import Rules
from .site import Site

STRAIGHT = np.empty((0, 2))
CELLS_PER_BATCH = 100_000


@dataclass(frozen=True)
class Crests:
    """The points of each link that can stand above its grade line when both ends have head."""

    bounds: np.ndarray
    distance: np.ndarray  # from the upstream end, ascending
    level: np.ndarray  # the lowest grade line that passes here, with the deepest trench

    def of(self, links: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The number of crests on each of `links`, and the indices of them all."""
        counts = self.bounds[links + 1] - self.bounds[links]
        row, place = spread(counts)
        return counts, self.bounds[links][row] + place

    def head_needed(self, links: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """The upstream head that clears every crest, for (links, options) friction gradients."""
        needed = np.full(gradient.shape, -np.inf)
        counts, crest = self.of(links)
        if len(crest):
            loss = np.repeat(gradient, counts, axis=0) * self.distance[crest, None]
            firsts = offsets(counts)[:-1][counts > 0]
            needed[counts > 0] = np.maximum.reduceat(self.level[crest, None] + loss, firsts)
        return needed

    def highest(self) -> np.ndarray:
        """The top of each link, which the water must reach before any friction."""
        count = len(self.bounds) - 1
        return self.head_needed(np.arange(count), np.zeros((count, 1)))[:, 0]


@dataclass(frozen=True)
class Links:
    """Directed routes between nodes. A layout is one link index per node, or -1 for none."""

    start: np.ndarray  # upstream node
    end: np.ndarray
    bends: np.ndarray  # of objects: each link's (k, 2) vertices between its nodes
    length: np.ndarray
    fixed_cost: np.ndarray  # paid whatever the diameter
    lowest: np.ndarray  # the level of the pipe where it bears most
    unknown: np.ndarray  # crosses a void too long to bridge
    line: np.ndarray  # which of the site's drawn lines it follows, or -1
    valve_level: np.ndarray  # the level that a valve at its top holds; infinite for none
    crests: Crests

    def __len__(self) -> int:
        return len(self.start)

    def take(self, chosen: np.ndarray) -> Links:
        """The links that an index array or a mask picks."""
        chosen = np.arange(len(self))[chosen]
        counts, crest = self.crests.of(chosen)
        crests = Crests(offsets(counts), self.crests.distance[crest], self.crests.level[crest])
        return Links(**{name: getattr(self, name)[chosen] for name in _COLUMNS}, crests=crests)

    def renumbered(self, number: np.ndarray) -> Links:
        """With a new number for every node."""
        return replace(self, start=number[self.start], end=number[self.end])

    def polylines(self, site: Site, chosen: np.ndarray) -> list[np.ndarray]:
        return list(map(site.line, self.start[chosen], self.bends[chosen], self.end[chosen]))

    def profiles(self, site: Site, chosen: np.ndarray) -> list[Profile]:
        """The ground along some links, read again: it is too much to keep for them all."""
        found = []
        for batch in _batches(site, self.start[chosen], self.end[chosen]):
            links = chosen[batch]
            surveyed = survey(site, self.start[links], self.end[links], list(self.bends[links]))
            surveyed = _stretched(surveyed, self.length[links])
            found += [surveyed[route] for route in range(len(links))]
        return found


_COLUMNS = [column.name for column in fields(Links) if column.name != "crests"]


def join_links(parts: Sequence[Links]) -> Links:
    crests = Crests(
        offsets(np.concatenate([np.diff(part.crests.bounds) for part in parts])),
        np.concatenate([part.crests.distance for part in parts]),
        np.concatenate([part.crests.level for part in parts]),
    )
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _COLUMNS}
    return Links(**columns, crests=crests)


def nominal_links(start: np.ndarray, end: np.ndarray) -> Links:
    """With no route, no length and no ground."""
    zeros, no_crests = np.zeros(len(start)), Crests(offsets(0 * start), np.empty(0), np.empty(0))
    bends = np.empty(len(start), dtype=object)
    endless, no_line = zeros + np.inf, 0 * start - 1
    return Links(start, end, bends, zeros, zeros, endless, zeros > 0, no_line, endless, no_crests)


def lay_links(
    site: Site,
    rules: Rules,
    start: np.ndarray,
    end: np.ndarray,
    *,
    bends: Sequence[np.ndarray] | None = None,
    fixed_cost: np.ndarray | None = None,
    length: np.ndarray | None = None,
    progress: Progress | None = None,
    valve_level: np.ndarray | None = None,
) -> Links:
    """Links over the site's ground. A `length` that is not NaN overrides the map's.

    `valve_level` is the level that a valve at the top of each link holds, or infinity for none.
    """
    routes = np.empty(len(start), dtype=object)
    for link in range(len(start)):
        routes[link] = STRAIGHT if bends is None else bends[link]
    fixed_cost = np.zeros(len(start)) if fixed_cost is None else fixed_cost
    valve_level = np.full(len(start), np.inf) if valve_level is None else valve_level

    parts = [nominal_links(start[:0], end[:0])]
    for batch in _batches(site, start, end):
        if progress:
            progress.advance(batch.start / len(start))
        profiles = survey(site, start[batch], end[batch], list(routes[batch]))
        if length is not None:
            profiles = _stretched(profiles, length[batch])
        lowest = np.minimum.reduceat(profiles.ground, profiles.bounds[:-1])
        parts.append(
            Links(
                start[batch],
                end[batch],
                routes[batch],
                length=profiles.distance[profiles.bounds[1:] - 1],
                fixed_cost=fixed_cost[batch],
                lowest=lowest - site.depth(rules.burial_depth),
                unknown=profiles.unknown,
                line=np.full(len(lowest), -1),
                valve_level=valve_level[batch],
                crests=_crests(site, rules, profiles, start[batch], end[batch], valve_level[batch]),
            )
        )
    return join_links(parts)


def with_new_valves(site: Site, rules: Rules, links: Links, valve_level: np.ndarray) -> Links:
    """Put valves on links that are laid already. Those that gain one get their crests anew."""
    gains = np.isfinite(valve_level) & np.isinf(links.valve_level)
    crests = links.crests
    if gains.any():
        again = relaid(site, rules, replace(links, valve_level=valve_level).take(gains))
        rows = np.where(gains, len(links) + np.cumsum(gains) - 1, np.arange(len(links)))
        crests = join_links([links, again]).take(rows).crests
    return replace(links, valve_level=valve_level, crests=crests)


def relaid(site: Site, rules: Rules, links: Links) -> Links:
    """Return the same links with their crests found again, after a valve or a source changed."""
    again = lay_links(
        site,
        rules,
        links.start,
        links.end,
        bends=list(links.bends),
        length=links.length,
        valve_level=links.valve_level,
    )
    return replace(links, crests=again.crests)


def _batches(site: Site, start: np.ndarray, end: np.ndarray) -> Iterator[slice]:
    """Runs of links small enough to keep memory low and Cancel quick."""
    cell_size = np.inf if site.terrain is None else site.terrain.cell_size
    cells = np.cumsum(np.hypot(*(site.xy[end] - site.xy[start]).T) / cell_size + 4)
    firsts = np.unique(cells // CELLS_PER_BATCH, return_index=True)[1].tolist()
    return map(slice, firsts, [*firsts[1:], len(start)])


def _stretched(profiles: Profiles, length: np.ndarray) -> Profiles:
    measured = profiles.distance[profiles.bounds[1:] - 1]
    scale = np.where(np.isnan(length), 1.0, length / np.maximum(measured, 1e-12))
    distance = profiles.distance * np.repeat(scale, np.diff(profiles.bounds))
    return replace(profiles, distance=distance)


def _crests(
    site: Site,
    rules: Rules,
    profiles: Profiles,
    start: np.ndarray,
    end: np.ndarray,
    valve_level: np.ndarray,
) -> Crests:
    """The stations that a falling grade line could touch while both its ends have head."""
    link = spread(np.diff(profiles.bounds))[0]
    first, last = profiles.bounds[:-1], profiles.bounds[1:] - 1
    floors = site.floors(rules.max_trench_depth).min(axis=0)
    level = profiles.ground - site.depth(rules.max_trench_depth)
    implied = np.zeros(len(level), dtype=bool)
    # Past a valve, the head at the upstream node says nothing about the top of the link.
    is_plain = np.isinf(valve_level)
    for ends, nodes in (first[is_plain], start[is_plain]), (last, end):
        implied[ends] = level[ends] <= floors[nodes]
        level[ends] = np.maximum(level[ends], floors[nodes])

    # Only what is higher than every later station matters. Lifting earlier links above later ones
    # lets one running maximum serve them all.
    lifted = level - link * (np.ptp(level) + 1)
    later = np.append(np.maximum.accumulate(lifted[::-1])[-2::-1], -np.inf)
    kept = np.flatnonzero(lifted > later)

    # A grade line is straight, or bends downward where a pipe narrows, so it cannot touch a hollow.
    while len(kept) > 2:
        run, rise = np.diff(profiles.distance[kept]), np.diff(level[kept])
        hollow = (link[kept[:-2]] == link[kept[2:]]) & (rise[:-1] * run[1:] <= rise[1:] * run[:-1])
        if not hollow.any():
            break
        kept = np.delete(kept, np.flatnonzero(hollow) + 1)

    kept = kept[~implied[kept]]
    bounds = offsets(np.bincount(link[kept], minlength=len(end)))
    return Crests(bounds, profiles.distance[kept], level[kept])
