"""These functions give a link's head loss in EPANET, and the plain pipe with the same loss.

Flows are in m³/h, bores in mm, losses in m and gradients in m per m.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....algorithms.model.hydraulics import (
    FOOT,
    GRAVITY,
    Friction,
    FrictionLaw,
    darcy_factor,
    velocity,
)
from .flows import LinkGroup
from .model import PIPE, Curve, Link
from .options import DARCY_WEISBACH, MANNING, Options

# This velocity (m/s) is assumed where a pipe's flow is unknown or zero.
USUAL_VELOCITY = 1.0
# EPANET's form of Manning's formula is in feet.
MANNING_FACTOR, MANNING_EXPONENT = 1.49, 1.333
HAZEN_WILLIAMS_EXPONENT = 1.852
STEPS = 40
PLAIN_HAZEN_WILLIAMS = Friction(FrictionLaw.HAZEN_WILLIAMS, 1.0)


def friction_of(options: Options) -> Friction:
    is_darcy = options.formula == DARCY_WEISBACH
    return Friction(FrictionLaw.DARCY_WEISBACH, 1.0) if is_darcy else PLAIN_HAZEN_WILLIAMS


def power_law_of(groups: Sequence[LinkGroup]) -> Friction | None:
    """Recover the power law from which our export derived its Hazen-Williams coefficients.

    Return None unless all the pipes give the same factor for local losses.
    """
    power, ratios = Friction(FrictionLaw.POWER, 1.0), []
    for group in groups:
        pipe = group.first
        if pipe.kind == PIPE and len(group.links) == 1 and group.peak:
            theirs = PLAIN_HAZEN_WILLIAMS.gradient(group.peak, pipe.bore, pipe.roughness)
            ratios.append(float(theirs / power.gradient(group.peak, pipe.bore)))
    # EPANET rounds demands and coefficients when it saves a model.
    if len(ratios) < 2 or not np.allclose(ratios, np.median(ratios), rtol=1e-4):
        return None
    factor = float(f"{np.median(ratios):.5g}")
    return replace(power, loss_factor=factor) if 1 <= factor <= 100 else None


def design_flow(group: LinkGroup) -> float:
    """Return the largest flow, or the flow at `USUAL_VELOCITY` if that is unknown or zero."""
    return group.peak or sum(USUAL_VELOCITY / float(velocity(1.0, of.bore)) for of in group.links)


def pipe_loss(pipe: Link, flow: float, options: Options) -> float:
    return _gradient(pipe, flow, options) * pipe.length + _velocity_heads(pipe, flow)


def shared_loss(pipes: Sequence[Link], flow: float, options: Options) -> float:
    """Return the head loss of parallel pipes, which divide the flow so that their losses agree."""
    shares = np.full(len(pipes), 1 / len(pipes))
    for _ in range(STEPS if len(pipes) > 1 else 1):
        losses = np.array([pipe_loss(p, flow * s, options) for p, s in zip(pipes, shares)])
        shares = shares / np.sqrt(losses)
        shares /= shares.sum()
    return float(losses.mean())


def valve_loss(valve: Link, flow: float) -> float:
    """Return a valve's head loss. One that regulates pressure or flow is taken as wide open."""
    if valve.works_as("TCV"):
        return _velocity_heads(replace(valve, minor_loss=max(valve.setting, 0)), flow)
    if valve.works_as("GPV"):
        return max(along(valve.curve, flow), 0)
    return max(_velocity_heads(valve, flow), valve.setting if valve.works_as("PBV") else 0)


def along(curve: Curve, x: float) -> float:
    """Interpolate a curve linearly at `x`, and extrapolate linearly beyond its ends."""
    points = curve if len(curve) > 1 else [(0.0, 0.0), *curve]
    after = int(np.clip(np.searchsorted([p[0] for p in points], x), 1, len(points) - 1))
    (x0, y0), (x1, y1) = points[after - 1 : after + 1]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0) if x1 != x0 else y1


def roughness_of(pipe: Link, flow: float, options: Options) -> float:
    """Return the roughness. Manning's n becomes the Hazen-Williams C with the same loss."""
    if options.formula != MANNING:
        return pipe.roughness
    ratio = PLAIN_HAZEN_WILLIAMS.gradient(flow, pipe.bore, 1.0) / _gradient(pipe, flow, options)
    return round(float(ratio ** (1 / HAZEN_WILLIAMS_EXPONENT)), 6)


def gradient(friction: Friction, flow: float, bore: float, roughness: float) -> float:
    """Return the hydraulic gradient. `roughness` is in mm or is a C, as the law requires."""
    return float(friction.gradient(flow, bore, roughness, roughness))


def bore_for(friction: Friction, flow: float, wanted: float, bore: float, rough: float) -> float:
    """Find the bore that has the wanted gradient, by fixed-point iteration from `bore`."""
    for _ in range(STEPS // 2):
        bore *= (gradient(friction, flow, bore, rough) / wanted) ** 0.2
    return round(bore, 4)


def _velocity_heads(link: Link, flow: float) -> float:
    return link.minor_loss * float(velocity(flow, link.bore)) ** 2 / (2 * GRAVITY)


def _gradient(pipe: Link, flow: float, options: Options) -> float:
    speed, bore = velocity(flow, pipe.bore), pipe.bore / 1000
    if options.formula == DARCY_WEISBACH:
        factor = darcy_factor(
            speed * bore / options.viscosity, np.array(pipe.roughness / pipe.bore)
        )
        return float(factor * speed**2 / (2 * GRAVITY * bore))
    if options.formula == MANNING:
        drag = (pipe.roughness * speed / FOOT / MANNING_FACTOR) ** 2
        return float(drag / (bore / FOOT / 4) ** MANNING_EXPONENT)
    return gradient(PLAIN_HAZEN_WILLIAMS, flow, pipe.bore, pipe.roughness)
