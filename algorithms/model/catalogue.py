"""The pipes that can be bought."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..support.messages import number

METRES_PER_BAR = 10.197
# The nominal pressures (bar) in which valves and flanged fittings are commonly made.
STANDARD_CLASSES = (6.0, 10.0, 16.0, 25.0, 40.0, 63.0, 100.0, 160.0, 250.0, 400.0)


@dataclass(frozen=True)
class Product:
    """One row of a catalogue."""

    diameter: float  # nominal, mm
    inner: float  # bore, mm
    price: float  # per metre
    pn: float | None = None  # pressure class, bar; unrated pipes are not checked
    material: str = ""
    hw_c: float = 140.0
    rough_mm: float = 0.007
    name: str = ""  # of its size in the trade, where that is not its diameter in mm
    is_old: bool = False  # tells a buried pipe from a new one of its kind that is laid beside it

    @property
    def rating_m(self) -> float:
        return (self.pn or math.inf) * METRES_PER_BAR

    @property
    def size_name(self) -> str:
        return self.name or number(self.diameter, "g diameter")


class Catalogue:
    """Products in order of size, and their columns as arrays."""

    def __init__(
        self, products: Iterable[Product], name: str = "", for_sale: Iterable[Product] = ()
    ) -> None:
        """By default all are for sale. Any others are pipes that lie in the ground."""
        self.name = name
        self.products = tuple(
            sorted(products, key=lambda p: (p.diameter, p.price, -p.inner, p.pn or 0, p.material))
        )
        self.diameter = np.array([p.diameter for p in self.products], dtype=float)
        self.inner = np.array([p.inner for p in self.products], dtype=float)
        self.price = np.array([p.price for p in self.products], dtype=float)
        self.hw_c = np.array([p.hw_c for p in self.products], dtype=float)
        self.rough_mm = np.array([p.rough_mm for p in self.products], dtype=float)
        self.rating_m = np.array([p.rating_m for p in self.products])
        sold = set(for_sale or self.products)
        self.for_sale = np.array([product in sold for product in self.products])

    def __len__(self) -> int:
        return len(self.products)

    def trade_name(self, product: Product, pn: float | None) -> str:
        """Return the trade name of a product's size in the class `pn`, or "" if it has none.

        A name may state its class, as "110mm Class 6" does. So it serves for another class only
        if the catalogue itself uses it for more than one.
        """
        if not product.name or product.pn in (pn, None):
            return product.name
        if len({other.pn for other in self.products if other.name == product.name}) > 1:
            return product.name
        wanted = product.diameter, product.material, pn
        return next((p.name for p in self.products if (p.diameter, p.material, p.pn) == wanted), "")

    def class_for(self, bar: float) -> float:
        """Return the lightest class on sale that withstands a pressure, or else a standard one."""
        sold = sorted(
            {p.pn for p, is_sold in zip(self.products, self.for_sale) if is_sold and p.pn}
        )
        return next((pn for pn in (*sold, *STANDARD_CLASSES) if pn >= bar), float(math.ceil(bar)))

    def cheapest_of_size(self, marked: np.ndarray) -> np.ndarray:
        """For (pipes, products): the cheapest marked product of each one's diameter, if any."""
        _, firsts, size = np.unique(self.diameter, return_index=True, return_inverse=True)
        row = np.where(marked, np.arange(len(self)), len(self) - 1)
        return np.minimum.reduceat(row, firsts, axis=1)[:, size]
