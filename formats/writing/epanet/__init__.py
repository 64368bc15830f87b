"""The network as an EPANET 2.2 input file that solves to the same heads. A loading is an hour."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from ....algorithms.model.hydraulics import FrictionLaw, velocity
from ....algorithms.model.loadings import OnDemand
from ....algorithms.model.network import Network, Node, Pipe
from ....algorithms.model.sources import PumpDuty
from ...units import FLOW_UNITS, FlowUnit
from ..tables import Table
from . import notes
from .friction import equivalent
from .text import comment, legal_ids, line

SHORTEST_PIPE_M = 0.001
# Where EPANET's friction has drifted this far from ours in some shift, a trim takes up the rest.
TRIMMED_FROM_M = 0.004
FLATTEST_PUMP = 1.01
EPANET_GRAVITY = 9.81572  # as its constant for minor losses implies
HEADINGS = {
    "JUNCTIONS": [";ID", "Elevation", "Demand", "Pattern"],
    "RESERVOIRS": [";ID", "Head"],
    "PIPES": [";ID", "Node1", "Node2", "Length", "Diameter", "Roughness", "MinorLoss", "Status"],
    "PUMPS": [";ID", "Node1", "Node2", "Parameters"],
    "VALVES": [";ID", "Node1", "Node2", "Diameter", "Type", "Setting", "MinorLoss"],
}
SECTIONS = (
    "TITLE",
    *HEADINGS,
    "TAGS",
    "PATTERNS",
    "CURVES",
    "CONTROLS",
    "OPTIONS",
    "TIMES",
    "COORDINATES",
    "VERTICES",
    "LABELS",
)


def epanet_text(network: Network, pipes: Table, junctions: Table, unit: FlowUnit) -> str:
    # A flow unit in gallons would turn every length into feet.
    keyword, unit = ("CMH", unit) if unit is FLOW_UNITS[0] else ("LPS", FLOW_UNITS[1])
    friction, places = (
        network.rules.friction,
        dict(zip(junctions.column("node_id"), junctions.shapes)),
    )
    model = _Model(network, unit, [places[node.id][0, :2] for node in network.nodes])
    rows = model.rows
    rows["TITLE"] = [[text] for text in notes.title(network, model.notes)]
    rows["LABELS"] = notes.shift_labels(network, np.array([at[0, :2] for at in junctions.shapes]))
    is_darcy = friction.law == FrictionLaw.DARCY_WEISBACH
    rows["OPTIONS"] = [
        ["Units", keyword],
        ["Headloss", "D-W" if is_darcy else "H-W"],
        # At small flows EPANET's rounding may miss this, but a coarser one costs centimetres.
        ["Accuracy", 1e-5],
        ["Unbalanced", "Continue 10"],
    ]
    rows["TIMES"] = [
        ["Duration", f"{len(network.site.loadings) - 1}:00"],
        ["Pattern Timestep", "1:00"],
    ]
    for name, vertices in zip(pipes.column("pipe_id"), pipes.shapes):
        rows["VERTICES"] += [[name, *vertex[:2]] for vertex in vertices[1:-1]]

    def section(name: str) -> str:
        heading = [HEADINGS[name]] if name in HEADINGS else []
        return f"[{name}]\n" + "".join(map(line, [*heading, *rows[name]]))

    return "\n".join([*map(section, filter(rows.get, SECTIONS)), "[END]\n"])


class _Model:
    """The rows of each section, and the notes that explain them."""

    def __init__(self, network: Network, unit: FlowUnit, places: list[np.ndarray]) -> None:
        self.rows: dict[str, list[Sequence[object]]] = defaultdict(list)
        self.notes: dict[str, None] = {}
        self._network, self._unit, self._places = network, unit, places
        self._ids = legal_ids([node.id for node in network.nodes])
        self._taken, self._flows = set(map(str.upper, self._ids)), network.node_flows()
        self._patterns: dict[tuple[float, ...], str] = {}
        self._drift = np.zeros(self._flows.T.shape)  # EPANET's head above ours

        demands = self._demands()
        for index, node in enumerate(network.nodes):
            if index >= len(network.duties):
                self._add_junction(index, node, demands[index])
            elif network.duties[index].is_used:
                self._add_source(index, network.duties[index], demands[index])
        for _, group in itertools.groupby(enumerate(network.pipes), lambda p: p[1].downstream):
            self._add_pipes(dict(group))
        for steps, name in self._patterns.items():
            self.rows["PATTERNS"] += [[name, step] for step in steps]

    def _demands(self) -> np.ndarray:
        network, loading = self._network, self._network.site.loadings[0]
        if not isinstance(loading, OnDemand):
            return np.array([node.demand for node in network.nodes])
        self.notes[notes.ON_DEMAND] = None
        self.rows["TAGS"] = [
            ["NODE", name, f"{node.demand:.9g}@{chance:.9g}"]
            for name, node, chance in zip(self._ids, network.nodes, loading.chance)
            if node.demand
        ]
        onward = np.bincount(
            [p.upstream for p in network.pipes], [p.flow for p in network.pipes], len(network.nodes)
        )
        return (self._flows[0] - onward).round(9)

    def _add_junction(self, index: int, node: Node, demand: float) -> None:
        name, pattern = self._ids[index], self._pattern("open", np.atleast_1d(node.is_open))
        row = [name, node.ground, demand / self._unit.in_m3h, pattern, self._was(index)]
        self.rows["JUNCTIONS"].append(row)
        self.rows["COORDINATES"].append([name, *self._places[index]])

    def _add_source(self, index: int, duty: PumpDuty, demand: float) -> None:
        name, flow = self._ids[index], duty.peak_flow / self._unit.in_m3h
        if duty.head < 1e-4 or not flow:
            self.rows["RESERVOIRS"].append([name, duty.source.level + duty.head, self._was(index)])
            self.rows["COORDINATES"].append([name, *self._places[index]])
            return
        self.notes[notes.PUMPS] = None
        pump, water = f"pump{index + 1}", self._fresh(f"water{index + 1}", index)
        self._add_junction(index, self._network.nodes[index], demand)
        self.rows["RESERVOIRS"].append([water, duty.source.level])
        # A parabola from the shut-off head, through the duty point, to half of its head.
        shutoff = max(duty.source.pump.shutoff, FLATTEST_PUMP)
        points = (0, shutoff), (1, 1), (np.sqrt((shutoff - 0.5) / (shutoff - 1)), 0.5)
        self.rows["CURVES"] += [[pump, float(q * flow), float(h * duty.head)] for q, h in points]
        share = self._flows[:, index] / duty.peak_flow
        speeds = self._pattern("speed", np.sqrt((1 + (shutoff - 1) * share**2) / shutoff))
        self.rows["PUMPS"].append([pump, water, name, "HEAD", pump, speeds and f"PATTERN {speeds}"])

    def _add_pipes(self, pipes: dict[int, Pipe]) -> None:
        """One pipe, or an existing one and its twin."""
        network, (index, pipe) = self._network, next(iter(pipes.items()))
        start, end, name = (
            self._ids[pipe.upstream],
            self._ids[pipe.downstream],
            network.pipe_id(index),
        )
        drift = self._drift[pipe.upstream]
        if pipe.valve is not None:
            start, drift = self._add_valve(name, pipe, pipe.valve)

        theirs = {i: equivalent(one, network.rules.friction) for i, one in pipes.items()}
        weights = [one.flows + 1e-12 for one in pipes.values()]
        lost = np.average([one.losses for one in theirs.values()], axis=0, weights=weights)
        drift = drift + network.gradients(pipe) * pipe.length - lost
        if drift.max() > TRIMMED_FROM_M:
            trimmed = drift.clip(min=0) * (self._flows[:, pipe.downstream] > 0)
            end, drift = self._add_trim(name, pipe, trimmed), drift - trimmed
        self._drift[pipe.downstream] = drift
        for index, one in pipes.items():
            product, length = one.product, max(one.length, SHORTEST_PIPE_M)
            note = f";{product.diameter:g} mm {comment(product.material)}"
            row = [network.pipe_id(index), start, end, length, product.inner, *theirs[index][:2]]
            self.rows["PIPES"].append([*row, "Open", note])

    def _add_valve(self, name: str, pipe: Pipe, level: float) -> tuple[str, np.ndarray]:
        """Returns the node below it, and the drift there."""
        self.notes[notes.VALVES] = None
        network, inlet, bore = self._network, self._ids[pipe.upstream], pipe.product.inner
        ground, flows = float(pipe.profile.ground[0]), self._flows[:, pipe.downstream]
        if pipe.upstream < len(network.sources):
            # EPANET lets no PRV touch a reservoir.
            above, inlet = inlet, self._dummy(f"{name}.in", pipe.upstream, ground)
            self.rows["VALVES"].append([f"inlet.{name}", above, inlet, bore, "TCV", 0, 0])
        outlet, loss = self._dummy(f"{name}.out", pipe.upstream, ground), network.site.valves.loss

        arriving = network.nodes[pipe.upstream].heads + self._drift[pipe.upstream]
        ours, lost = network.entering_heads(pipe), loss * (flows / (flows.max() or 1)) ** 2
        drift = np.minimum(arriving - lost, level) - ours
        is_lowered = (flows == 0) & (drift > TRIMMED_FROM_M)
        settings = (np.where(is_lowered, ours, level) - ground).tolist()
        minor = float(_coefficients(loss, flows.max(), pipe))
        self.rows["VALVES"].append(
            [f"valve.{name}", inlet, outlet, bore, "PRV", level - ground, minor]
        )
        if is_lowered.any():
            self.notes[notes.IDLE_VALVES] = None
            self._control(f"valve.{name}", settings)
        return outlet, drift * ~is_lowered

    def _add_trim(self, name: str, pipe: Pipe, losses: np.ndarray) -> str:
        """Returns the node above it."""
        self.notes[notes.TRIMS] = None
        trim, below = f"trim.{name}", self._ids[pipe.downstream]
        above = self._dummy(
            f"{name}.end", pipe.downstream, self._network.nodes[pipe.downstream].ground
        )
        settings = _coefficients(losses, self._flows[:, pipe.downstream], pipe).tolist()
        self.rows["VALVES"].append([trim, above, below, pipe.product.inner, "TCV", settings[0], 0])
        self._control(trim, settings)
        return above

    def _control(self, valve: str, settings: list[float]) -> None:
        self.rows["CONTROLS"] += [
            ["LINK", valve, setting, "AT TIME", hour] for hour, setting in enumerate(settings)
        ]

    def _dummy(self, wanted: str, beside: int, ground: float) -> str:
        name = self._fresh(wanted, beside)
        self.rows["JUNCTIONS"].append([name, ground, 0])
        return name

    def _fresh(self, wanted: str, beside: int) -> str:
        """A further node, on the spot of one of ours."""
        names = itertools.chain([wanted], (f"{wanted}~{count}" for count in itertools.count(2)))
        name = next(name for name in names if name.upper() not in self._taken)
        self._taken.add(name.upper())
        self.rows["COORDINATES"].append([name, *self._places[beside]])
        return name

    def _pattern(self, stem: str, factors: Iterable[float]) -> str:
        """None is needed for ones. A pattern named 1 would be the default of every junction."""
        steps = tuple(round(float(factor), 10) for factor in factors)
        if set(steps) == {1}:
            return ""
        return self._patterns.setdefault(steps, f"{stem}{len(self._patterns) + 1}")

    def _was(self, index: int) -> str:
        own = self._network.nodes[index].id
        return "" if own == self._ids[index] else f";was {comment(own)}"


def _coefficients(losses: np.ndarray | float, flows: np.ndarray, pipe: Pipe) -> np.ndarray:
    """Of the minor loss of a valve that is as wide as the pipe."""
    speeds = velocity(flows, pipe.product.inner)
    return (2 * EPANET_GRAVITY * losses / np.where(speeds > 0, speeds, np.inf) ** 2).round(6)
