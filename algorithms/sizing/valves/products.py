"""The few products that the valve programme tries for each pipe, in each pressure class."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.rules import Rules
from ...model.tree import Tree
from ..admissible import AdmissibleProducts
from ..problem import undominated_options

# The products that are tried, counted from the cheapest. The widest is tried too.
RANKS = np.array([0, 1, 2, 3, 4, 6])


class PipeOptions(NamedTuple):
    """The products of one pipe as (classes + 1, options). The last row is above all classes."""

    price: np.ndarray
    gradient: np.ndarray
    breaks_rule: np.ndarray  # (classes + 1,)


class ClassOptions:
    """The options of all pipes of a tree, at their largest flows.

    `least_gradient` and `least_price` hold each pipe's best values in the lightest class.
    """

    def __init__(self, tree: Tree, rules: Rules) -> None:
        classes = [
            AdmissibleProducts(
                rules, tree.flow, np.full(len(tree), most - 1e-6), tree.site.lines, tree.links.line
            )
            for most in rules.max_statics
        ]
        lightest = classes[0]
        gradient = np.where(lightest.usable, lightest.gradient, np.inf).min(axis=1)
        self.least_gradient = np.where(np.isfinite(gradient), gradient, 0)
        self.least_price = np.where(lightest.usable, rules.prices, rules.prices.max()).min(axis=1)

        rows = list(map(_few_options, classes))
        price, gradient, breaks_rule, count = (
            np.stack(column, axis=1) for column in zip(*rows, rows[-1])
        )
        breaks_rule[:, -1] |= ~lightest.class_unknown
        self._columns, self._counts = (price, gradient), count.max(axis=1)
        self._breaks_rule = breaks_rule

    def of(self, pipe: int) -> PipeOptions:
        price, gradient = (column[pipe, :, : self._counts[pipe]] for column in self._columns)
        return PipeOptions(price, gradient, self._breaks_rule[pipe])


def _few_options(admissible: AdmissibleProducts) -> tuple[np.ndarray, ...]:
    """Return the prices and the gradients of one class as (pipes, options), the widest first.

    Also return whether each pipe breaks a rule in that class, and how many options it needs. Slow
    products are seldom chosen, so only the first of them counts.
    """
    usable, price = admissible.usable, admissible.price + admissible.slow_penalty
    pipe, product, firsts = undominated_options(usable, admissible.gradient, price)
    count, has_product = np.diff(firsts), usable.any(axis=1)
    fast = np.bincount(pipe, admissible.slow_penalty[pipe, product] == 0, len(usable))
    needed = np.searchsorted(RANKS, np.minimum(count - 1, fast + 1)) + 1
    place = np.maximum(np.column_stack([0 * count, count[:, None] - 1 - RANKS]), 0)
    chosen = np.append(product, 0)[firsts[:-1, None] + place]
    price, gradient = (
        np.where(has_product[:, None], np.take_along_axis(column, chosen, axis=1), 0)
        for column in (price, admissible.gradient)
    )
    return price, gradient, admissible.breaks_rule | ~has_product, needed
