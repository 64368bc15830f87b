"""The heads within a pump station are solved for given flows, by Newton's method."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from .....algorithms.model.hydraulics import FOOT
from .....algorithms.model.sources import HIGHEST_PUMP_HEAD_M
from ..losses import along, pipe_loss, valve_loss
from ..model import PIPE, PUMP, Link, ModelNode
from ..options import Options
from ..parsing import KILOWATTS_PER_HORSEPOWER
from .stations import Station

# A curve of one point stands for a parabola with these ends, as multiples of that point.
SHUTOFF, RUNOUT = 1.33334, 2.0
# This is head (m) × flow (m³/h) per kW, from EPANET's 8.814 ft⁴/s per horsepower.
LIFT_PER_KILOWATT = 8.814 * FOOT**4 * 3600 / KILOWATTS_PER_HORSEPOWER
# These are head losses in m per m³/h: that of a closed link, and the least of an open one.
CLOSED_RESISTANCE, LEAST_RESISTANCE = 1e7, 1e-7
FULL_STEPS, MOST_STEPS = 20, 200
PRECISION = 1e-6  # in metres and in m³/h


def station_heads(
    station: Station,
    drawn: Mapping[ModelNode, float],
    speeds: Mapping[Link, float],
    options: Options,
) -> dict[ModelNode, float] | None:
    """Return the head at each node, or None if the pumps' curves give none.

    The unknowns are the flow of each link and the head of each junction. Each link has an equation
    for the heads at its ends, and each junction one for the balance of its flows.
    """
    links, water = station.links, station.water
    nodes = list(dict.fromkeys(node for link in links for node in link.ends if node is not water))
    column = {node: len(links) + index for index, node in enumerate(nodes)}
    values = np.array([sum(drawn.values())] * len(links) + [water.level] * len(nodes))
    for step in range(MOST_STEPS):
        heads = {water: water.level, **{node: float(values[at]) for node, at in column.items()}}
        errors, slopes = np.zeros(len(values)), np.zeros((len(values), len(values)))
        errors[len(links) :] = [-drawn.get(node, 0.0) for node in nodes]
        for row, link in enumerate(links):
            flow, speed = float(values[row]), speeds.get(link, 1.0)
            nudge = 1e-6 * abs(flow) + 1e-9
            loss, more = (_loss(link, q, speed, options) for q in (flow, flow + nudge))
            held = link.end.elevation + link.setting if link.works_as("PRV") else math.inf
            is_held = heads[link.start] - loss > held
            errors[row] = heads[link.end] - (held if is_held else heads[link.start] - loss)
            slopes[row, row] = LEAST_RESISTANCE + (0 if is_held else max(more - loss, 0) / nudge)
            for node, sign in (link.start, -1), (link.end, 1):
                if node is not water:
                    slopes[row, column[node]] = 0 if is_held and sign < 0 else sign
                    slopes[column[node], row] = sign
                    errors[column[node]] += sign * flow
        if not (np.isfinite(errors).all() and np.isfinite(slopes).all()):
            return None
        if np.abs(errors).max() < PRECISION:
            return heads
        try:
            # Shorter steps end a cycle between the two sides of a kink in a curve.
            values -= np.linalg.solve(slopes, errors) * (1 if step < FULL_STEPS else 0.3)
        except np.linalg.LinAlgError:
            return None
    return None


def _loss(link: Link, flow: float, speed: float, options: Options) -> float:
    """Return the head lost from the link's start to its end. That of a pump is negative."""
    if speed <= 0:
        return CLOSED_RESISTANCE * flow
    backflow = CLOSED_RESISTANCE * min(flow, 0) * link.is_one_way
    if link.kind == PUMP:
        return backflow - speed**2 * _pump_head(link, max(flow, 0) / speed)
    size = max(abs(flow), 1e-9)
    loss = pipe_loss(link, size, options) if link.kind == PIPE else valve_loss(link, size)
    return backflow + (loss if link.works_as("PBV") else math.copysign(loss, flow))


def _pump_head(pump: Link, flow: float) -> float:
    """Return the head at full speed. It is not a number if the curve does not fall."""
    points = pump.curve
    if not points:
        lift = LIFT_PER_KILOWATT * pump.power
        return lift / max(flow, lift / (2 * HIGHEST_PUMP_HEAD_M))
    if len(points) == 1:
        points = [(0.0, SHUTOFF * points[0][1]), points[0], (RUNOUT * points[0][0], 0.0)]
    if any(a[1] <= b[1] or a[0] >= b[0] for a, b in zip(points, points[1:])):
        return math.nan
    if len(points) != 3 or points[0][0]:
        return min(along(points, flow), points[0][1])
    (_, shutoff), (duty_flow, duty), (most, least) = np.array(points)
    exponent = np.log((shutoff - least) / (shutoff - duty)) / np.log(most / duty_flow)
    return float(shutoff - (shutoff - duty) * (flow / duty_flow) ** exponent)
