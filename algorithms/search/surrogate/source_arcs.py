"""What it costs to draw from each source, as if that were a pipe from the unseen root."""

from __future__ import annotations

import numpy as np

from ...model.site import Site


class SourceArcs:
    """A feed's options are the rungs of its pump's ladder: each costs more, and drops less."""

    def __init__(
        self, site: Site, heads: np.ndarray, top_level: float, flow_step: float, dear: float | None
    ) -> None:
        """`dear` is the price of each unit of flow on an imaginary last option, if there is one."""
        sources, usage = site.sources, site.mean_demand.sum() / site.peak_flow
        self._drop = top_level - np.array([source.level for source in sources]) - heads
        self._price = heads * [s.pump.head_price(flow_step, flow_step * usage) for s in sources]
        self._opening = np.array([source.cost for source in sources])
        self._max_flow = np.array([source.max_flow for source in sources]) / flow_step + len(site)
        self._dear = dear

    def link_options(self, source: np.ndarray, flow: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Cost and drop, as (options, feeds)."""
        excess = (flow - self._max_flow[source]).clip(min=0)
        cost = self._price[:, source] * flow + self._opening[source]
        drop = np.where(excess > 0, np.inf, self._drop[:, source])
        if self._dear is not None:
            cost[-1] += self._dear * (flow / 10 + excess)
            drop[-1] = 0
        return cost, drop

    def guess(self, source: np.ndarray, flow: np.ndarray, head_price: np.ndarray) -> np.ndarray:
        """Estimate each feed's cost, with its drop valued at `head_price`.

        Past the yield it is very high.
        """
        excess = (flow - self._max_flow[source]).clip(min=0)
        cost = (self._price[:, source] * flow + self._drop[:, source] * head_price).min(axis=0)
        return cost + self._opening[source] * (flow > 0) + excess * (self._dear or 1e9)
