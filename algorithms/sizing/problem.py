"""What each pipe of a tree may be made of, and the head that the best of it would leave."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..model.devices import NO_DEVICE
from ..model.rules import Rules
from ..model.tree import Tree
from ..support.ragged import spread
from .admissible import AdmissibleProducts

HEAD_TOLERANCE = 1e-7
# A design leaves no head to spare, and measuring its lines again moves them by millimetres.
CHECK_TOLERANCE_M = 0.01

Stretches = list[list[tuple[int, float]]]  # for each pipe: product and length, downstream


@dataclass(frozen=True)
class SizingProblem:
    """Arrays of (pipes, products) at each pipe's largest flow, and the heads that are needed."""

    tree: Tree
    admissible: AdmissibleProducts
    allowed: np.ndarray
    slow_penalty: np.ndarray
    flows: np.ndarray  # (loadings, pipes)
    floors: np.ndarray  # the lowest grade line that is accepted, as (loadings, nodes)

    @classmethod
    def of(cls, tree: Tree, rules: Rules) -> SizingProblem:
        admissible = AdmissibleProducts(
            rules, tree.flow, tree.static, tree.site.lines, tree.links.line
        )
        floors = tree.site.floors(rules.max_trench_depth)
        return cls(
            tree, admissible, admissible.regular, admissible.slow_penalty, tree.flows, floors
        )

    @property
    def price(self) -> np.ndarray:
        return self.admissible.price

    @property
    def gradient(self) -> np.ndarray:
        return self.admissible.gradient

    @property
    def usable(self) -> np.ndarray:
        """Allowed, or ruled out only by being slow."""
        return self.admissible.usable

    @cached_property
    def floor(self) -> np.ndarray:
        return self.floors.max(axis=0)

    @cached_property
    def head_prices(self) -> np.ndarray:
        """What a metre more from each source's pump adds to the life cost."""
        duties = self.tree.duties()
        return np.array([d.source.pump.head_price(d.peak_flow, d.mean_flow) for d in duties])

    def gradients(self, pipe: np.ndarray, product: np.ndarray) -> np.ndarray:
        """In each loading, of some pipes made of some products."""
        if len(self.flows) == 1:
            return self.gradient[pipe, product][None]
        return self.admissible.gradients(self.flows[:, pipe], pipe, product)

    def options(self, pipe: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The products worth buying, least loss first, with their gradients and weighed prices."""
        products = np.flatnonzero(self.allowed[pipe])
        gradient = self.gradient[pipe, products]
        price = self.price[pipe, products] + self.slow_penalty[pipe, products]
        best = undominated(gradient, price)
        return products[best], gradient[best], price[best]

    def best_products(self) -> np.ndarray:
        """Those that lose least."""
        return np.where(self.allowed, self.gradient, np.inf).argmin(axis=1)

    def highest_heads(self) -> np.ndarray:
        """With the best pipes allowed, as (loadings, nodes)."""
        length = np.maximum(self.tree.links.length, 1e-12)
        return np.array([self.tree.heads(gradient * length) for gradient in self._least_gradients])

    def shortfalls(self) -> np.ndarray:
        """The head that each pipe lacks, anywhere along it, with the best pipes allowed."""
        tree, links, heads = self.tree, self.tree.links, self.highest_heads()
        crest = links.crests.head_needed(np.arange(len(links)), self._least_gradients.T).T
        above = heads[:, links.start]
        with np.errstate(invalid="ignore"):
            short = np.fmax(
                (self.floors - heads)[:, links.end], crest - tree.heads_past_devices(heads)
            )
            short = np.fmax(short, tree.min_inlet_heads - above)
        return short.max(axis=0)

    def with_slow_pipes(self, towards: np.ndarray | bool = True) -> SizingProblem:
        """Let the minimum velocity give way on the way to the marked pipes."""
        on_the_way = self.tree.leading_to(np.broadcast_to(towards, len(self.tree)))[:, None]
        return replace(self, allowed=np.where(on_the_way, self.usable, self.allowed))

    def attainable(self) -> SizingProblem:
        """Ask nowhere for more head than the best pipes can bring."""
        links, heads = self.tree.links, self.highest_heads()
        pipe = spread(np.diff(links.crests.bounds))[0]
        entering = self.tree.heads_past_devices(heads)
        passing = entering[:, pipe] - self._least_gradients[:, pipe] * links.crests.distance
        crests = replace(links.crests, level=np.minimum(links.crests.level, passing.min(axis=0)))
        tree = replace(self.tree, links=replace(links, crests=crests))
        return replace(self, tree=tree, floors=np.minimum(self.floors, heads))

    def on_largest_flows(self) -> SizingProblem:
        """As one loading. What serves it holds in all of them, but is a little dearer."""
        if len(self.flows) == 1:
            return self
        return replace(self, flows=self.tree.flow[None], floors=self.floor[None]).attainable()

    def needed_levels(self, stretches: Stretches) -> np.ndarray:
        """Return the least grade line with which these pipes work, as (loadings, sources).

        It is infinite where no head is enough.
        """
        tree, links, crests = self.tree, self.tree.links, self.tree.links.crests
        pipe, product, length = flattened(stretches)
        losses = self.gradients(pipe, product) * length
        need, stop = self.floors.copy(), len(pipe)
        highest = self.highest_heads() if np.isfinite(tree.min_inlet_heads).any() else need
        for index in reversed(range(len(tree))):
            own = slice(stop - len(stretches[index]), stop)
            stop, top = own.start, need[:, links.end[index]] + losses[:, own].sum(axis=1)
            high = slice(*crests.bounds[index : index + 2])
            if high.start < high.stop:
                before = crests.distance[high, None] - (np.cumsum(length[own]) - length[own])
                lost = losses[:, own] @ (before / np.maximum(length[own], 1e-12)).clip(0, 1).T
                top = np.maximum(top, (crests.level[high] + lost).max(axis=1))
            device = tree.devices[index]
            if device is not NO_DEVICE:
                is_enough = top <= device.max_outlet_head + 10 * HEAD_TOLERANCE
                above = device.inlet_head_needed(top)
                if device.min_inlet_head > -np.inf:
                    # A given tank that the water cannot quite fill asks for no more than arrives.
                    above = np.minimum(above, highest[:, links.start[index]])
                top = np.where(is_enough, above, np.inf)
            np.maximum(need[:, links.start[index]], top, out=need[:, links.start[index]])
        return need[:, : len(tree.site.sources)]

    @cached_property
    def _least_gradients(self) -> np.ndarray:
        gradients = self.gradients(np.arange(len(self.tree)), self.best_products())
        return np.where(self.allowed.any(axis=1), gradients, np.inf)


def feasible_problem(
    tree: Tree, rules: Rules, allow_fixed_violations: bool = False
) -> SizingProblem | None:
    """A menu that can serve the tree, if there is one.

    If `allow_fixed_violations`, what the designer settled may break a rule, and behind that no more
    head is asked for than can arrive.
    """
    problem = SizingProblem.of(tree, rules)
    if not problem.allowed.any(axis=1).all() or over_yield(tree).any():
        return None
    if not allow_fixed_violations:
        if problem.admissible.breaks_rule.any() or over_pressure(tree).any():
            return None
        problem = problem.with_slow_pipes(problem.shortfalls() > HEAD_TOLERANCE)
        return None if (problem.shortfalls() > HEAD_TOLERANCE).any() else problem

    excused = behind_settled(tree)
    slack = np.where(excused, CHECK_TOLERANCE_M, HEAD_TOLERANCE)
    hopeless = problem.with_slow_pipes().shortfalls() > slack
    if ((hopeless | over_pressure(tree)) & ~excused).any():
        return None
    return problem.with_slow_pipes((problem.shortfalls() > slack) & ~hopeless).attainable()


def behind_settled(tree: Tree) -> np.ndarray:
    """The pipes that are fixed or have the designer's own valve, and those downstream."""
    return tree.fed_by(tree.where_drawn("fixed") | tree.has_given_valve)


def over_yield(tree: Tree) -> np.ndarray:
    """The flow that each source gives beyond its yield."""
    yields = np.array([source.max_flow for source in tree.site.sources])
    return (tree.node_flows[:, : len(yields)].max(axis=0) - yields * (1 + 1e-9)).clip(min=0)


def over_pressure(tree: Tree, tolerance: float = 10 * HEAD_TOLERANCE) -> np.ndarray:
    """The pipes whose valve would cavitate, or whose outlet would bear more than its limit."""
    site, links, static = tree.site, tree.links, tree.static_levels - tolerance
    limit = np.where(site.is_outlet, site.ground + site.valves.kept_pressure, np.inf)
    inlet = site.valves.highest_inlet(links.valve_level, site.ground[links.start])
    return (static > limit)[links.end] | (static[links.start] > inlet)


def flattened(stretches: Stretches) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pipe, product and length of every stretch."""
    pipe = np.repeat(np.arange(len(stretches)), [len(parts) for parts in stretches])
    product, length = map(np.array, zip(*(part for parts in stretches for part in parts)))
    return pipe, product, length


def unsplit(tree: Tree, products: np.ndarray) -> Stretches:
    return [[stretch] for stretch in zip(products.tolist(), tree.links.length.tolist())]


def undominated(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The points that no other beats in both values, by rising `first`."""
    order = np.argsort(first, kind="stable")
    second = second[order]
    better = np.ones(len(order), dtype=bool)
    better[1:] = second[1:] < np.minimum.accumulate(second)[:-1]
    order = order[better]
    first = first[order]
    return order[np.append(first[:-1] < first[1:], True)]
