"""These classes hold the content of an EPANET file, in metres, mm (for bores) and m³/h."""

from __future__ import annotations

import itertools
from collections.abc import Container
from dataclasses import dataclass, field
from typing import NamedTuple

from .options import Options

XY = tuple[float, float]
Curve = list[tuple[float, float]]  # (flow, head) points, in order of rising flow

JUNCTION, RESERVOIR, TANK = "junction", "reservoir", "tank"
PIPE, PUMP = "pipe", "pump"
VALVES = "PRV", "PSV", "PBV", "FCV", "TCV", "GPV", "PCV"


@dataclass(eq=False)
class ModelNode:
    """A junction, a reservoir or a tank. The last two are sources."""

    id: str
    kind: str
    elevation: float
    demands: list[tuple[float, str]] = field(default_factory=list)  # each with its pattern
    emitter: float = 0.0  # its coefficient, as the file has it
    # its flow and its probability of being open, if our export of an on-demand scheme gives them
    hydrant: tuple[float, float] | None = None
    level: float = 0.0  # a source's initial water level, plus the head of any pump
    depths: tuple[float, float] = (0.0, 0.0)  # how far a tank's level can fall and rise from there
    pattern: str = ""  # of a reservoir's level
    pump_head: float | None = None
    is_pumped: bool = False
    xy: XY | None = None
    fills: str = ""  # the tank whose inlet it is
    fill_head: float = 0.0  # the pressure that this inlet needs

    @property
    def is_source(self) -> bool:
        return self.kind != JUNCTION


class LinkState(NamedTuple):
    """What a control can change about a link. The fields mean the same as those of `Link`."""

    status: str
    setting: float


@dataclass(eq=False)
class Link:
    """A pipe, a pump or a valve of the model."""

    id: str
    kind: str  # a pipe, a pump, or one of the valves
    start: ModelNode
    end: ModelNode
    length: float = 0.0
    bore: float = 0.0
    roughness: float = 0.0
    minor_loss: float = 0.0
    is_check_valve: bool = False
    status: str = ""  # OPEN or CLOSED; a valve that has neither works to its setting
    setting: float = 0.0  # a valve's, with pressures in metres; or a pump's speed
    curve: Curve = field(default_factory=list)
    power: float = 0.0  # kW, of a pump that has no curve
    pattern: str = ""  # of a pump's speed
    bends: list[XY] = field(default_factory=list)
    is_in_source: bool = False  # true for a pump whose head is included in its source's level

    @property
    def ends(self) -> tuple[ModelNode, ModelNode]:
        return self.start, self.end

    @property
    def state(self) -> LinkState:
        return LinkState(self.status, self.setting)

    @property
    def is_one_way(self) -> bool:
        return self.kind == PUMP or self.is_check_valve or self.works_as("PRV", "PSV")

    def is_closed_in(self, state: LinkState) -> bool:
        """Return whether no water passes: it is closed, or its speed or its flow is set to zero."""
        is_stopped = self.kind in (PUMP, "FCV") and not state.status and state.setting <= 0
        return state.status == "CLOSED" or is_stopped

    def works_as(self, *kinds: str) -> bool:
        """Return whether it is of one of these kinds, and is not fixed as open or closed."""
        return self.kind in kinds and not self.status


@dataclass
class Model:
    """The nodes, links, patterns and options of one EPANET file."""

    name: str
    title: list[str]
    options: Options
    nodes: dict[str, ModelNode] = field(default_factory=dict)
    links: dict[str, Link] = field(default_factory=dict)
    patterns: dict[str, list[float]] = field(default_factory=dict)
    labels: list[str] = field(default_factory=list)  # the texts on the map
    tags: dict[ModelNode, str] = field(default_factory=dict)
    is_our_export: bool = False
    service: tuple[float, int] | None = None  # on demand: quality in percent, outlets always open

    @property
    def junctions(self) -> list[ModelNode]:
        return [node for node in self.nodes.values() if not node.is_source]

    @property
    def sources(self) -> list[ModelNode]:
        return [node for node in self.nodes.values() if node.is_source]


def fresh_name(wanted: str, taken: Container[str]) -> str:
    """Return the wanted name, with a suffix such as '~2' if it is taken already."""
    names = itertools.chain([wanted], (f"{wanted}~{count}" for count in itertools.count(2)))
    return next(name for name in names if name not in taken)
