"""Size a tree for several loadings as a mixed-integer linear programme (MILP), with HiGHS.

Pipes are cut into *sections* at their crests. The variable x_sk is the share of product k in
section s, and H is a head in one loading. With the length L, the price c and the gradient J:

    minimise    sum of c_sk L_s x_sk  +  sum over the sources of head price × H
    subject to  sum over k of x_sk = 1,   0 ≤ x_sk ≤ 1
                H below s ≤ H above s − sum over k of J_sk L_s x_sk     in each loading
                H below s ≥ the floor of its node or crest              in each loading
                H past a valve ≤ min(H before it − its loss, its level)

A source has one H for all loadings, within the limits of its pump. All sections of a pipe that is
not split share the same x, which must be 0 or 1. This module needs scipy.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, sparse

from ..support.native_output import stdout_diverted
from ..support.ragged import offsets, spread
from .problem import SizingProblem


class Solution(NamedTuple):
    """The solver's result. Its `cost` is the objective, with heads counted from a datum."""

    lengths: np.ndarray  # the metres of each option
    cost: float
    is_proven: bool


class SizingMilp:
    """The programme of one sizing problem.

    An *option* is a pair of a pipe and one of its undominated products. `pipe` and `product` list
    the options, pipe by pipe and least head loss first. `firsts` gives where each pipe's begin.
    """

    def __init__(
        self, problem: SizingProblem, split: bool | np.ndarray, kept: np.ndarray | None = None
    ) -> None:
        """Build the variables.

        `split` says which pipes may be split, as one flag or as one for each pipe. `kept` is a mask
        of (pipes, products) that restricts the options.
        """
        self.problem, links = problem, problem.tree.links
        options = [problem.options(pipe)[0] for pipe in range(len(links))]
        if kept is not None:
            options = [products[kept[pipe, products]] for pipe, products in enumerate(options)]
        counts = np.array(list(map(len, options)))
        self.pipe, self.product = spread(counts)[0], np.concatenate(options)
        self.firsts = offsets(counts)
        self.is_split = split & (problem.admissible.old < 0)
        self._cut_sections(counts)
        self._number_heads()

    @stdout_diverted()
    def relaxed(self, seconds: float) -> Solution | None:
        """Solve the linear relaxation, where any pipe may mix products. Return None on failure."""
        cost, (losses, upper), shares = self._costs(), self._losses(), self._shares()
        found = optimize.linprog(
            cost,
            losses,
            upper,
            shares,
            np.ones(shares.shape[0]),
            np.column_stack(self._bounds()),
            method="highs",
            options={"time_limit": max(seconds, 0.01)},
        )
        return None if found.status else Solution(self._lengths(found.x), found.fun, True)

    @stdout_diverted()
    def exact(self, seconds: float, gap: float) -> Solution | None:
        """Solve the MILP to a relative `gap`. Return the best solution found in time, if any."""
        (losses, upper), shares = self._losses(), self._shares()
        is_whole = np.zeros(losses.shape[1])
        is_whole[self._share] = ~self.is_split[self.pipe[self._option]]
        found = optimize.milp(
            self._costs(),
            integrality=is_whole,
            bounds=optimize.Bounds(*self._bounds()),
            constraints=[
                optimize.LinearConstraint(losses, -np.inf, upper),
                optimize.LinearConstraint(shares, 1, 1),
            ],
            options={"time_limit": max(seconds, 0.01), "mip_rel_gap": gap},
        )
        if found.x is None:
            return None
        return Solution(self._lengths(found.x), found.fun, found.status == 0)

    def _cut_sections(self, counts: np.ndarray) -> None:
        """Number the sections, the share variables and the *terms*.

        A term is one option in one section. In a pipe that is not split, the terms of an option all
        use the same variable.
        """
        links, crests = self.problem.tree.links, self.problem.tree.links.crests
        self._section_pipe, place = spread(np.diff(crests.bounds) + 1)
        self._first_section = np.flatnonzero(place == 0)
        self._is_last = np.roll(place == 0, -1)
        stop = links.length[self._section_pipe]
        stop[~self._is_last] = crests.distance
        length = np.where(place == 0, stop, np.diff(stop, prepend=0)).clip(min=0)

        self._section, rank = spread(counts[self._section_pipe])
        pipe = self._section_pipe[self._section]
        self._option, self._term_length = self.firsts[pipe] + rank, length[self._section]
        self._owner = np.where(self.is_split[pipe], self._section, self._first_section[pipe])
        self._share = np.unique(
            self._owner.astype(np.int64) * counts.max() + rank, return_inverse=True
        )[1]
        self._share_count = int(self._share.max()) + 1

    def _number_heads(self) -> None:
        """Number the head variables: at the sources, below each section, and past each valve."""
        tree, loadings = self.problem.tree, len(self.problem.flows)
        sources, sections = len(tree.site.sources), len(self._section_pipe)
        self._valved = np.flatnonzero(tree.has_valve)
        first, each = self._share_count + sources, sections + len(self._valved)
        own = first + np.arange(loadings * each).reshape(loadings, each)
        self._below, self._past_valve = own[:, :sections], own[:, sections:]
        self._columns = first + own.size

        at_node = np.empty(self.problem.floors.shape, dtype=np.intp)
        at_node[:, :sources] = self._at_source = self._share_count + np.arange(sources)
        at_node[:, tree.links.end] = self._below[:, self._is_last]
        self._before_valve = at_node[:, tree.links.start[self._valved]]
        self._above = np.roll(self._below, 1, axis=1)
        self._above[:, self._first_section] = at_node[:, tree.links.start]
        self._above[:, self._first_section[self._valved]] = self._past_valve

    def _costs(self) -> np.ndarray:
        price = (self.problem.price + self.problem.slow_penalty)[self.pipe, self.product]
        cost = np.bincount(self._share, price[self._option] * self._term_length, self._columns)
        cost[self._at_source] = self.problem.head_prices
        return cost

    def _bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the lower and the upper bound of each variable.

        Heads are counted from the lowest source. Otherwise the altitude would add a large constant
        to the objective, and the relative gap would mean little.
        """
        problem, tree, links = self.problem, self.problem.tree, self.problem.tree.links
        low, high = np.full(self._columns, -np.inf), np.full(self._columns, np.inf)
        low[self._below[:, self._is_last]] = problem.floors[:, links.end]
        low[self._below[:, ~self._is_last]] = links.crests.level
        high[self._at_source] = tree.site.max_source_heads
        low[self._at_source] = np.minimum(
            problem.floor[tree.site.is_source], tree.site.max_source_heads
        )
        high[self._past_valve] = links.valve_level[self._valved]
        if np.isfinite(tree.min_inlet_heads).any():
            # The water must reach a tank's level, or as near to it as the best pipes allow.
            reached = tree.heads_past_devices(problem.highest_heads())
            low[self._past_valve] = reached[:, self._valved]
        datum = tree.site.min_source_heads.min()
        low, high = low - datum, high - datum
        low[: self._share_count], high[: self._share_count] = 0, 1
        return low, high

    def _losses(self) -> tuple[Any, np.ndarray]:
        """Return A and b of the constraints A x ≤ b on the head lost in sections and valves."""
        gradients = self.problem.gradients(self.pipe, self.product)
        rows = np.arange(self._below.size).reshape(self._below.shape)
        at_valves = rows.size + np.arange(self._past_valve.size).reshape(self._past_valve.shape)
        cells = [
            (rows[:, self._section], self._share, gradients[:, self._option] * self._term_length),
            (rows, self._below, 1.0),
            (rows, self._above, -1.0),
            (at_valves, self._past_valve, 1.0),
            (at_valves, self._before_valve, -1.0),
        ]
        upper = np.repeat([0, -self.problem.tree.site.valves.loss], [rows.size, at_valves.size])
        return self._matrix(cells, len(upper)), upper

    def _shares(self) -> Any:
        """Return the matrix of the constraints that the shares of a pipe or section sum to one."""
        share, term = np.unique(self._share, return_index=True)
        row = np.unique(self._owner[term], return_inverse=True)[1]
        return self._matrix([(row, share, 1.0)], int(row.max()) + 1)

    def _matrix(self, cells: list[Any], rows: int) -> Any:
        """Build a sparse matrix from blocks of (rows, columns, values) that broadcast together."""
        flat = ([part.ravel() for part in np.broadcast_arrays(*block)] for block in cells)
        row, column, value = map(np.concatenate, zip(*flat))
        # Some releases of scipy hand HiGHS only 32-bit indices.
        where = row[value != 0].astype(np.int32), column[value != 0].astype(np.int32)
        return sparse.csc_matrix((value[value != 0], where), shape=(rows, self._columns))

    def _lengths(self, values: np.ndarray) -> np.ndarray:
        length = np.maximum(self._term_length, 1e-12)
        return np.bincount(self._option, values[self._share].clip(0, 1) * length, len(self.pipe))
