"""Where the water comes from, and what it costs to lift."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .costs import CostItem, CostKind

KILOWATTS_PER_M3H_AND_METRE = 9.80665 / 3600
HIGHEST_PUMP_HEAD_M = 1000.0


def present_worth(interest: float, years: float) -> float:
    """How many times a yearly cost counts today."""
    return -math.expm1(-years * math.log1p(interest)) / interest if interest else years


@dataclass(frozen=True)
class Pump:
    """Its head is chosen between two limits. Flows are in m³/h."""

    min_head: float = 0.0
    max_head: float = HIGHEST_PUMP_HEAD_M
    shutoff: float = 1.33  # its head with every outlet shut, as a multiple of the working one
    efficiency: float = 0.7
    price_per_kw: float = 0.0
    energy_price: float = 0.0  # per kWh
    hours: float = 0.0  # a year
    present_worth_factor: float = present_worth(0.06, 20)
    class_design_head: float | None = None  # that classes are chosen for; by default the least

    def power(self, flow: float, head: float) -> float:
        return KILOWATTS_PER_M3H_AND_METRE * flow * head / self.efficiency

    def heads(self, needed: np.ndarray) -> np.ndarray:
        """Return the head that it gives in each loading, for the head that each one needs.

        This ideal pump gives one head in all loadings. Other kinds of drive would differ here.
        """
        return np.full(len(needed), np.clip(needed.max(), self.min_head, self.max_head))

    def head_price(self, peak_flow: float, mean_flow: float) -> float:
        """What each metre of head adds to the life cost."""
        energy = (
            self.power(mean_flow, 1) * self.hours * self.energy_price * self.present_worth_factor
        )
        return self.power(peak_flow, 1) * self.price_per_kw + energy


GRAVITY_FED = Pump(max_head=0.0, shutoff=0.0)


@dataclass(frozen=True)
class Source:
    level: float  # of the water surface, at its lowest in use
    range: float = 0.0  # how much higher it stands when full
    pump: Pump = GRAVITY_FED
    max_flow: float = math.inf  # its yield, m³/h
    cost: float = 0.0  # of opening it

    @property
    def is_pumped(self) -> bool:
        return self.pump != GRAVITY_FED

    @property
    def static_level(self) -> float:
        """While the head is still open, the least that it may come to."""
        pump = self.pump
        return self.static_at(
            pump.min_head if pump.class_design_head is None else pump.class_design_head
        )

    def static_at(self, pump_head: float) -> float:
        return self.level + self.range + self.pump.shutoff * pump_head


@dataclass(frozen=True)
class PumpDuty:
    """What a source gives in a finished network."""

    source: Source
    heads: tuple[float, ...]  # of its pump (m), in each loading
    flows: tuple[float, ...]  # the design flow (m³/h), in each loading
    mean_flows: tuple[float, ...]  # less than the design flow only on demand
    is_used: bool

    @property
    def head(self) -> float:
        """The highest head of its pump."""
        return max(self.heads)

    @property
    def peak_flow(self) -> float:
        return max(self.flows)

    @property
    def mean_flow(self) -> float:
        return sum(self.mean_flows) / len(self.mean_flows)

    @property
    def power(self) -> float:
        """The greatest power (kW) in any loading."""
        return max(map(self.source.pump.power, self.flows, self.heads))

    @property
    def yearly_energy(self) -> float:
        """The energy (kWh) of a year, whose running hours the loadings share equally."""
        pump = self.source.pump
        return sum(map(pump.power, self.mean_flows, self.heads)) / len(self.heads) * pump.hours

    @property
    def cost_items(self) -> list[CostItem]:
        return [
            CostItem(CostKind.PUMP, self.pump_cost),
            CostItem(CostKind.OPENING, self.opening_cost),
            CostItem(CostKind.ENERGY, self.energy_cost),
        ]

    @property
    def pump_cost(self) -> float:
        return self.power * self.source.pump.price_per_kw

    @property
    def opening_cost(self) -> float:
        return self.source.cost * self.is_used

    @property
    def energy_cost(self) -> float:
        """Over the scheme's life, at its present worth."""
        return (
            self.yearly_energy
            * self.source.pump.energy_price
            * self.source.pump.present_worth_factor
        )
