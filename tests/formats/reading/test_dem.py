import numpy as np
import pytest

from irritree.algorithms.support.progress import Progress
from irritree.formats.layers import Layer, Raster
from irritree.formats.reading.georeferencing.frame import Frame
from irritree.formats.reading.terrain.dem import Dem

CELL, SIDE = 0.5, 403


def terrain(levels, bounds, crop=0):
    def read(window, shape):
        column, row, width, height = window
        assert shape == (height, width) and max(column + width, row + height) <= SIDE - crop
        return levels[crop:, crop:][row : row + height, column : column + width].copy()

    corner = (crop * CELL + 0.5, CELL, 0, (SIDE - crop) * CELL + 1, 0, -CELL)
    raster = Raster("dem", None, SIDE - crop, SIDE - crop, corner, read)
    frame = Frame(None, Layer("outlets", [], []), [], Progress())
    return Dem(raster, 0, frame, np.array(bounds, dtype=float), Progress()).terrain


def test_averaged_ground_is_the_same_in_any_window_and_any_crop():
    random = np.random.default_rng(1)
    levels, points = random.normal(300, 1, (SIDE, SIDE)), random.uniform(60, 120, (50, 2))
    near = terrain(levels, [(60, 60), (120, 120)])
    assert near.cell_size == pytest.approx(2)
    for bounds, crop in ([(53, 47), (131, 150)], 0), ([(-90, -90), (400, 400)], 7):
        assert terrain(levels, bounds, crop).heights(points) == pytest.approx(near.heights(points))


def test_averaged_ground_lies_where_it_should_up_to_the_rasters_edge():
    levels = 300 + 0.1 * (np.arange(SIDE) * CELL + 0.75) * np.ones((SIDE, 1))
    points = np.array([(0.6, 1.1), (77.7, 90), (201.9, 202.4)])
    misfit = terrain(levels, [(0, 0), (203, 203)]).heights(points) - 300 - 0.1 * points[:, 0]
    assert abs(misfit[1]) < 1e-6 and np.abs(misfit).max() < 0.1
