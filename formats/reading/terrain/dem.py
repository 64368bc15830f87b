"""The part of a DEM that a site needs, as terrain in local metres."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ....algorithms.ground.neighbours import nearest
from ....algorithms.ground.terrain import Terrain
from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import tr
from ....algorithms.support.progress import Progress
from ...layers import Raster
from ..georeferencing.frame import Frame
from .heights import check_not_picture, looks_shaded, metres_per_value, to_metres, zeros_are_fill

# Finer cells are averaged: a trench does not follow them, and they cost time and memory.
FINEST_CELL_M = 2.0
LONGEST_SIDE = 3000  # cells; a larger window is averaged down to about this size
AVERAGED_PER_SIDE = 4  # a block's mean is taken from at most this many samples in each direction
CELLS_PER_READ = 2_000_000
OVERVIEW_SIDE = 400  # cells in a coarse view of the whole raster
EDGE_CELLS = 3  # blocks that are read beyond the bounds, for interpolation
MARGIN = 0.06  # as a share of the site's size, so that a plan shows some ground round it
FIT_TOLERANCE_CELLS = 1e-4
KEPT_CELLS = 250_000  # a design file keeps ground round the site until it has about this many cells
SAME_SPOT_M = 0.005

# Equal blocks in a row on one axis: the first cell, the cells in a block, and the number of blocks.
BlockRun = tuple[int, int, int]


class Dem:
    """A window of an elevation raster.

    `terrain` gives its heights in metres, averaged over blocks of cells where the raster is very
    fine or very large. It is NaN everywhere if the site lies off the raster. `cell_size` is the
    size of the raster's own cells in metres.
    """

    def __init__(
        self, raster: Raster, dem_unit: int, frame: Frame, bounds: np.ndarray, progress: Progress
    ) -> None:
        """Read the area between the south-west and north-east corners `bounds`, in local metres."""
        check_not_picture(raster, dem_unit)
        self.raster, self._frame, self._progress = raster, frame, progress
        self._metres = metres_per_value(raster, dem_unit)
        self._zero_is_nodata: bool | None = False if raster.is_stored else None
        self._window = np.zeros((2, 2), dtype=int)  # its first cell, and the one after its last
        self._dem_unit = dem_unit
        if self._metres != 1:
            text = tr(
                "The heights of the DEM '{name}' are converted to metres, at {factor:g length} "
                "each."
            )
            progress.log(text.format(name=raster.name, factor=self._metres))
        if raster.bands > 1:
            text = tr("The DEM '{name}' has several bands. The first is read.")
            progress.warn(text.format(name=raster.name))

        bounds = bounds + np.array([[-1.0], [1.0]]) * (MARGIN * np.ptp(bounds, axis=0).max() + 1)
        axes = np.linspace(bounds[0], bounds[1], 15).T
        lattice = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        cells = self._exact_cells(lattice)
        self.cell_size, self._factor = 1.0, np.ones(2, dtype=int)
        self.terrain = Terrain(np.full((1, 1), np.nan), np.zeros_like, 1.0)
        if np.isfinite(cells).all():
            self._to_cells = _fitted(lattice, cells)
            self._read_window(cells, bounds.mean(axis=0))

    def levels(self, xy: np.ndarray) -> np.ndarray:
        """Return the levels at (n, 2) points from the raster's own cells, without any averaging."""
        if (self._factor == 1).all():
            return self._with_spot_levels(xy, self.terrain.heights(xy))
        levels = np.full(len(xy), np.nan)
        for index, cell in enumerate(self._to_cells(xy)):
            self._progress.check()
            low, high = self._clipped(np.floor(cell), np.floor(cell) + 2)
            if (high > low).all():
                patch = Terrain(self._read(low, high - low, high - low), np.asarray, self.cell_size)
                levels[index] = patch.heights((cell - low)[None])[0]
        return self._with_spot_levels(xy, levels)

    def as_read(self, nodes: np.ndarray, margin: float) -> Raster | None:
        """Return the terrain's grid as a raster in memory, or None if the site is off the DEM.

        Reading that raster gives the same terrain, and the same levels at the (n, 2) `nodes`. It
        has up to `margin` metres more on each side, so that outlets can be added later.
        """
        (low, high), factor, grid = self._window, self._factor, self.terrain.grid
        if (high <= low).any():
            return None
        anchor = self._map_origin() % factor
        corner = low - (low - anchor) % factor
        spare = (math.sqrt(KEPT_CELLS) - math.sqrt(grid.size)) / 2
        more = int(np.clip(spare, 0, margin / self.terrain.cell_size)) * factor
        low, high = self._clipped(low - more, high + more)
        # A mosaic may lack the tiles beyond the site. The margin is then left out.
        with suppress(InputError):
            wider = self._averaged(low, high, anchor, factor) if more.any() else grid.copy()
            first = low - (low - anchor) % factor
            left, top = (corner - first) // factor
            wider[top : top + grid.shape[0], left : left + grid.shape[1]] = grid
            grid, corner = wider, first

        x0, a, b, y0, c, d = self.raster.geotransform
        (column, row), (across, down) = corner.tolist(), factor.tolist()
        x0, y0 = x0 + a * column + b * row, y0 + c * column + d * row
        geotransform = x0, a * across, b * down, y0, c * across, d * down
        spots = np.empty((0, 3))
        if (factor > 1).any() or len(self.raster.spot_levels):
            spots = np.column_stack(
                [self._frame.from_local(self.raster, nodes), self.levels(nodes)]
            )
        spot_levels = spots[np.isfinite(spots).all(axis=1)].tolist()
        return Raster.stored(self.raster.name, self.raster.crs, grid, geotransform, spot_levels)

    def _with_spot_levels(self, xy: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """Replace the levels at those points for which a stored raster has an exact one."""
        if not len(self.raster.spot_levels) or not len(xy):
            return levels
        spots = np.array(self.raster.spot_levels)
        places = self._frame.to_local(self.raster, spots[:, :2])
        spot = nearest(xy, places, 1)[:, 0]
        return np.where(np.hypot(*(xy - places[spot]).T) < SAME_SPOT_M, spots[spot, 2], levels)

    def _exact_cells(self, local: np.ndarray) -> np.ndarray:
        """Convert local metres to (column, row), where the centres of cells are whole numbers."""
        x0, a, b, y0, c, d = self.raster.geotransform
        xy = self._frame.from_local(self.raster, local)
        if self.raster.crs and self.raster.crs.is_geographic:
            # Longitudes stay in one piece across the 180th meridian, on the raster's side of it.
            middle = x0 + (a * self.raster.width + b * self.raster.height) / 2
            site = (xy[len(xy) // 2, 0] - middle + 180) % 360 - 180 + middle
            xy[:, 0] = (xy[:, 0] - site + 180) % 360 - 180 + site
        return (xy - (x0, y0)) @ np.linalg.inv([[a, c], [b, d]]) - 0.5

    def _read_window(self, cells: np.ndarray, centre: np.ndarray) -> None:
        """Read the part of the raster that covers `cells`, and make the terrain from it."""
        here, east, north = self._to_cells(centre + np.array([[0, 0], [1, 0], [0, 1]]))
        sides = np.hypot(*np.linalg.inv([east - here, north - here]).T)
        self.cell_size = float(sides.max())
        factor = np.maximum(
            FINEST_CELL_M / sides + 0.01, np.ceil(np.ptp(cells, axis=0) / LONGEST_SIDE)
        )
        factor = np.maximum(factor, 1).astype(int)
        anchor = self._map_origin() % factor
        low = anchor + ((cells.min(axis=0) - anchor) // factor - EDGE_CELLS) * factor
        high = anchor + ((cells.max(axis=0) - anchor) // factor + 1 + EDGE_CELLS) * factor
        low, high = self._clipped(low, high)
        if (high <= low).any():
            return

        grid = self._averaged(low, high, anchor, factor)
        check_not_picture(
            self.raster, self._dem_unit, looks_shaded(self.raster.name, grid, self.cell_size)
        )

        to_cells, self._factor, self._window = self._to_cells, factor, np.array([low, high])
        cell_size, corner = float((sides * factor).max()), low - (low - anchor) % factor
        self.terrain = Terrain(
            grid, lambda xy: (to_cells(xy) - corner + 0.5) / factor - 0.5, cell_size
        )
        if (factor > 1).any():
            self._progress.log(
                tr("Along the pipes the DEM is averaged to {size:.1f length}.").format(
                    size=cell_size
                )
            )

    def _map_origin(self) -> np.ndarray:
        """Return the cell at the origin of the CRS, from which the blocks are counted.

        So every window, and every cropped copy of the raster, is averaged over the same blocks.
        """
        x0, a, b, y0, c, d = self.raster.geotransform
        # The origin often lies on a whole, half or quarter cell. The 0.1 keeps rounding errors from
        # changing the result there.
        return np.floor(0.1 - np.linalg.solve([[a, b], [c, d]], [x0, y0])).astype(np.int64)

    def _averaged(
        self, low: np.ndarray, high: np.ndarray, anchor: np.ndarray, factor: np.ndarray
    ) -> np.ndarray:
        """Return the mean levels of blocks of `factor` cells. Reading in strips saves memory."""
        width = (high[0] - low[0]) // factor[0] + 1
        rows_per_read = CELLS_PER_READ // (width * np.minimum(factor, AVERAGED_PER_SIDE).prod())
        across = _runs(low[0], high[0], anchor[0], factor[0], width)
        down = _runs(low[1], high[1], anchor[1], factor[1], max(rows_per_read, 1))

        def means(*runs: BlockRun) -> np.ndarray:
            self._progress.check()
            corner, side, count = np.array(runs).T
            samples = np.minimum(side, AVERAGED_PER_SIDE)
            return _block_means(self._read(corner, side * count, samples * count), samples)

        return np.block([[means(columns, rows) for columns in across] for rows in down])

    @property
    def _wraps(self) -> bool:
        """Whether the raster spans all 360 degrees of longitude."""
        is_degrees = bool(self.raster.crs and self.raster.crs.is_geographic)
        return is_degrees and math.isclose(
            abs(self.raster.geotransform[1]) * self.raster.width, 360
        )

    def _clipped(self, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Limit a window to the raster. On a map of the whole world it may pass the side edges."""
        width, height = self.raster.width, self.raster.height
        first, last = (
            ((-width, 0), (2 * width, height)) if self._wraps else ((0, 0), (width, height))
        )
        return np.clip(low, first, last).astype(int), np.clip(high, first, last).astype(int)

    def _read(self, corner: np.ndarray, size: np.ndarray, sampled: np.ndarray) -> np.ndarray:
        """Return the levels (m) in a window, resampled. Each argument is (columns, rows)."""
        raster = self.raster
        column, row = corner.tolist()
        width, height = size.tolist()
        columns, rows = sampled.tolist()
        column %= raster.width
        # A window on a map of the whole world may run off its east edge and on from the west.
        east = min(width, raster.width - column)
        east_columns = min(max(round(columns * east / width), 1), columns)
        values = raster.read((column, row, east, height), (rows, east_columns))
        if east_columns < columns:
            west = raster.read((0, row, width - east, height), (rows, columns - east_columns))
            values = np.hstack([values, west])

        levels = to_metres(values, raster, self._metres)
        if (values == 0).any() and self._zeros_are_nodata(values):
            levels[values == 0] = np.nan
        return levels

    def _zeros_are_nodata(self, values: np.ndarray) -> bool:
        """Tell whether zero marks missing data. The first clear answer is kept for later reads."""
        raster = self.raster
        if self._zero_is_nodata is None:
            self._zero_is_nodata = zeros_are_fill(values, raster, self._metres)
        if self._zero_is_nodata is None and not np.nan_to_num(values).any():
            shape = min(raster.height, OVERVIEW_SIDE), min(raster.width, OVERVIEW_SIDE)
            overview = raster.read((0, 0, raster.width, raster.height), shape)
            self._zero_is_nodata = bool(zeros_are_fill(overview, raster, self._metres))
        return bool(self._zero_is_nodata)


def _runs(low: int, high: int, anchor: int, side: int, most: int) -> list[BlockRun]:
    """Divide the cells from `low` to `high` on one axis into runs of at most `most` blocks.

    A block that the raster's edge cuts short is a run of its own.
    """
    first = min(low + (anchor - low) % side, high)
    last = high - (high - first) % side
    whole = [(at, side, min(most, (last - at) // side)) for at in range(first, last, side * most)]
    return [run for run in [(low, first - low, 1), *whole, (last, high - last, 1)] if run[1]]


def _block_means(levels: np.ndarray, block: np.ndarray) -> np.ndarray:
    """Return the mean level of each block, or NaN where more than half of its cells lack data."""
    if (block == 1).all():
        return levels
    blocks = levels.reshape(-1, block[1], levels.shape[1] // block[0], block[0])
    known = np.isfinite(blocks).sum(axis=(1, 3))
    return np.where(
        2 * known >= block.prod(), np.nansum(blocks, axis=(1, 3)) / known.clip(1), np.nan
    )


def _fitted(local: np.ndarray, cells: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Fit a polynomial that converts local metres to cells, and return it as a function.

    It replaces the map projection, which is too slow for millions of points. Its degree is the
    lowest that meets the tolerance, and at most 5.
    """
    centre, size = local.mean(axis=0), np.ptp(local, axis=0)

    def terms(xy: np.ndarray, degree: int) -> np.ndarray:
        x, y = ((xy[:, axis] - centre[axis]) / size[axis] for axis in (0, 1))
        rows = [[np.ones(len(xy))]]
        for _ in range(degree):
            rows.append([term * x for term in rows[-1]] + [rows[-1][-1] * y])
        return np.array([term for row in rows for term in row]).T

    for degree in range(1, 6):
        weights = np.linalg.lstsq(terms(local, degree), cells, rcond=None)[0]
        if np.abs(terms(local, degree) @ weights - cells).max() < FIT_TOLERANCE_CELLS:
            break
    # With each axis in one piece of memory, the later arithmetic is several times faster.
    return lambda xy: (weights.T @ terms(xy, degree).T).T
