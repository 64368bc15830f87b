"""Pressure-reducing valves and break-pressure tanks. Each holds a level."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from .devices import BreakTank, PressureReducingValve


@dataclass(frozen=True)
class Valves:
    """Below one, the head is the lesser of its level and the head above less `loss`."""

    cost: float | None = None  # with no price, none is placed
    are_tanks: bool = False  # a tank holds the ground level, and the water must reach that
    loss: float = 3.0
    max_ratio: float = 3.0  # of the static pressures above and below; infinite for no limit
    max_pressure: float = math.inf  # static, at an outlet

    @property
    def are_placed(self) -> bool:
        return self.cost is not None

    @property
    def limits_ratio(self) -> bool:
        return not self.are_tanks and self.max_ratio < math.inf

    @property
    def kept_pressure(self) -> float:
        """Where no valves are placed, an outlet above the limit is only flagged."""
        return self.max_pressure if self.are_placed else math.inf

    def device(self, level: Any, is_new: bool = True) -> PressureReducingValve:
        """Return a valve or a tank of this kind that holds a level."""
        kind = BreakTank if self.are_tanks else PressureReducingValve
        return kind(self.cost, is_new, level, self.loss)

    def highest_inlet(self, level: Any, ground: Any) -> Any:
        """The static level above a valve that would just not make it cavitate."""
        return ground + self.max_ratio * (level - ground) if self.limits_ratio else level + math.inf
