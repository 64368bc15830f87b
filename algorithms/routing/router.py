"""Joins pairs of nodes by candidate links. This one knows only straight lines."""

from __future__ import annotations

import numpy as np

from ..model.links import Links, lay_links
from ..model.rules import Rules
from ..model.site import Site
from ..support.progress import Progress
from .pairs import both_ways


class Router:
    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.off_corridor_cost = 0.0
        self.tee_places = np.empty((0, 2))  # where tees are likely to pay

    def links(self, site: Site, one: np.ndarray, other: np.ndarray, progress: Progress) -> Links:
        """Links in both directions between each node in `one` and its partner in `other`."""
        return lay_links(site, self.rules, *both_ways(site, one, other), progress=progress)

    def is_free(self, points: np.ndarray) -> np.ndarray:
        return np.ones(len(points), dtype=bool)
