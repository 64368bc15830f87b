"""A dynamic programme that picks the places and levels of valves.

It works up the tree on sampled tables, so its costs are estimates: the pipes are sized afterwards.
What breaks a rule is not ruled out, but costs more than the whole network.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...model.profiles import Profile
from ...model.rules import Rules
from ...model.tree import Tree
from ...support.progress import Progress
from ..admissible import AdmissibleProducts
from ..problem import SizingProblem, undominated
from .cost_grid import CostGrid
from .places import Places, Span, static_levels

PRODUCTS_PER_CLASS = 7
# Beyond the bare lift, a pump is expected to give at most this, and that fall on the longest way.
SPARE_PUMP_HEAD_M, STEEPEST_PUMPED = 10.0, 0.03


class ValvePlace(NamedTuple):
    pipe: int
    distance: float  # from its top
    level: float


class _Options(NamedTuple):
    price: np.ndarray
    gradient: np.ndarray
    penalty: float


@dataclass
class _PipeGrids:
    places: Places
    options: list[_Options]  # for each class that may be needed, and for more than any bears
    onward: dict[int, CostGrid] = field(default_factory=dict)  # from a place, past any valve there
    arriving: dict[int, CostGrid] = field(default_factory=dict)  # at a valve, or at the pipe's end


class ValvePlacer:
    def __init__(self, tree: Tree, rules: Rules, progress: Progress, fineness: int) -> None:
        self.tree, self.rules, self.progress, self.fineness = tree, rules, progress, fineness
        self.site, self.valves, links = tree.site, tree.site.valves, tree.links
        self.problem = SizingProblem.of(tree, rules)
        self.ratings = rules.max_statics
        self.offers = [
            AdmissibleProducts(
                rules, tree.flow, np.full(len(tree), rating - 1e-6), self.site.lines, links.line
            )
            for rating in self.ratings
        ]
        lightest = self.offers[0]
        gradient = np.where(lightest.usable, lightest.gradient, np.inf).min(axis=1)
        self.least_gradient = np.where(np.isfinite(gradient), gradient, 0)
        price = np.where(lightest.usable, rules.prices, rules.prices.max()).min(axis=1)
        self.penalty = 10 * (float(price @ links.length) + (self.valves.cost or 0) + 1)
        self.feasibility_limits, self.top = self._feasibility_limits()
        self.levels = static_levels(tree, self.ratings, self.top)

    def spots(self) -> list[ValvePlace]:
        """From the sources down, each choice is the one that the tables were made from."""
        (pipes, at_sources), links, spots = self._climb(), self.tree.links, []
        state = {source: self._at_source(source, table) for source, table in at_sources.items()}
        for index, pipe in enumerate(pipes):
            (row, head), place = state[links.start[index]], 0
            tables, own = (pipe.arriving[0], pipe.onward[0]), slice(row, row + 1)
            has_valve = np.less(*(table.at(own, np.array([head])).item() for table in tables))
            if links.valve_level[index] < np.inf:
                row, has_valve = min(row, self._row_of(links.valve_level[index])), False
                head = float(self.tree.devices[index].outlet_head(head))
            while place < pipe.places.end:
                if has_valve:
                    row, level = self._best_valve(pipe, place, row, head)
                    spots.append(ValvePlace(index, float(pipe.places.distance[place]), level))
                    head = float(self.valves.device(level).outlet_head(head))
                (place, head), has_valve = self._best_piece(pipe, place, row, head), True
            state[links.end[index]] = row, head
        return spots

    def _feasibility_limits(self) -> tuple[np.ndarray, float]:
        """The least head that each node needs with the best pipes, and the most that it may get."""
        tree, links, site = self.tree, self.tree.links, self.site
        loss = self.least_gradient * links.length
        crest = links.crests.head_needed(np.arange(len(tree)), self.least_gradient[:, None])[:, 0]
        feasibility_limit = np.minimum(self.problem.floor, tree.heads(loss))
        for pipe in reversed(range(len(tree))):
            need = tree.devices[pipe].inlet_head_needed(
                max(feasibility_limit[links.end[pipe]] + loss[pipe], crest[pipe])
            )
            feasibility_limit[links.start[pipe]] = max(feasibility_limit[links.start[pipe]], need)
        longest = -tree.heads(links.length, 0 * site.levels).min()
        likely = feasibility_limit[site.is_source] + SPARE_PUMP_HEAD_M + STEEPEST_PUMPED * longest
        return feasibility_limit, float(likely.clip(site.least_levels, site.levels).max())

    def _climb(self) -> tuple[list[_PipeGrids], dict[int, CostGrid]]:
        links, pipes = self.tree.links, []
        tables: dict[int, CostGrid] = {}
        profiles = links.profiles(self.site, np.arange(len(links)))
        for index in reversed(range(len(links))):
            self.progress.check()
            start, end = links.start[index], links.end[index]
            pipe = self._pipe(index, profiles[index])
            pipe.arriving[pipe.places.end] = (
                tables.pop(end) if end in tables else self._node_table(end)
            )
            for place in reversed(range(pipe.places.end)):
                pipe.onward[place] = self._onward(pipe, place, self.least_gradient[[index]])
                pipe.arriving[place] = self._with_valve(pipe, place)
            tables[start] = tables.get(start) or self._node_table(start)
            tables[start].cost += self._from_above(index, pipe, tables[start].heads)
            pipes.append(pipe)
        return pipes[::-1], tables

    def _pipe(self, index: int, profile: Profile) -> _PipeGrids:
        options = []
        for admissible in self.offers:
            products = np.flatnonzero(admissible.usable[index])
            if not len(products):
                options.append(_Options(np.zeros(1), np.zeros(1), self.penalty))
                continue
            gradient = admissible.gradient[index, products]
            price = (admissible.price[index] + admissible.slow_penalty[index])[products]
            kept = undominated(gradient, price)
            kept = np.union1d(kept[-PRODUCTS_PER_CLASS:], kept[:1])
            options.append(
                _Options(price[kept], gradient[kept], self.penalty * admissible.breaks_rule[index])
            )
        if self.problem.admissible.class_unknown[index]:
            options.append(options[-1])
        else:
            options.append(options[-1]._replace(penalty=self.penalty))
        # A twin runs the whole length of its pipe.
        fineness = self.fineness if self.problem.admissible.old[index] < 0 else 0
        return _PipeGrids(Places(self.tree, self.rules, profile, fineness), options)

    def _table(self, feasibility_limit: float) -> CostGrid:
        return CostGrid.empty(feasibility_limit, self.top, len(self.levels), self.penalty)

    def _node_table(self, node: int) -> CostGrid:
        table = self._table(self.feasibility_limits[node])
        if self.site.is_outlet[node]:
            too_high = self.levels > self.site.ground[node] + self.valves.kept_pressure
            table.cost[too_high] = self.penalty
        return table

    def _onward(self, pipe: _PipeGrids, place: int, least_gradient: np.ndarray) -> CostGrid:
        to_end = pipe.places.pieces[place][0]
        feasibility_limit = (
            pipe.arriving[to_end.target].feasibility_limit + least_gradient * to_end.length
        )
        table = self._table(
            float(np.maximum(feasibility_limit, to_end.crest_need(least_gradient))[0])
        )
        table.cost[:], heads = np.inf, table.heads
        for piece in pipe.places.pieces[place]:
            stops = np.searchsorted(self.levels, piece.lowest + self.ratings, side="right").tolist()
            for options, first, stop in zip(pipe.options, [0, *stops], [*stops, len(self.levels)]):
                if first < stop:
                    rows = slice(first, stop)
                    cost = self._through(pipe, piece, options, rows, heads).min(axis=1)
                    np.minimum(table.cost[rows], cost, out=table.cost[rows])
        return table

    def _through(
        self, pipe: _PipeGrids, piece: Span, options: _Options, rows: slice, heads: np.ndarray
    ) -> np.ndarray:
        """The cost of a piece and all below it, as (rows, options, heads)."""
        below = pipe.arriving[piece.target]
        own = options.price[:, None] * piece.length + options.penalty
        own = own + below.lacking(piece.crest_need(options.gradient)[:, None] - heads)
        return below.at(rows, heads - options.gradient[:, None] * piece.length, own)

    def _past_valve(self, pipe: _PipeGrids, place: int, heads: np.ndarray) -> np.ndarray:
        """The cost of a valve and all below it, for each level that it may hold."""
        onward, ground = pipe.onward[place], pipe.places.ground[place]
        if self.valves.are_tanks:
            cost = onward.at(slice(None), np.array([ground]))
            cost = cost + onward.lacking(self.valves.device(ground).min_inlet_head - heads)
        else:
            cost = onward.along(self.valves.device(self.levels[:, None]).outlet_head(heads))
        return cost + np.float32(self.valves.cost or 0)

    def _windows(self, ground: float) -> tuple[np.ndarray, np.ndarray]:
        """For each static level above a valve: the first row that it may hold, and the stop."""
        rows = np.arange(len(self.levels))
        if self.valves.are_tanks:
            first = np.full(len(rows), self._row_of(ground))
            return first, np.where(self.levels > ground, first + 1, 0)
        inlet = self.valves.highest_inlet(self.levels, ground)
        return np.searchsorted(inlet, self.levels), rows

    def _with_valve(self, pipe: _PipeGrids, place: int) -> CostGrid:
        table = self._table(pipe.onward[place].feasibility_limit + self.valves.loss)
        cost = self._past_valve(pipe, place, table.heads)
        first, stop = self._windows(pipe.places.ground[place])
        padded = np.vstack([cost, cost[-1:]])
        table.cost = np.minimum.reduceat(padded, np.column_stack([first, stop]).ravel())[::2]
        table.cost[first >= stop] = 1e30
        return table

    def _from_above(self, index: int, pipe: _PipeGrids, heads: np.ndarray) -> np.ndarray:
        """The cost of a pipe and all below it, at heads of the node that feeds it."""
        valve_level, onward, every = self.tree.links.valve_level[index], pipe.onward[0], slice(None)
        if valve_level == np.inf:
            return np.minimum(onward.at(every, heads), pipe.arriving[0].at(every, heads))
        cost = onward.at(every, self.tree.devices[index].outlet_head(heads))
        cost = cost[np.minimum(np.arange(len(cost)), self._row_of(valve_level))]
        cost[self.levels > self.valves.highest_inlet(valve_level, pipe.places.ground[0])] += (
            self.penalty
        )
        return cost + onward.lacking(self.tree.min_inlet_heads[index] - heads)

    def _row_of(self, level: float) -> int:
        """The first at or above it."""
        return min(int(np.searchsorted(self.levels, level - 1e-9)), len(self.levels) - 1)

    def _at_source(self, row: int, table: CostGrid) -> tuple[int, float]:
        """The static level and the head. A pump's is the best that each static level allows."""
        source, pump = self.site.sources[row], self.site.sources[row].pump
        if not source.is_pumped:
            return self._row_of(source.static_level), source.level
        most = np.minimum((self.levels - source.static_at(0)) / pump.shutoff, pump.max_head)
        lifts = np.minimum(np.maximum(table.heads - source.level, pump.min_head), most[:, None])
        cost = table.along(source.level + lifts) + self.problem.head_prices[row] * lifts
        cost[most < pump.min_head - 1e-9] = np.inf
        lift = float(lifts.ravel()[cost.argmin()])
        return self._row_of(source.static_at(lift)), source.level + lift

    def _best_valve(self, pipe: _PipeGrids, place: int, row: int, head: float) -> tuple[int, float]:
        ground = float(pipe.places.ground[place])
        first, stop = (int(rows[row]) for rows in self._windows(ground))
        cost = self._past_valve(pipe, place, np.array([head]))[first:stop, 0]
        # Of equals the highest, which leaves most head.
        row = stop - 1 - int(cost[::-1].argmin())
        return row, ground if self.valves.are_tanks else float(self.levels[row])

    def _best_piece(self, pipe: _PipeGrids, place: int, row: int, head: float) -> tuple[int, float]:
        """Where it ends, and the head there."""
        choices = []
        for piece in pipe.places.pieces[place]:
            options = pipe.options[np.searchsorted(piece.lowest + self.ratings, self.levels[row])]
            cost = self._through(pipe, piece, options, slice(row, row + 1), np.array([head]))
            lost = options.gradient[cost.argmin()] * piece.length
            choices.append((cost.min(), -piece.target, head - lost))
        _, target, head = min(choices)
        return -target, head
