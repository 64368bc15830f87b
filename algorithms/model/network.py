"""A finished network, as plain records: what is verified, reported and written."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .catalogue import Product
from .costs import CostItem, CostKind, capital_cost, life_cost
from .devices import NO_DEVICE, Device, PressureReducingValve
from .fittings import Fitting, Spot
from .lines import DrawnLine
from .profiles import Profile
from .rules import Rules
from .site import Site
from .sources import PumpDuty


class NodeKind(str, Enum):
    SOURCE = "source"
    OUTLET = "outlet"
    TEE = "tee"
    REDUCER = "reducer"
    VALVE = "valve"

    @property
    def is_given(self) -> bool:
        """It is one of the site's own nodes, and has the name that the user gave it."""
        return self in (NodeKind.SOURCE, NodeKind.OUTLET)

    @property
    def is_in_line(self) -> bool:
        """It stands part of the way along a route, and nothing branches there."""
        return self in (NodeKind.REDUCER, NodeKind.VALVE)


@dataclass
class Node:
    id: str
    kind: NodeKind
    xy: np.ndarray
    ground: float
    demand: float = 0.0
    source: int = -1  # the node that its water comes from
    heads: np.ndarray = field(default_factory=lambda: np.empty(0))  # the grade line in each loading
    static_level: float = np.nan  # of the grade line with every outlet shut
    min_pressure: float | None = None  # outlets only
    is_open: np.ndarray | bool = True  # in each loading
    reliability: float | None = None  # on demand: the chance of its pressure when it opens
    breaks_rule: bool = False
    warnings: list[str] = field(default_factory=list)

    @property
    def head(self) -> float:
        """The lowest, and of an outlet the lowest while it is open."""
        return float(self.heads[self.is_open].min())

    @property
    def pressure(self) -> float:
        return self.head - self.ground


@dataclass
class Pipe:
    """One stretch of one product."""

    upstream: int  # index into the network's nodes
    downstream: int
    product: Product
    profile: Profile
    flows: np.ndarray  # in each loading
    line: DrawnLine | None = None  # that it follows
    level: np.ndarray = field(default_factory=lambda: np.empty(0))  # at each station of the profile
    velocity: float = 0.0  # at its largest flow
    headloss: float = 0.0  # likewise
    trench_m: float = 0.0  # the length of trench that it pays for
    off_corridor_m: float = 0.0
    cost_items: list[CostItem] = field(default_factory=list)  # of the pipe and of laying it
    device: Device = NO_DEVICE  # at its upstream end
    is_twin: bool = False  # new, and beside the existing pipe that comes before it
    is_split: bool = False  # the sizing made it one of several stretches of a link
    breaks_rule: bool = False
    warnings: list[str] = field(default_factory=list)

    @property
    def length(self) -> float:
        return self.profile.length

    @property
    def cost(self) -> float:
        return capital_cost(self.cost_items)

    @property
    def valve(self) -> float | None:
        """The level that a valve or a break tank holds at its upstream end."""
        return self.device.level if isinstance(self.device, PressureReducingValve) else None

    @property
    def fixed(self) -> bool:
        return self.line is not None and self.line.fixed

    @property
    def existing(self) -> bool:
        return self.line is not None and self.line.existing and not self.is_twin

    @cached_property
    def plan(self) -> np.ndarray:
        return self.profile.plan()

    @property
    def flow(self) -> float:
        return float(self.flows.max())


