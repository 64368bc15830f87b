"""The table of shadow prices, from which the linear estimates of moves are looked up."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ..parameters import SURROGATE

ROWS_AT_ONCE = 32


class ShadowPrices:
    """Shadow prices as (tables, flows, head prices), on logarithmic scales."""

    def __init__(self, bands: np.ndarray, price: np.ndarray, gradient: np.ndarray) -> None:
        """Tabulate them from each option's price and gradient, as (options, tables, bands)."""
        flows = np.geomspace(bands[0], bands[-1], SURROGATE.flow_bands)
        band = np.searchsorted(bands, flows).clip(max=len(bands) - 1)
        price, gradient = price[..., band], gradient[..., band]
        # The head prices run from one too low to change any pipe to one that selects the largest.
        with np.errstate(all="ignore"):
            break_even = -np.diff(price, axis=0) / np.diff(gradient, axis=0)
        break_even = break_even[np.isfinite(break_even) & (break_even > 0)]
        low, high = (break_even.min() / 8, break_even.max()) if len(break_even) else (1.0, 1e6)
        columns = int(
            np.clip(SURROGATE.total_head_price_bands // price.shape[1], *SURROGATE.head_price_bands)
        )
        head_prices = np.geomspace(low, high, columns)

        shape = price.shape[1], SURROGATE.flow_bands + 1, columns
        self._prices = np.zeros(shape, dtype=np.float32)
        options = np.stack([price, gradient]).astype(np.float32)[..., None]
        for table, wet in enumerate(self._prices[:, 1:]):
            # A few rows at a time stay in the processor's cache, which is several times faster.
            for rows in (
                slice(row, row + ROWS_AT_ONCE) for row in range(0, len(wet), ROWS_AT_ONCE)
            ):
                own_price, own_gradient = options[:, :, table, rows]
                offered = own_gradient * head_prices.astype(np.float32)
                offered += own_price
                offered.min(axis=0, initial=1e15, out=wet[rows])
        self._flow_origin, self._price_origin = float(np.log(flows[0])), float(np.log(low))
        self._flow_scale = float((SURROGATE.flow_bands - 1) / np.log(flows[-1] / flows[0]))
        self._price_scale = float((columns - 1) / np.log(high / low))

    def at(self, flow: np.ndarray, head_price: np.ndarray, table: np.ndarray | int) -> np.ndarray:
        _, rows, columns = self._prices.shape
        with np.errstate(divide="ignore"):
            row = (np.log(flow, dtype=np.float32) - self._flow_origin) * self._flow_scale + 1.5
            column = (np.log(head_price, dtype=np.float32) - self._price_origin) * self._price_scale
        # This avoids `clip`, whose checks of its arguments take longer than the work itself.
        row = np.minimum(np.maximum(row, flow > 0), SURROGATE.flow_bands).astype(np.int32)
        column = np.minimum(np.maximum(column, 0), columns - 1).astype(np.int32)
        return self._prices.take((row + table * rows) * columns + column)


def shadow_prices(bands: np.ndarray, price: np.ndarray, gradient: np.ndarray) -> ShadowPrices:
    """Return the table for these options. The stages of one design often share one."""
    return _remembered(price.shape, bands.tobytes(), price.tobytes(), gradient.tobytes())


@lru_cache(maxsize=2)
def _remembered(shape: tuple[int, ...], bands: bytes, *columns: bytes) -> ShadowPrices:
    return ShadowPrices(np.frombuffer(bands), *(np.frombuffer(c).reshape(shape) for c in columns))
