"""The engineering rules of a design, and the products that they leave for each pipe."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .catalogue import Catalogue
from .fittings import FittingKind, FittingPrices
from .hydraulics import Friction, velocity
from .pressure import DesignPressure

# Where some pipes must run slowly, this many times their price is weighed against each, so that
# they stay few without the rest growing huge to spare one.
SLOW_PENALTY = 2.0
USUAL_VELOCITY = 1.5


@dataclass(frozen=True)
class ProductLimits:
    """Every product for each of several pipes; all arrays are (pipes, products)."""

    gradient: np.ndarray  # head lost per metre
    usable: np.ndarray  # within the limits on speed, gradient and pressure class
    regular: np.ndarray  # usable and fast enough, or the smallest usable where none is
    slow_penalty: np.ndarray  # per metre; zero for regular products, and never part of a real cost


@dataclass(frozen=True)
class Rules:
    catalogue: Catalogue
    friction: Friction = Friction()
    min_velocity: float = 0.5
    max_velocity: float = 3.0
    max_gradient: float | None = None  # m/km, local losses included
    trench_cost: float = 0.0
    burial_depth: float = 0.8
    max_trench_depth: float = 3.0
    pressure_margin: float = 0.0  # m, added to the static pressure that a class must bear
    split_pipes: bool = False
    min_stretch: float = 6.0
    fittings: FittingPrices = FittingPrices()

    @property
    def design_pressure(self) -> DesignPressure:
        return DesignPressure(self.pressure_margin)

    @property
    def max_statics(self) -> np.ndarray:
        """The highest static pressure (m) that each class of the catalogue allows, rising."""
        return self.design_pressure.max_static(np.unique(self.catalogue.rating_m))

    def with_any_class(self) -> Rules:
        """Return these rules as if every class withstood any pressure."""
        return replace(self, pressure_margin=-np.inf)

    @property
    def prices(self) -> np.ndarray:
        """Each product's price per metre, laid."""
        return self.catalogue.price + self.trench_cost

    def typical_product(self, flow: float) -> int:
        """The cheapest that carries a flow at a usual speed."""
        speed = np.where(self.catalogue.for_sale, velocity(flow, self.catalogue.inner), np.inf)
        return int(
            np.where(speed <= max(USUAL_VELOCITY, speed.min()), self.prices, np.inf).argmin()
        )

    def typical_price(self, flow: float) -> float:
        return max(float(self.prices[self.typical_product(flow)]), 1e-9)

    def reducer_costs(self, products: Sequence[int]) -> list[float]:
        """For each change of diameter along these."""
        sizes = self.catalogue.diameter[list(products)].tolist()
        return [
            self.fittings.to_beat(FittingKind.REDUCER, max(one, other)) * (one != other)
            for one, other in zip(sizes, sizes[1:])
        ]

    def choices(
        self,
        flow: np.ndarray,
        static: np.ndarray,
        offered: np.ndarray | None = None,
        roughness: np.ndarray | None = None,
    ) -> ProductLimits:
        """Which of the offered products may carry each flow under each static pressure (m).

        A pipe's `roughness`, unless it is NaN, wins over the catalogue's.
        """
        catalogue, flow = self.catalogue, flow[:, None]
        hw_c, rough_mm = catalogue.hw_c, catalogue.rough_mm
        if roughness is not None:
            own = roughness[:, None]
            hw_c, rough_mm = (np.where(np.isnan(own), usual, own) for usual in (hw_c, rough_mm))
        speed = velocity(flow, catalogue.inner)
        gradient = self.friction.gradient(flow, catalogue.inner, hw_c, rough_mm)

        usable = (catalogue.for_sale if offered is None else offered) & (speed <= self.max_velocity)
        usable &= catalogue.rating_m >= self.design_pressure.of(static[:, None])
        if self.max_gradient is not None:
            usable &= gradient * 1000 <= self.max_gradient

        # A diameter is judged by its cheapest pipe, so that nobody buys a class for its bore.
        fast = usable & (speed >= self.min_velocity)
        fast &= np.take_along_axis(fast, catalogue.cheapest_of_size(usable), axis=1)
        smallest = np.where(usable, catalogue.diameter, np.inf).min(axis=1, keepdims=True)
        regular = np.where(
            fast.any(axis=1, keepdims=True), fast, usable & (catalogue.diameter == smallest)
        )
        slow_penalty = np.where(regular, 0.0, SLOW_PENALTY * self.prices)
        return ProductLimits(gradient, usable, regular, slow_penalty)
