"""The design pressure: what the class of a pipe or a fitting must withstand at a place."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .catalogue import METRES_PER_BAR


@dataclass(frozen=True)
class DesignPressure:
    """Design pressure = static pressure + margin, in metres of water.

    The static pressure is the height of the grade line above the pipe when all outlets are closed.
    Every comparison with a class goes through `of` or its inverse `max_static`, except the
    verifier's. Arguments may be numbers or arrays.
    """

    margin: float = 0.0

    def of(self, static: Any) -> Any:
        """Return the design pressure (m) for a static pressure (m)."""
        return static + self.margin

    def max_static(self, rating: Any) -> Any:
        """Return the highest static pressure that a part with this rating (m) may have."""
        return rating - self.margin

    def in_bar(self, static: Any) -> Any:
        """Return the design pressure (bar) for a static pressure (m)."""
        return self.of(static) / METRES_PER_BAR
