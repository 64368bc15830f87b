"""Devices: equipment at the top of a pipe that changes its head, static level and cost.

The sizing, the assembly and the reliability trials use a device through the methods of `Device`.
Heads and levels are in metres above the datum, and may be numbers or arrays.

To add a kind of device, such as a booster pump:

- Write a subclass here. A booster adds its head in `outlet_head`, subtracts it in
  `inlet_head_needed`, and adds its shut-off head in `outlet_static_level`.
- Record on `Links` which links have one, as `valve_level` does for valves, and pass it on wherever
  that is. Create the device in `Tree.devices`, and list its pipe in `Tree._with_device`.
- Write a step that chooses where it stands, as `sizing.valves` does for valves.
- Add its effect to the three parts that have equations of their own: the linear programme in
  `sizing.milp`, the estimates in `search.surrogate`, and the verifier in `review.verify`.
- Revise what assumes that the head never rises along a pipe: `Site.max_source_head` and its users,
  the choice of crests in `links`, and the surrogate, whose drops from `CostTable.top_level` are
  never negative and which marks a dry link by a negative loss.
- Add its energy to `Network.cost_items` and to the items of a sizing in `sizing.solution`.
  `Device.cost` is only a purchase price.
- Give it a `FittingKind` for the bill, its options in `jobs.parameters`, and its place in the
  EPANET export and the drawings in `formats.writing`.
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
        """The lowest head at the inlet with which the device works."""
        return -math.inf

    @property
    def max_outlet_head(self) -> float:
        """The highest head that the device can give at its outlet."""
        return math.inf

    def outlet_head(self, inlet_head: Any) -> Any:
        """Return the head just downstream of the device, for the head just upstream of it."""
        return inlet_head

    def inlet_head_needed(self, outlet_head: Any) -> Any:
        """Return the least inlet head that gives an outlet head, up to `max_outlet_head`."""
        return outlet_head

    def outlet_static_level(self, inlet_static_level: float) -> float:
        """Return the head downstream of the device when all outlets are closed."""
        return inlet_static_level


NO_DEVICE = Device()


@dataclass(frozen=True)
class PressureReducingValve(Device):
    """A valve that limits the head: outlet head = min(inlet head − loss, level)."""

    level: Any = math.inf  # its setting, as a head
    loss: float = 0.0  # the head (m) that it loses when fully open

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
    """An open tank with a float valve. Its level is the ground level, which the head must reach."""

    kind: ClassVar[FittingKind] = FittingKind.BREAK_TANK

    @property
    def min_inlet_head(self) -> float:
        return self.level + self.loss

    def inlet_head_needed(self, outlet_head: Any) -> Any:
        return np.full(np.shape(outlet_head), self.min_inlet_head)
