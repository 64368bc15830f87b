"""The options for pressure-reducing valves and break-pressure tanks. See also `devices`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from .devices import BreakTank, PressureReducingValve


@dataclass(frozen=True)
class Valves:
    """The kind of valve that a design may place, its price, and the limits on static pressure."""

    cost: float | None = None  # the price of one; if it is None, none may be placed
    are_tanks: bool = False  # break tanks are used instead of valves
    loss: float = 3.0  # m; the head lost in one that is fully open
    max_ratio: float = 3.0  # of the static pressures at inlet and outlet; infinite for no limit
    max_pressure: float = math.inf  # m; the highest static pressure at an outlet

    @property
    def are_placed(self) -> bool:
        """Whether the design may add valves of its own."""
        return self.cost is not None

    @property
    def limits_ratio(self) -> bool:
        return not self.are_tanks and self.max_ratio < math.inf

    @property
    def enforced_max_pressure(self) -> float:
        """The limit on an outlet's static pressure (m) that the design must keep.

        It is infinite if no valves may be placed. An outlet above the limit then gets a warning.
        """
        return self.max_pressure if self.are_placed else math.inf

    def device(self, level: Any, is_new: bool = True) -> PressureReducingValve:
        """Return a valve or a break tank that is set to `level`."""
        kind = BreakTank if self.are_tanks else PressureReducingValve
        return kind(self.cost, is_new, level, self.loss)

    def highest_inlet(self, level: Any, ground: Any) -> Any:
        """Return the highest static level upstream of a valve at which it does not cavitate."""
        return ground + self.max_ratio * (level - ground) if self.limits_ratio else level + math.inf
