"""Random sites for the benchmark and the tests are generated here, from a seed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..algorithms.ground.terrain import Terrain
from ..algorithms.model.fieldmap import FieldMap
from ..algorithms.model.site import Site
from ..algorithms.model.sources import Source

SPACING_M = 130


def rolling_site(
    outlets: int,
    seed: int,
    slope: float = 0.02,
    relief: float = 3.0,
    spare_head: float = 8.0,
    demand: tuple[float, float] = (5.0, 20.0),
    cell_size: float = 20.0,
) -> Site:
    """Generate outlets that are scattered on a hilly slope below a source.

    The source's level is at least `spare_head` metres above the head that the highest one needs.
    """
    rng, side = np.random.default_rng(seed), SPACING_M * np.sqrt(outlets)
    origin, cells = -0.5 * side, int(2 * side / cell_size) + 2
    x, y = np.meshgrid(*[origin + cell_size * np.arange(cells)] * 2)
    grid = 300 - slope * y
    for across, along, phase in rng.uniform((-0.02, -0.02, 0), (0.02, 0.02, 6), (4, 3)):
        grid += relief / 2 * np.sin(across * x + along * y + phase)
    terrain = Terrain(grid, lambda xy: (xy - origin) / cell_size, cell_size)

    xy = np.vstack([[side / 2, -0.15 * side], rng.uniform(0, side, (outlets, 2))]).round(3)
    ground = terrain.heights(xy)
    flows = np.append(0, rng.uniform(*demand, outlets)).round(1)
    level = max(ground[1:].max() + 10 + spare_head, ground[0] + 1)
    ids = ["source", *(f"o{number}" for number in range(1, outlets + 1))]
    return Site(ids, xy, ground, flows, np.full(len(xy), 10.0), [Source(float(level))], terrain)


def without_terrain(site: Site) -> Site:
    return replace(site, terrain=None)


def buildings(site: Site, count: int, seed: int) -> FieldMap:
    """Generate rectangular obstacles of 8 to 30 m at random angles, away from the nodes."""
    rng = np.random.default_rng(seed)
    obstacles: list[list[np.ndarray]] = []
    corners = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])
    while len(obstacles) < count:
        centre, angle = rng.uniform(site.xy.min(axis=0), site.xy.max(axis=0)), rng.uniform(0, np.pi)
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        if np.hypot(*(site.xy - centre).T).min() > 25:
            obstacles.append([centre + (corners * rng.uniform(8, 30, 2)) @ turn])
    return FieldMap(obstacles=obstacles)
