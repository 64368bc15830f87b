"""The fittings that a network needs. What joins only existing pipes is there already."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..ground.geometry import corners
from ..model.catalogue import Product
from ..model.fittings import Fitting, Part, Spot
from ..model.network import Kind, Network, Pipe
from ..model.profiles import STRAIGHT_WITHIN_M
from ..model.relief import turning_points
from .sized import STUB_M

BEND_ANGLES, TEE_ANGLES = (90.0, 45.0, 22.5, 11.25), (90.0, 45.0)
# A pipe takes a curve of this many diameters' radius, within one length of pipe, and only so far
# from the corner.
STIFF_RADIUS, PE_RADIUS = 300, 45
CURVE_M, OFF_THE_CORNER_M = 6.0, 0.5
_PE = re.compile(
    r"(?<![a-z])([hml]d|ll?d)?pe(ad|bd|hd)?(?![a-z])|pol[iy]?[eé]th?[iy]l", re.IGNORECASE
)


class _End(NamedTuple):
    """Of a pipe, at a node."""

    spot: Spot
    pipe: Pipe
    bearing: float | None  # away from the node, in degrees

    @property
    def diameter(self) -> float:
        return self.pipe.product.diameter


def fittings_of(network: Network) -> list[Fitting]:
    """In the order of the pipes."""
    found, ends = list(_along_pipes(network)), _ends(network)
    for index, node in enumerate(network.nodes):
        if node.kind is not Kind.SOURCE and not all(end.pipe.existing for end in ends[index]):
            found += _joining(ends[index])
        if node.kind is Kind.OUTLET and node.demand and not ends[index][0].pipe.existing:
            found.append(_on(Part.OUTLET, ends[index][0].spot, ends[index][0].pipe))
    for duty, own in zip(network.duties, ends):
        if duty.power > 0:
            found += _at_pump(own, duty.pump_cost)
    prices = network.rules.fittings
    priced = (replace(f, price=prices.of(f.part, f.diameter)) if f.is_extra else f for f in found)
    return sorted(priced, key=lambda fitting: fitting.spot)


def free_angle(product: Product) -> float:
    """The turn that a pipe takes with no bend, in degrees."""
    radius = product.diameter / 1000 * (PE_RADIUS if _PE.search(product.material) else STIFF_RADIUS)
    return math.degrees(min(CURVE_M / radius, 2 * math.acos(radius / (radius + OFF_THE_CORNER_M))))


def _along_pipes(network: Network) -> Iterator[Fitting]:
    pipes, valves = network.pipes, network.site.valves
    for part, spots in zip((Part.AIR_VALVE, Part.DRAIN), turning_points(network)):
        yield from (
            _on(part, s, pipes[s.pipe]) for s in sorted(spots) if not pipes[s.pipe].existing
        )
    for index, pipe in enumerate(pipes):
        is_old = pipe.line and pipe.line.has_old_valve and pipe.line.valve == pipe.valve
        if pipe.valve is not None and not (pipe.is_twin or is_old):
            part = Part.BREAK_TANK if valves.are_tanks else Part.VALVE
            yield _paid(_on(part, Spot(index, 0), pipe), valves.cost)
        if len(pipe.plan) > 2 and not pipe.existing:
            stations = np.flatnonzero(corners(pipe.profile.xy, STRAIGHT_WITHIN_M))[1:-1].tolist()
            for station, before, at, after in zip(
                stations, pipe.plan, pipe.plan[1:], pipe.plan[2:]
            ):
                turn = 180 - _between(_bearing(at, before), _bearing(at, after))
                yield from _bends(Spot(index, station), pipe, turn)


def _ends(network: Network) -> list[list[_End]]:
    """For each node. The pipe that feeds it comes first."""
    ends: list[list[_End]] = [[] for _ in network.nodes]
    for index, pipe in enumerate(network.pipes):
        plan, last, is_stub = pipe.plan, len(pipe.level) - 1, pipe.length < STUB_M
        top, foot = (None if is_stub else _bearing(*plan[two]) for two in ([0, 1], [-1, -2]))
        ends[pipe.upstream].append(_End(Spot(index, 0), pipe, top))
        ends[pipe.downstream].append(_End(Spot(index, last), pipe, foot))
    # The order of the pipes must not decide between runs that are as good as each other.
    return [[*own[:1], *sorted(own[1:], key=_widest_first)] for own in ends]


def _widest_first(end: _End) -> tuple[float, int]:
    return -end.diameter, round(end.bearing or 0) % 360


def _joining(ends: list[_End]) -> Iterator[Fitting]:
    """The straightest two pipes make the run, and each other one branches off it by a tee."""
    if len(ends) < 2:
        return
    run = max(
        itertools.combinations(ends, 2),
        key=lambda two: (
            round(_between(two[0].bearing, two[1].bearing)),
            two[0].diameter + two[1].diameter,
        ),
    )
    widest = max(ends, key=lambda end: end.diameter)
    pn = max((end.pipe.product.pn for end in ends if end.pipe.product.pn), default=None)
    for branch in (end for end in ends if end is not run[0] and end is not run[1]):
        axis = _between(run[0].bearing, branch.bearing)
        off_axis = 90.0 if None in (run[0].bearing, branch.bearing) else min(axis, 180 - axis)
        angle = min(TEE_ANGLES, key=lambda usual: abs(usual - off_axis))
        yield Fitting(Part.TEE, branch.spot, widest.diameter, pn, branch.diameter, angle)
        yield from _bends(branch.spot, branch.pipe, abs(angle - off_axis))
    for end in run:
        if end.diameter < widest.diameter:
            yield Fitting(Part.REDUCER, end.spot, widest.diameter, pn, end.diameter)
    turning = min(run, key=lambda end: (end.pipe.existing, end.diameter))
    if not turning.pipe.existing:
        yield from _bends(
            turning.spot, turning.pipe, 180 - _between(run[0].bearing, run[1].bearing)
        )


def _at_pump(ends: list[_End], cost: float) -> Iterator[Fitting]:
    """Pipes leave a tank each by itself, but a pump through one main."""
    main, *others = sorted(ends, key=lambda end: (not end.pipe.existing, -end.diameter))
    pump = replace(_on(Part.PUMP, main.spot, main.pipe), diameter=max(e.diameter for e in ends))
    yield _paid(pump, cost or None)
    for end in (end for end in others if not end.pipe.existing):
        yield Fitting(Part.TEE, end.spot, pump.diameter, end.pipe.product.pn, end.diameter, 90.0)


def _bends(spot: Spot, pipe: Pipe, turn: float) -> Iterator[Fitting]:
    """Of the usual angles, until the pipe itself takes what is left."""
    free = max(free_angle(pipe.product), BEND_ANGLES[-1] / 2)
    while round(turn, 1) > free + 0.05:
        angle = min(BEND_ANGLES, key=lambda usual: round(abs(usual - turn), 1))
        yield replace(_on(Part.BEND, spot, pipe), angle=angle)
        turn = abs(turn - angle)


def _on(part: Part, spot: Spot, pipe: Pipe) -> Fitting:
    return Fitting(part, spot, pipe.product.diameter, pipe.product.pn)


def _paid(fitting: Fitting, price: float | None) -> Fitting:
    """A price from the options of valves or pumps wins over the list."""
    return fitting if price is None else replace(fitting, price=price, is_extra=False)


def _bearing(start: np.ndarray, stop: np.ndarray) -> float:
    return math.degrees(math.atan2(stop[1] - start[1], stop[0] - start[0]))


def _between(one: float | None, other: float | None) -> float:
    """From 0 to 180 degrees, which is straight on."""
    return 180.0 if one is None or other is None else abs((one - other + 180) % 360 - 180)
