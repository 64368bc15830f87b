"""What an EPANET file says, in metres, mm and m³/h."""

from __future__ import annotations

import itertools
from collections.abc import Container
from dataclasses import dataclass, field
from typing import NamedTuple

from .options import Options

XY = tuple[float, float]
Curve = list[tuple[float, float]]  # flows, rising, and heads

JUNCTION, RESERVOIR, TANK = "junction", "reservoir", "tank"
PIPE, PUMP = "pipe", "pump"
VALVES = "PRV", "PSV", "PBV", "FCV", "TCV", "GPV", "PCV"


@dataclass(eq=False)
class ModelNode:
    id: str
    kind: str
    elevation: float
    demands: list[tuple[float, str]] = field(default_factory=list)  # each with its pattern
    emitter: float = 0.0  # its coefficient, as the file has it
    hydrant: tuple[float, float] | None = None  # its flow and its chance, in our export on demand
    level: float = 0.0  # of a source, at the start, with the head of any pump
    depths: tuple[float, float] = (0.0, 0.0)  # a tank's range below and above that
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
    is_in_source: bool = False  # a pump whose head the source at its start has taken over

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
        return self.kind in kinds and not self.status


@dataclass
class Model:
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
    names = itertools.chain([wanted], (f"{wanted}~{count}" for count in itertools.count(2)))
    return next(name for name in names if name not in taken)
