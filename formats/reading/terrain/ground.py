"""The DEM and the surveyed levels as one surface."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....algorithms.ground.levels import datum_shift
from ....algorithms.ground.neighbours import nearest
from ....algorithms.ground.terrain import ROUNDING_M, Terrain
from ....algorithms.support.messages import listing, number, tr
from ....algorithms.support.progress import Progress
from .dem import Dem

FAR_FROM_DEM_M = 5.0


def merged_ground(
    dem: Dem, xy: np.ndarray, surveyed: np.ndarray, ids: list[str], progress: Progress
) -> tuple[np.ndarray, Terrain]:
    """Return each node's ground level (m), and a terrain that passes through those levels.

    `surveyed` is NaN where a node has no surveyed level. If the surveyed levels agree on an offset
    from the DEM, the whole DEM is moved by it. The rest is corrected near each surveyed node.
    """
    own_cells = dem.levels(xy).round(4)
    shift = datum_shift(xy, surveyed - own_cells, dem.terrain.cell_size)
    _warn_of_doubts(dem, xy, surveyed - own_cells, shift, ids, progress)

    terrain = replace(dem.terrain, shift=shift).through(xy, surveyed)
    corrected = own_cells + np.nan_to_num(terrain.heights(xy) - dem.terrain.heights(xy), nan=shift)
    ground = np.where(np.isnan(surveyed), corrected.round(4), surveyed)
    # Where the DEM is averaged along the pipes, nodes keep the level of its own cells.
    if (np.abs(np.nan_to_num(ground - terrain.heights(xy))) > 2 * ROUNDING_M).any():
        terrain = terrain.through(xy, ground)
    return ground, terrain


def _warn_of_doubts(
    dem: Dem, xy: np.ndarray, offsets: np.ndarray, shift: float, ids: list[str], progress: Progress
) -> None:
    """Warn of a datum shift, of surveyed levels far from the DEM, and of a coarse DEM."""
    if shift:
        text = tr(
            "The surveyed levels agree on a difference of {shift:+.2f length} from the DEM. That "
            "is taken as a datum shift, and the whole DEM is moved by it."
        )
        progress.warn(text.format(shift=shift))
    far = np.flatnonzero(np.abs(offsets - shift) > FAR_FROM_DEM_M)
    if len(far):
        text = tr("Surveyed levels are far from the DEM's at {names}. Check datum and unit.")
        names = [f"{ids[node]} ({number(offsets[node], '+.1f length')})" for node in far]
        progress.warn(text.format(names=listing(names)))
    spacing = np.median(np.hypot(*(xy[nearest(xy, xy, 2)[:, 1]] - xy).T))
    if dem.cell_size > spacing:
        text = tr(
            "The DEM's cells ({cell:.0f length}) are coarser than the pipes are long (about "
            "{spacing:.0f length}), so levels are rough. Use a finer DEM or surveyed levels."
        )
        progress.warn(text.format(cell=dem.cell_size, spacing=spacing))
