"""Choose the places and the levels of valves, by dynamic programming over the tree.

The state at a place is the static level S, which decides the pressure class, and the head h. C(S,
h) is the least cost of everything downstream. From the leaves to the sources:

    along a span:  C(S, h) = min over products k that withstand S of  c_k L + C'(S, h − J_k L)
    at a valve:    C(S, h) = its price + min over levels V < S of  C'(V, min(h − loss, V))
    at a node:     C(S, h) = sum over its pipes of the lesser cost, with or without a valve

C' is the table of the next place, L the length, c the price per metre and J the gradient. V must
keep the valve's pressure ratio. For a break-pressure tank, V is the ground level.

The tables are sampled, so the costs are estimates, and the pipes are sized again afterwards. A
state that breaks a rule is not forbidden, but gets a large penalty.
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
from ..problem import SizingProblem, needed_heads, undominated
from .cost_grid import CostGrid
from .places import Places, Span, static_levels

PRODUCTS_PER_CLASS = 7
# The tables assume that a pump gives at most the least head that is needed, plus this spare head,
# plus this gradient over the longest path.
SPARE_PUMP_HEAD_M, STEEPEST_PUMPED = 10.0, 0.03


class ValvePlace(NamedTuple):
    """A chosen valve, and the level that it holds."""

    pipe: int
    distance: float  # from the top of the pipe
    level: float


class _Options(NamedTuple):
    """The products of one pipe under one static pressure, and a penalty if they break a rule."""

    price: np.ndarray
    gradient: np.ndarray
    penalty: float


@dataclass
class _PipeGrids:
    """The cost tables of one pipe, by place."""

    places: Places
    options: list[_Options]  # for each class, and last for a pressure above all classes
    onward: dict[int, CostGrid] = field(default_factory=dict)  # just below any valve
    # Just above a valve, or at the pipe's end.
    arriving: dict[int, CostGrid] = field(default_factory=dict)


class ValvePlacer:
    """Runs the programme for one tree. A *row* is an index into the static `levels`."""

    def __init__(self, tree: Tree, rules: Rules, progress: Progress, fineness: int) -> None:
        self.tree, self.rules, self.progress, self.fineness = tree, rules, progress, fineness
        self.site, self.valves, links = tree.site, tree.site.valves, tree.links
        self.problem = SizingProblem.of(tree, rules)
        self.ratings = rules.max_statics
        self.admissible_by_class = [
            AdmissibleProducts(
                rules, tree.flow, np.full(len(tree), rating - 1e-6), self.site.lines, links.line
            )
            for rating in self.ratings
        ]
        lightest = self.admissible_by_class[0]
        gradient = np.where(lightest.usable, lightest.gradient, np.inf).min(axis=1)
        self.least_gradient = np.where(np.isfinite(gradient), gradient, 0)
        price = np.where(lightest.usable, rules.prices, rules.prices.max()).min(axis=1)
        self.penalty = 10 * (float(price @ links.length) + (self.valves.cost or 0) + 1)
        self.feasibility_limits, self.top = self._feasibility_limits()
        self.levels = static_levels(tree, self.ratings, self.top)

    def choose(self) -> list[ValvePlace]:
        """Build the tables, and then follow their best choices from the sources downstream."""
        pipes, at_sources = self._build_tables()
        links, chosen = self.tree.links, []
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
                    chosen.append(ValvePlace(index, float(pipe.places.distance[place]), level))
                    head = float(self.valves.device(level).outlet_head(head))
                place, head = self._best_piece(pipe, place, row, head)
                has_valve = True  # A span ends either at a valve or at the end of the pipe.
            state[links.end[index]] = row, head
        return chosen

    def _feasibility_limits(self) -> tuple[np.ndarray, float]:
        """Return the least head that each node needs, and the highest head that is tabulated."""
        tree, links, site = self.tree, self.tree.links, self.site
        loss = self.least_gradient * links.length
        floor = np.minimum(self.problem.floor, tree.heads(loss))
        feasibility_limit, _ = needed_heads(tree, floor, self.least_gradient, tree.devices)
        longest = -tree.heads(links.length, 0 * site.max_source_heads).min()
        likely = feasibility_limit[site.is_source] + SPARE_PUMP_HEAD_M + STEEPEST_PUMPED * longest
        return feasibility_limit, float(
            likely.clip(site.min_source_heads, site.max_source_heads).max()
        )

    def _build_tables(self) -> tuple[list[_PipeGrids], dict[int, CostGrid]]:
        """Work from the leaves upstream, and return the tables of each pipe and each source."""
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
        """List a pipe's places, and for each class its cheapest few products and its widest."""
        options = []
        for admissible in self.admissible_by_class:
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
        # A twin runs the whole length of its pipe, so such a pipe cannot be cut for a valve.
        fineness = self.fineness if self.problem.admissible.old[index] < 0 else 0
        return _PipeGrids(Places(self.tree, self.rules, profile, fineness), options)

    def _table(self, feasibility_limit: float) -> CostGrid:
        return CostGrid.empty(feasibility_limit, self.top, len(self.levels), self.penalty)

    def _node_table(self, node: int) -> CostGrid:
        """Create a node's table, with a penalty on the static levels too high for its outlet."""
        table = self._table(self.feasibility_limits[node])
        if self.site.is_outlet[node]:
            too_high = self.levels > self.site.ground[node] + self.valves.enforced_max_pressure
            table.cost[too_high] = self.penalty
        return table

    def _onward(self, pipe: _PipeGrids, place: int, least_gradient: np.ndarray) -> CostGrid:
        """Tabulate the cost from a place onwards, with the best span and the best product."""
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
        """Return the cost of a span and all below it, as (rows, options, heads)."""
        below = pipe.arriving[piece.target]
        own = options.price[:, None] * piece.length + options.penalty
        own = own + below.lacking(piece.crest_need(options.gradient)[:, None] - heads)
        return below.at(rows, heads - options.gradient[:, None] * piece.length, own)

    def _past_valve(self, pipe: _PipeGrids, place: int, heads: np.ndarray) -> np.ndarray:
        """Return the cost of a valve and all below it, as (levels that it holds, inlet heads)."""
        onward, ground = pipe.onward[place], pipe.places.ground[place]
        if self.valves.are_tanks:
            cost = onward.at(slice(None), np.array([ground]))
            cost = cost + onward.lacking(self.valves.device(ground).min_inlet_head - heads)
        else:
            cost = onward.along(self.valves.device(self.levels[:, None]).outlet_head(heads))
        return cost + np.float32(self.valves.cost or 0)

    def _windows(self, ground: float) -> tuple[np.ndarray, np.ndarray]:
        """Return for each static level above a valve the range of rows that the valve may hold."""
        rows = np.arange(len(self.levels))
        if self.valves.are_tanks:
            first = np.full(len(rows), self._row_of(ground))
            return first, np.where(self.levels > ground, first + 1, 0)
        inlet = self.valves.highest_inlet(self.levels, ground)
        return np.searchsorted(inlet, self.levels), rows

    def _with_valve(self, pipe: _PipeGrids, place: int) -> CostGrid:
        """Tabulate the cost just above a valve at this place, which holds its best level."""
        table = self._table(pipe.onward[place].feasibility_limit + self.valves.loss)
        cost = self._past_valve(pipe, place, table.heads)
        first, stop = self._windows(pipe.places.ground[place])
        padded = np.vstack([cost, cost[-1:]])
        table.cost = np.minimum.reduceat(padded, np.column_stack([first, stop]).ravel())[::2]
        table.cost[first >= stop] = 1e30
        return table

    def _from_above(self, index: int, pipe: _PipeGrids, heads: np.ndarray) -> np.ndarray:
        """Return the cost of a pipe and all below it, as (rows, heads of its upstream node)."""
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
        """Return the first row at or above a level, or else the last row."""
        return min(int(np.searchsorted(self.levels, level - 1e-9)), len(self.levels) - 1)

    def _at_source(self, row: int, table: CostGrid) -> tuple[int, float]:
        """Return the row and the head at source number `row`. A pump gives its cheapest head."""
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
        """Return the row and the level that a valve at this place should hold."""
        ground = float(pipe.places.ground[place])
        first, stop = (int(rows[row]) for rows in self._windows(ground))
        cost = self._past_valve(pipe, place, np.array([head]))[first:stop, 0]
        # Among equal costs take the highest level, which leaves most head.
        row = stop - 1 - int(cost[::-1].argmin())
        return row, ground if self.valves.are_tanks else float(self.levels[row])

    def _best_piece(self, pipe: _PipeGrids, place: int, row: int, head: float) -> tuple[int, float]:
        """Choose the best span from a place. Return the place where it ends, and the head there."""
        choices = []
        for piece in pipe.places.pieces[place]:
            options = pipe.options[np.searchsorted(piece.lowest + self.ratings, self.levels[row])]
            cost = self._through(pipe, piece, options, slice(row, row + 1), np.array([head]))
            lost = options.gradient[cost.argmin()] * piece.length
            choices.append((cost.min(), -piece.target, head - lost))
        _, target, head = min(choices)
        return -target, head
