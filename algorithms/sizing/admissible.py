"""What the catalogue and the drawn lines leave for each of some pipes to be made of."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..model.hydraulics import Bore, velocity
from ..model.lines import DrawnLine
from ..model.rules import Rules


class AdmissibleProducts:
    """Arrays of (pipes, products), as in `ProductLimits`, and the `price` per metre.

    Where an existing pipe may be doubled, its own column stands for leaving it alone, and every
    other for that product laid beside it.
    """

    def __init__(
        self,
        rules: Rules,
        flow: np.ndarray,
        static: np.ndarray,
        lines: Sequence[DrawnLine] = (),
        line: np.ndarray | None = None,
    ) -> None:
        """`line` is the one of `lines` that each pipe follows, or -1."""
        self.rules, self._flow, self._static = rules, flow, static
        self._lines, self._line = lines, np.full(len(flow), -1) if line is None else line
        self._offered = self._by_line("offered", rules.catalogue.for_sale)
        self._roughness = self._by_line("roughness", None).astype(float)
        own = None if np.isnan(self._roughness).all() else self._roughness
        choices = rules.choices(flow, static, self._offered, own)
        self.gradient, self.slow_penalty = choices.gradient, choices.slow_penalty
        self.regular, self.usable = choices.regular, choices.usable
        self.price = np.tile(rules.prices, (len(flow), 1))
        self.breaks_rule = np.zeros(len(flow), dtype=bool)  # a fixed pipe, whatever is done
        self.old = np.full(len(flow), -1)  # the product of a pipe that may be doubled
        if self._by_line("fixed", False).any():
            self._keep_fixed()
        if self._by_line("may_be_doubled", False).any():
            self._offer_twins(np.flatnonzero(self._by_line("may_be_doubled", False)))

    def is_twin(self, pipe: np.ndarray, product: np.ndarray) -> np.ndarray:
        return (self.old[pipe] >= 0) & (self.old[pipe] != product)

    def gradients(self, flow: np.ndarray, pipe: np.ndarray, product: np.ndarray) -> np.ndarray:
        """Of some pipes made of some products, at other flows."""
        friction, is_twin = self.rules.friction, self.is_twin(pipe, product)
        own = self._bore(pipe, np.where(is_twin, self.old[pipe], product))
        if is_twin.any():
            flow = flow * np.where(is_twin, friction.share(flow, own, self._new(product)), 1)
        return friction.gradient(flow, *own)

    @cached_property
    def strongest(self) -> np.ndarray:
        """The highest rating that each pipe may have."""
        return np.where(self._offered, self.rules.catalogue.rating_m, 0).max(axis=1)

    @cached_property
    def class_unknown(self) -> np.ndarray:
        return self._by_line("existing", False) & np.isnan(self._by_line("pn", None).astype(float))

    def _by_line(self, name: str, otherwise: Any) -> np.ndarray:
        used, place = np.unique(self._line, return_inverse=True)
        values = [getattr(self._lines[line], name) if line >= 0 else otherwise for line in used]
        return np.array(values)[place]

    def _new(self, product: np.ndarray) -> Bore:
        catalogue = self.rules.catalogue
        return Bore(catalogue.inner[product], catalogue.hw_c[product], catalogue.rough_mm[product])

    def _bore(self, pipe: np.ndarray, product: np.ndarray) -> Bore:
        (inner, *usual), own = self._new(product), self._roughness[pipe]
        return Bore(inner, *(np.where(np.isnan(own), value, own) for value in usual))

    def _keeps_limits(self, flow: np.ndarray, inner: Any, gradient: np.ndarray) -> np.ndarray:
        is_gentle = gradient * 1000 <= (self.rules.max_gradient or np.inf)
        return is_gentle & (velocity(flow, inner) <= self.rules.max_velocity)

    def _keep_fixed(self) -> None:
        """Of the products that match a fixed pipe: those within the rules, or else the nearest."""
        rules, catalogue = self.rules, self.rules.catalogue
        fixed, existing = self._by_line("fixed", False), self._by_line("existing", False)
        pressure = rules.design_pressure.of(self._static)
        rated = self._offered & (
            catalogue.rating_m >= np.minimum(pressure, self.strongest)[:, None]
        )
        kept = np.where(self.usable.any(axis=1, keepdims=True), self.usable, rated)

        # What lies in the ground is one product, and cannot be swapped for a smoother one.
        cheapest = np.where(rated, rules.prices, np.inf).argmin(axis=1)
        kept[existing] = np.arange(len(catalogue)) == cheapest[existing, None]
        carries = self._keeps_limits(self._flow[:, None], catalogue.inner, self.gradient)
        self._too_weak = fixed & (pressure > self.strongest) & ~self.class_unknown
        self.breaks_rule = self._too_weak | (fixed & ~(kept & carries).any(axis=1))
        self.regular, self.usable = (
            np.where(fixed[:, None], kept, free) for free in (self.regular, self.usable)
        )
        self.slow_penalty[fixed], self.price[existing] = 0, 0

    def _offer_twins(self, pipes: np.ndarray) -> None:
        rules, catalogue = self.rules, self.rules.catalogue
        self.old[pipes] = old = self.usable[pipes].argmax(axis=1)
        flow, new = self._flow[pipes, None], self._new(np.arange(len(catalogue)))
        bore = self._bore(pipes[:, None], old[:, None])
        through_old = flow * rules.friction.share(flow, bore, new)
        gradient = rules.friction.gradient(through_old, *bore)

        twins = self._keeps_limits(through_old, bore.inner, gradient) & catalogue.for_sale
        twins &= self._keeps_limits(flow - through_old, new.inner, gradient)
        twins &= catalogue.rating_m >= rules.design_pressure.of(self._static[pipes, None])
        alone = self.usable[pipes]
        gradient[alone] = self.gradient[pipes, old]
        copes = self._keeps_limits(flow, bore.inner, gradient[alone][:, None])
        relieved = twins.any(axis=1, keepdims=True)
        self.usable[pipes] = self.regular[pipes] = twins | (alone & (copes | ~relieved))
        self.gradient[pipes], self.price[pipes] = gradient, np.where(alone, 0, rules.prices)
        self.breaks_rule[pipes] = self._too_weak[pipes] | ~(copes | relieved)[:, 0]
        for pipe, within_rules in zip(pipes.tolist(), twins):
            settled = self._lines[self._line[pipe]].twin
            if settled is not None:
                works = (settled & within_rules).any()
                self.usable[pipe] = self.regular[pipe] = (
                    settled & within_rules if works else settled
                )
                self.breaks_rule[pipe] = self._too_weak[pipe] or not works