@dataclass
class Network:
    """The site's sources and outlets come first among the nodes, in its order.

    Every pipe comes after the one that feeds it.
    """

    site: Site
    rules: Rules
    nodes: list[Node]
    pipes: list[Pipe]
    duties: list[PumpDuty] = field(default_factory=list)  # of each source
    fittings: list[Fitting] = field(default_factory=list)

    @property
    def pipe_cost(self) -> float:
        return sum(pipe.cost for pipe in self.pipes)

    @property
    def fitting_cost(self) -> float:
        """From the list of their prices."""
        return sum(fitting.price or 0.0 for fitting in self.fittings if fitting.is_extra)

    @property
    def cost_items(self) -> list[CostItem]:
        return [
            *(item for pipe in self.pipes for item in pipe.cost_items),
            CostItem(CostKind.DEVICE, sum(pipe.device.cost for pipe in self.pipes)),
            *(item for duty in self.duties for item in duty.cost_items),
            CostItem(CostKind.FITTING, self.fitting_cost),
        ]

    @property
    def total_cost(self) -> float:
        return capital_cost(self.cost_items)

    @property
    def life_cost(self) -> float:
        return life_cost(self.cost_items)

    @property
    def tree_pipes(self) -> list[Pipe]:
        """One into each node."""
        return [pipe for pipe in self.pipes if not pipe.is_twin]

    @property
    def valved_pipes(self) -> list[Pipe]:
        return [pipe for pipe in self.tree_pipes if pipe.valve is not None]

    def node_flows(self) -> np.ndarray:
        """Return the flow into each node, or out of a source, as (loadings, nodes)."""
        flows = np.zeros((len(self.site.loadings), len(self.nodes)))
        flows[:, : len(self.duties)] = np.transpose([duty.flows for duty in self.duties])
        for pipe in self.pipes:
            flows[:, pipe.downstream] += pipe.flows
        return flows

    def gradients(self, pipe: Pipe, flows: np.ndarray | None = None) -> np.ndarray:
        """The head that it loses per metre, by default in each loading."""
        product, flows = pipe.product, pipe.flows if flows is None else flows
        return self.rules.friction.gradient(flows, product.inner, product.hw_c, product.rough_mm)

    def entering_heads(self, pipe: Pipe) -> np.ndarray:
        """At the top of a pipe, once past its valve, in each loading."""
        return pipe.device.outlet_head(self.nodes[pipe.upstream].heads)

    @property
    def total_length(self) -> float:
        return sum(pipe.length for pipe in self.pipes)

    @property
    def sources(self) -> list[Node]:
        return self.nodes[: len(self.site.sources)]

    @property
    def outlets(self) -> list[Node]:
        return self.nodes[len(self.site.sources) : self.site.required_count]

    @property
    def new_pipes(self) -> list[Pipe]:
        return [pipe for pipe in self.pipes if not pipe.existing]

    def static_pressure(self, pipe: Pipe) -> float:
        """Return the static pressure (m) at a pipe's lowest point."""
        return self._static(self.nodes[pipe.downstream], pipe.profile.ground.min())

    def bar_needed(self, pipe: Pipe) -> float:
        """Return the design pressure at a pipe's lowest point."""
        return self.rules.design_pressure.in_bar(self.static_pressure(pipe))

    def bar_at(self, spot: Spot) -> float:
        """Return the design pressure of a fitting.

        A fitting at the top of a pipe is counted as upstream of that pipe's device.
        """
        pipe = self.pipes[spot.pipe]
        node = self.nodes[pipe.downstream if spot.station else pipe.upstream]
        static = self._static(node, pipe.profile.ground[spot.station])
        return self.rules.design_pressure.in_bar(static)

    def _static(self, node: Node, ground: float) -> float:
        return float(node.static_level - (ground - self.site.depth(self.rules.burial_depth)))

    def pipe_id(self, index: int) -> str:
        return f"P{index + 1}"

    def name_of(self, spot: Spot) -> str:
        """Its node, or else its pipe and the metres from the top of that."""
        pipe = self.pipes[spot.pipe]
        if spot.station in (0, len(pipe.level) - 1):
            return self.nodes[pipe.downstream if spot.station else pipe.upstream].id
        return f"{self.pipe_id(spot.pipe)}+{pipe.profile.distance[spot.station]:.0f}"

    def shifts_of(self, node: Node) -> str:
        """The names of those in which an outlet draws; empty if the scheme has none."""
        if node.kind is not NodeKind.OUTLET:
            return ""
        names = [
            one.name
            for one, is_open in zip(self.site.loadings, np.atleast_1d(node.is_open))
            if is_open
        ]
        return "*" if 1 < len(names) == len(self.site.loadings) else ", ".join(names)

    @property
    def lowest_reliability(self) -> float | None:
        return min((n.reliability for n in self.outlets if n.reliability is not None), default=None)

    @property
    def lowest_pressure(self) -> float:
        return min(node.pressure for node in self.outlets)


class HeadCurve(NamedTuple):
    """The least cost of one layout with other heads at one pump."""

    source: int
    heads: np.ndarray
    works: np.ndarray  # pipes, valves and all at the other sources
    pumping: np.ndarray  # this pump and its energy


class LevelCurve(NamedTuple):
    """The least life cost of one layout with the sources' water higher or lower."""

    rises: np.ndarray
    costs: np.ndarray


@dataclass
class Result:
    """A verified network, and how it was come by."""

    network: Network
    feasible: bool = True  # false only where pipes that the user fixed break a constraint
    baseline_cost: float | None = None  # life cost of the best valid Prim-Dijkstra tree
    history: list[float] = field(default_factory=list)  # the best cost after each iteration
    warnings: list[str] = field(default_factory=list)
    head_curves: list[HeadCurve] = field(default_factory=list)
    head_worth: float | None = None  # saved by one more metre at the sources
    level_curve: LevelCurve | None = None

    @property
    def saving(self) -> float | None:
        """As a share of the baseline's cost."""
        if not self.baseline_cost:
            return None
        return round(1 - self.network.life_cost / self.baseline_cost, 9) + 0.0
