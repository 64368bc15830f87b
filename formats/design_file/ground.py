"""The part of the DEM that was read is stored as rows of levels in metres, and is read back."""

from __future__ import annotations

import zlib
from collections.abc import Mapping

import numpy as np

from ..layers import Crs, Raster
from .database import Draft, StoredTable

GRID, ROWS, POINTS = "stored_ground", "stored_ground_rows", "stored_ground_points"
_GEOTRANSFORM = ("x0", "x_per_column", "x_per_row", "y0", "y_per_column", "y_per_row")
# No window that is read from a DEM has more, so a larger number means that the file is damaged.
_MOST_CELLS = 50_000_000


def store_ground(draft: Draft, raster: Raster) -> None:
    """Add a raster that `Dem.as_read` made. Levels take four bytes only if that is exact."""
    levels = raster.read((0, 0, raster.width, raster.height), (raster.height, raster.width))
    size = 4 if np.array_equal(levels.astype(np.float32), levels, equal_nan=True) else 8
    columns = {"width": "INTEGER", "level_bytes": "INTEGER", **dict.fromkeys(_GEOTRANSFORM, "REAL")}
    draft.add(GRID, columns, [[raster.width, size, *map(float, raster.geotransform)]])
    rows = ([zlib.compress(row.tobytes())] for row in levels.astype(f"<f{size}"))
    draft.add(ROWS, {"levels": "BLOB"}, rows)
    draft.add(POINTS, dict.fromkeys(["x", "y", "level"], "REAL"), raster.spot_levels)


def read_ground(tables: Mapping[str, StoredTable], name: str, crs: Crs | None) -> Raster:
    """Return the stored ground as a raster in memory."""
    (grid,), rows = tables[GRID].rows, tables[ROWS].rows
    width, size = grid["width"], grid["level_bytes"]
    if not 0 < width * len(rows) <= _MOST_CELLS or size not in (4, 8):
        raise ValueError("the size of the ground is impossible")
    levels = np.empty((len(rows), width))
    for number, row in enumerate(rows):
        data = zlib.decompressobj().decompress(row["levels"], size * width + 1)
        levels[number] = np.frombuffer(data, f"<f{size}").reshape(width)
    spots = [(float(p["x"]), float(p["y"]), float(p["level"])) for p in tables[POINTS].rows]
    return Raster.stored(name, crs, levels, [float(grid[key]) for key in _GEOTRANSFORM], spots)
