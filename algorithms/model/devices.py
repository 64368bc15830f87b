"""Devices: what stands at the top of a pipe, and changes its head, its static level and its cost.

The sizing, the assembly and the reliability draws know a device only by the methods of `Device`.
Heads and levels are in metres above the datum, and may be numbers or arrays.

A new kind, such as a booster pump, is one more subclass here. `Tree.devices` must then give it to
its pipes, and a step like `sizing.valves` must choose where it stands. The linear programme in
`sizing.milp`, the estimates in `search.surrogate.cost_table` and the verifier each state a device's
effect in their own form, and need a term for it too.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .fittings import FittingKind


@dataclass(frozen=True)
class Device:
    """The base class changes nothing. It stands for a pipe that has no device."""

    price: float | None = None  # from the options, which override the list of fittings
    is_new: bool = False  # an existing device is free, and is not in the bill

    kind: ClassVar[FittingKind | None] = None

    @property
    def cost(self) -> float:
        return (self.price or 0.0) * self.is_new

    @property
    def min_inlet_head(self) -> float:
        """The head that it needs in order to work at all."""
        return -math.inf

    @property
    def max_outlet_head(self) -> float:
        return math.inf

    def outlet_head(self, inlet_head: Any) -> Any:
        return inlet_head

    def inlet_head_needed(self, outlet_head: Any) -> Any:
        """Return the least inlet head that gives an outlet head, up to `max_outlet_head`."""
        return outlet_head

    def outlet_static_level(self, inlet_static_level: float) -> float:
        """Return the level of the grade line below it, when all outlets are closed."""
        return inlet_static_level


NO_DEVICE = Device()


@dataclass(frozen=True)
class PressureReducingValve(Device):
    """It holds a level: outlet head = min(inlet head − loss, level)."""

    level: Any = math.inf
    loss: float = 0.0  # the least head across it

    kind: ClassVar[FittingKind] = FittingKind.VALVE

    @property
    def max_outlet_head(self) -> float:
        return self.level

    def outlet_head(self, inlet_head: Any) -> Any:
        return np.minimum(inlet_head - self.loss, self.level)

    def inlet_head_needed(self, outlet_head: Any) -> Any:
        return outlet_head + self.loss

    def outlet_static_level(self, inlet_static_level: float) -> float:
        return min(inlet_static_level, self.level)


@dataclass(frozen=True)
class BreakTank(PressureReducingValve):
    """An open tank behind a float valve. It holds the ground level, and the water must reach it."""

    kind: ClassVar[FittingKind] = FittingKind.BREAK_TANK

    @property
    def min_inlet_head(self) -> float:
        return self.level + self.loss

    def inlet_head_needed(self, outlet_head: Any) -> Any:
        return np.full(np.shape(outlet_head), self.min_inlet_head)
