"""Links as the lines that irritree:size takes: plain pipes, some with a valve at the top."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ....algorithms.model.hydraulics import Friction, FrictionLaw, velocity
from ....algorithms.support.progress import Progress
from .exports import is_trim
from .flows import Reach
from .losses import (
    USUAL_VELOCITY,
    bore_for,
    design_flow,
    gradient,
    roughness_of,
    shared_loss,
    valve_loss,
)
from .model import PIPE, PUMP, XY, Model, ModelNode
from .timing.loadings import Loadings

# A valve or a pump has no length, but a line needs one.
STUB_M = 0.01
STUB_HW_C, STUB_ROUGH_MM = 150.0, 0.0015
NOTICED_M = 0.002  # a smaller difference in head is ignored


@dataclass(eq=False)
class Line:
    id: str
    kind: str
    start: ModelNode
    end: ModelNode
    length: float
    bore: float
    roughness: float
    flow: float  # that its equivalents are for
    extra_loss: float  # at that flow, beyond the friction of its own length
    bends: list[XY] = field(default_factory=list)
    valve: float | None = None  # the level held at its start

    def equivalent_length(self, friction: Friction) -> float:
        """Of the plain pipe that loses as much in all."""
        with np.errstate(all="ignore"):
            times = 1 + (self.extra_loss and self.extra_loss / self.friction_loss(friction))
        return round(self.length * times, 4)

    def friction_loss(self, friction: Friction) -> float:
        return gradient(friction, self.flow, self.bore, self.roughness) * self.length

    def turn(self) -> None:
        self.start, self.end, self.bends = self.end, self.start, self.bends[::-1]


def open_losses(reaches: list[Reach]) -> dict[str, float]:
    """What each pressure-reducing valve loses at its largest flow, before it can hold a level."""
    valves = (reach for reach in reaches if reach.first.works_as("PRV"))
    flowing = (reach for reach in valves if reach.flows is None or reach.peak)
    return {reach.name: round(valve_loss(reach.first, design_flow(reach)), 3) for reach in flowing}


def lines_of(
    model: Model, reaches: list[Reach], friction: Friction, progress: Progress
) -> list[Line]:
    widest: dict[ModelNode, float] = defaultdict(float)
    for link in (link for reach in reaches for link in reach.links):
        for node in link.start, link.end:
            widest[node] = max(widest[node], link.bore)
    lines = []
    for reach in reaches:
        progress.check()
        if reach.first.kind == PIPE:
            lines.append(_pipe(reach, model, friction))
        else:
            lines.append(_stub(reach, friction, widest, is_trim(reach.first, model)))
    return lines


def _pipe(reach: Reach, model: Model, friction: Friction) -> Line:
    """Pipes side by side become one, since a tree has one way to each node."""
    pipe, flow = reach.first, design_flow(reach)
    loss = shared_loss(reach.links, flow, model.options)
    bore, roughness = round(pipe.bore, 4), roughness_of(pipe, flow, model.options)
    if len(reach.links) > 1:
        bore = bore_for(friction, flow, loss / pipe.length, bore, roughness)
    extra = loss - gradient(friction, flow, bore, roughness) * pipe.length
    # Rounding, and a power law away from the flow that it was matched at, are no loss.
    if abs(extra) < 1e-5 * loss or (friction.law is FrictionLaw.POWER and not reach.peak):
        extra = 0.0
    figures = pipe.length, bore, roughness, flow, extra
    return Line(reach.name, PIPE, pipe.start, pipe.end, *figures, pipe.bends)


def _stub(
    reach: Reach, friction: Friction, widest: dict[ModelNode, float], is_lossless: bool
) -> Line:
    link, start, end = reach.first, reach.first.start, reach.first.end
    bore = link.bore
    if link.kind == PUMP:
        needed = math.sqrt(float(velocity(reach.peak, 1.0)) / USUAL_VELOCITY)
        bore = max(widest[start], widest[end]) or max(math.ceil(needed), 100)
    flow = reach.peak or USUAL_VELOCITY / float(velocity(1.0, bore))
    # These two lose what the flow does not tell, so a guessed flow would give a wrong figure.
    is_guess = link.works_as("PBV", "GPV") and not reach.peak
    is_lossless |= link.kind == PUMP or link.works_as("PRV")
    loss = 0.0 if is_lossless or is_guess else valve_loss(link, flow)
    is_darcy = friction.law is FrictionLaw.DARCY_WEISBACH
    figures = STUB_M, round(bore, 4), STUB_ROUGH_MM if is_darcy else STUB_HW_C, flow, loss
    # irritree:size would turn a valve that faces the wrong way, and hold this level beyond it.
    holds = link.works_as("PRV") and not reach.runs_backwards
    held = end.elevation + link.setting if holds else None
    return Line(reach.name, link.kind, start, end, *figures, link.bends, held)


def without_stacked_stubs(model: Model, lines: list[Line], loadings: Loadings) -> list[Line]:
    """A valve that loses nothing, with both ends on one spot, becomes part of the line beside it.

    The junction between the two goes from the model. A valve that switches a sector stays.
    """
    switched = {link.id for links in loadings.timeline.closed_sets for link in links}
    touching: dict[ModelNode, list[Line]] = defaultdict(list)
    for line in lines:
        touching[line.start].append(line)
        touching[line.end].append(line)

    def onward(stub: Line, inner: ModelNode) -> Line | None:
        others = [line for line in touching[inner] if line is not stub]
        if len(others) != 1 or not loadings.is_bare(inner):
            return None
        is_ring = {others[0].start, others[0].end} == {stub.start, stub.end}
        return None if is_ring else others[0]

    gone = set()
    for stub in lines:
        start, end = stub.start, stub.end
        is_stacked = start.xy is not None and start.xy == end.xy and not stub.bends
        if stub.kind in (PIPE, PUMP) or stub.extra_loss or not is_stacked or stub.id in switched:
            continue
        below, above = onward(stub, end), onward(stub, start)
        if stub.valve is None and above:
            line, inner, outer = above, start, end
        elif below and (stub.valve is None or below.valve is None):
            line, inner, outer = below, end, start
        else:
            continue
        if stub.valve is not None:
            if line.end is inner:
                line.turn()
            line.valve = stub.valve
        line.start, line.end = (outer if node is inner else node for node in (line.start, line.end))
        touching[outer] = [line if other is stub else other for other in touching[outer]]
        del model.nodes[inner.id]
        gone.add(stub)
    return [line for line in lines if line not in gone]


def settle_levels(lines: list[Line], friction: Friction) -> None:
    """Lower a source's ground, which the model lacks, and lengthen valves to span their drop."""
    for line in lines:
        for source, other in (line.start, line.end), (line.end, line.start):
            if source.is_source and not source.is_pumped and not other.is_source:
                source.elevation = min(source.elevation, other.elevation + line.length)
    for line in lines:
        if line.kind != PIPE:
            before = line.friction_loss(friction)
            line.length = max(STUB_M, abs(line.start.elevation - line.end.elevation))
            added = line.friction_loss(friction) - before
            if added > NOTICED_M:
                line.extra_loss -= added
