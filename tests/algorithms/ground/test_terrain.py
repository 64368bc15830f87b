"""Reading levels from a grid."""

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

from irritree.algorithms.ground.terrain import Terrain


@pytest.mark.parametrize("shape", [(7, 9), (1, 5), (1, 1)])
def test_levels_are_bilinear_up_to_the_edge_of_the_grid(shape):
    rng = np.random.default_rng(1)
    grid, cells = rng.uniform(0, 50, shape), rng.uniform(-1, shape[::-1], (400, 2))
    expected = map_coordinates(grid, cells.clip(0).T[::-1], order=1, mode="nearest")
    expected[
        (np.abs(cells - (np.array(shape[::-1]) - 1) / 2) > np.array(shape[::-1]) / 2).any(axis=1)
    ] = np.nan
    assert Terrain(grid, np.asarray, 1.0).heights(cells) == pytest.approx(expected, nan_ok=True)


def test_cells_with_data_share_the_weight_of_a_void():
    terrain = Terrain(np.array([[10, 20], [np.nan, 40]]), np.asarray, 1.0)
    levels = terrain.heights(np.array([[0.5, 0], [0.75, 0.5], [0.2, 0.8]]))
    assert levels == pytest.approx([15, (10 + 60 + 120) / 7, np.nan], nan_ok=True)
