"""What is to be served: the sources, the outlets and the ground, in local metres."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..ground.levels import between_levels
from ..ground.terrain import Terrain
from .fieldmap import FieldMap
from .lines import DrawnLine
from .loadings import ALL_OPEN, Loading, Rotation
from .sources import Source
from .valves import Valves


def plane_place(xy: np.ndarray) -> str:
    return f"({xy[0]:.1f}, {xy[1]:.1f})"


@dataclass(frozen=True)
class Site:
    """One row per node: the sources, then the outlets, then any optional nodes."""

    ids: Sequence[str]
    xy: np.ndarray
    ground: np.ndarray
    demand: np.ndarray  # m³/h; zero at a source
    min_pressure: np.ndarray  # m above the ground; only outlets' values are used
    sources: Sequence[Source]
    terrain: Terrain | None = None
    optional_count: int = 0  # the last nodes are places for tees, used only where they pay
    place: Callable[[np.ndarray], str] = plane_place  # words a point as the user's map shows it
    loadings: Sequence[Loading] = ALL_OPEN
    field_map: FieldMap = FieldMap()
    lines: Sequence[DrawnLine] = ()  # that links may follow
    snap_tolerance: float = 1.0  # within which they meet
    rotation: Rotation = Rotation()
    valves: Valves = Valves()
    # Without a DEM, the ground passes through these places and levels; by default, the nodes'.
    spot_levels: tuple[np.ndarray, np.ndarray] | None = None

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def required_count(self) -> int:
        """The sources and the outlets."""
        return len(self) - self.optional_count

    @property
    def is_source(self) -> np.ndarray:
        return np.arange(len(self)) < len(self.sources)

    @property
    def is_outlet(self) -> np.ndarray:
        return ~self.is_source & (np.arange(len(self)) < self.required_count)

    @property
    def levels(self) -> np.ndarray:
        """The highest grade line that each source can give."""
        return np.array([s.level + s.pump.max_head for s in self.sources], dtype=float)

    @property
    def least_levels(self) -> np.ndarray:
        return np.array([s.level + s.pump.min_head for s in self.sources], dtype=float)

    @property
    def is_pumped(self) -> bool:
        return any(source.is_pumped for source in self.sources)

    @property
    def highest_level(self) -> float:
        """No grade line stands above this."""
        return float(self.levels.max())

    @property
    def static_levels(self) -> np.ndarray:
        """What the pipes of each source bear, with every outlet shut."""
        return np.array([source.static_level for source in self.sources], dtype=float)

    @property
    def peak_flow(self) -> float:
        """Of the whole scheme, were it fed through one pipe."""
        sums = (loading.sums(self.demand) for loading in self.loadings)
        return max(float(flow(terms.sum(axis=1, keepdims=True))[0]) for terms, flow in sums)

    @property
    def mean_demand(self) -> np.ndarray:
        """What each node draws, over all loadings."""
        return np.mean([loading.mean_demand(self.demand) for loading in self.loadings], axis=0)

    def distances_to_sources(self) -> np.ndarray:
        """On the map, as (sources, nodes)."""
        return np.linalg.norm(self.xy - self.xy[self.is_source, None], axis=2)

    def name(self, node: int) -> str:
        """A node's id, or the place of one that has none."""
        return self.ids[node] or self.place(self.xy[node])

    def line(self, start: int, bends: np.ndarray, end: int) -> np.ndarray:
        """The route from one node to another."""
        return np.vstack([self.xy[start], bends, self.xy[end]])

    def ground_at(self, xy: np.ndarray) -> np.ndarray:
        """The one surface, for every tool. NaN where the DEM has no data."""
        if self.terrain is not None:
            return self.terrain.heights(xy)
        return between_levels(xy, *self.known_levels)

    @property
    def known_levels(self) -> tuple[np.ndarray, np.ndarray]:
        """The places and the levels that the ground passes through, if there is no DEM."""
        known = slice(self.required_count)
        return self.spot_levels or (self.xy[known], self.ground[known])

    def depth(self, wanted: float) -> float:
        """How far under the ground a pipe goes: with no terrain it runs from node to node."""
        return 0.0 if self.terrain is None else wanted

    def floors(self, max_trench_depth: float) -> np.ndarray:
        """The lowest grade line that each node accepts in each loading, as (loadings, nodes)."""
        is_open = self.is_outlet & [loading.is_open(len(self)) for loading in self.loadings]
        floor = self.ground + np.where(is_open, self.min_pressure, -self.depth(max_trench_depth))
        # A pump lifts the water of a well to the pipe.
        buried = np.where([s.is_pumped for s in self.sources], floor[0, self.is_source], -np.inf)
        floor[:, self.is_source] = np.maximum(self.least_levels, buried)
        return floor

    def floor(self, max_trench_depth: float) -> np.ndarray:
        """The grade line that is enough for each node in every loading."""
        return self.floors(max_trench_depth).max(axis=0)
