"""All that is bought beside the pipes, and its prices."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from ..support.messages import tr

# A row for 110 mm serves a pipe whose diameter was converted from inches and came out a hair more.
SIZE_TOLERANCE_MM = 0.01


class FittingKind(str, Enum):
    TEE = "tee"
    REDUCER = "reducer"
    BEND = "bend"
    OUTLET = "outlet"
    AIR_VALVE = "air valve"
    DRAIN = "drain"
    VALVE = "valve"
    BREAK_TANK = "break tank"
    PUMP = "pump"

    @property
    def label(self) -> str:
        """For people. Its value is for programs."""
        return {
            FittingKind.TEE: tr("tee"),
            FittingKind.REDUCER: tr("reducer"),
            FittingKind.BEND: tr("bend"),
            FittingKind.OUTLET: tr("outlet"),
            FittingKind.AIR_VALVE: tr("air valve"),
            FittingKind.DRAIN: tr("drain"),
            FittingKind.VALVE: tr("valve"),
            FittingKind.BREAK_TANK: tr("break tank"),
            FittingKind.PUMP: tr("pump"),
        }[self]


class Spot(NamedTuple):
    """A station on a pipe of a network."""

    pipe: int
    station: int


@dataclass(frozen=True)
class Fitting:
    part: FittingKind
    spot: Spot
    diameter: float
    pn: float | None
    branch: float | None = None  # the diameter of a tee's branch, or of a reducer's small end
    angle: float | None = None  # degrees
    price: float | None = None
    is_extra: bool = True  # its price is not counted with a pipe's valve or a source's pump already
    size_names: tuple[str, ...] = ()  # of its diameter and its branch, as the trade calls them


@dataclass(frozen=True, eq=False)
class FittingPrices:
    """For each part, the largest diameter that a price serves and that price, by rising size."""

    rows: Mapping[FittingKind, Sequence[tuple[float, float]]] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.rows)

    def of(self, part: FittingKind, diameter: float) -> float | None:
        size = diameter - SIZE_TOLERANCE_MM
        return next((price for most, price in self.rows.get(part, ()) if size <= most), None)

    def to_beat(self, part: FittingKind, diameter: float) -> float:
        """What a split or a tee must save. One too large for the list is weighed as its largest."""
        rows = self.rows.get(part) or [(math.inf, 0.0)]
        return self.of(part, min(diameter, rows[-1][0])) or 0.0
