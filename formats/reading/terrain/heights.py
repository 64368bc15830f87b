"""What a raster's numbers mean: metres, feet, no data, or no heights at all."""

from __future__ import annotations

import html
import os
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ....algorithms.model.hydraulics import FOOT
from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import tr
from ...layers import Raster
from ...units import LEVEL, plain_unit
from ..files.encodings import beside

LOWEST_GROUND_M, HIGHEST_GROUND_M = -500.0, 9000.0
NODATA_VALUES = (-9999, -32767, -32768, 32767, 65535)
# Zeros may mark missing data only if the land beside them is more than this much higher.
CLIFF_M = 5.0
TILES_ASKED = 20  # at most this many tiles of a mosaic are opened to find their unit
HEADER_BYTES = 1_000_000
AS_DECLARED, METRES, FEET = range(3)  # the choices of DEM_UNIT and of LEVEL_UNIT


def unreadable(name: str) -> InputError:
    """Return the error for a DEM that cannot be read."""
    text = tr("The DEM '{name}' cannot be read. Is a file missing or cut short?")
    return InputError(text.format(name=name))


def metres_per_value(raster: Raster, dem_unit: int) -> float:
    """Return the size in metres of the unit of a raster's heights.

    DEM_UNIT decides first, then the unit of the band, and then the vertical part of the CRS. If
    none does, the unit is the metre, but a CRS in feet is refused as ambiguous.
    """
    if raster.is_stored:
        return 1.0
    if dem_unit != AS_DECLARED:
        return 1.0 if dem_unit == METRES else FOOT
    metres = _metres(raster.unit)
    if metres:
        return metres
    if raster.unit.strip().lower() not in ("", "unknown", "unspecified", "none"):
        text = tr("The DEM '{name}' declares the unit '{unit}'. Set DEM_UNIT to metres or feet.")
        raise InputError(text.format(name=raster.name, unit=raster.unit))
    crs = raster.crs
    if crs and crs.metres_per_height:
        return FOOT if abs(crs.metres_per_height - FOOT) < 1e-5 else crs.metres_per_height
    if crs and not crs.is_geographic and abs(crs.metres_per_unit - FOOT) < 0.001:
        text = tr(
            "The DEM '{name}' has a CRS in feet and declares no unit for its heights, which could "
            "be feet or metres. Set the unit of the DEM's heights (DEM_UNIT)."
        )
        raise InputError(text.format(name=raster.name))
    return 1.0


def unreported_unit(path: Path, unit_of: Callable[[Path], str]) -> str:
    """Return a unit of heights that the file states but GDAL does not report, or "".

    `unit_of` returns the unit that GDAL reports for another file, such as a tile of a mosaic.
    """
    if not os.path.isfile(path):  # noqa: PTH113, since a source may be too long for a path
        return ""
    if path.suffix.lower() == ".vrt":
        return _mosaic_unit(path, lambda tile: unit_of(tile) or _esri_unit(tile))
    return _esri_unit(path)


def _esri_unit(path: Path) -> str:
    """Return the vertical unit in an Erdas Imagine file or in an ArcInfo .prj file, or ""."""
    file = path if path.suffix.lower() == ".img" else beside(path, ".prj")
    if file is None:
        return ""
    with file.open("rb") as opened:
        data = opened.read(HEADER_BYTES)
        opened.seek(max(file.stat().st_size - HEADER_BYTES, 0))
        data += opened.read()
    vertical = re.search(rb'VERTCS\[[ -~]*?UNIT\["([\w ]+)"|(?i:Zunits\s+(feet|meters))', data)
    return (vertical[1] or vertical[2]).decode() if vertical else ""


def _mosaic_unit(path: Path, unit_of: Callable[[Path], str]) -> str:
    """Return the unit of a VRT mosaic's tiles, which gdalbuildvrt does not copy, or ""."""
    text = path.read_text("utf-8", errors="replace")
    # A mosaic that rescales its tiles need not have their unit.
    if re.search("<ScaleRatio|<LUT|<PixelFunctionType", text):
        return ""
    names = re.findall("<Source(?:Filename|Dataset)[^>]*>([^<]+)<", text)
    names = names[:: len(names) // TILES_ASKED + 1]
    tiles = (path.parent / html.unescape(name) for name in names)
    units = {unit_of(tile) for tile in tiles if tile.is_file()} - {""}
    # If the tiles disagree, the joined names are no known unit, so the user is asked for DEM_UNIT.
    return min(units) if len({_metres(unit) for unit in units}) == 1 else ", ".join(sorted(units))


def _metres(unit: str) -> float | None:
    """Return the size of a unit of height in metres. A larger unit than that is not one."""
    size = LEVEL.size_of(plain_unit(unit))
    return size if size and size <= 1 else None


def to_metres(values: np.ndarray, raster: Raster, metres: float) -> np.ndarray:
    """Convert raster values to levels, with NaN for every marker of no data, declared or not."""
    with np.errstate(over="ignore", invalid="ignore"):
        levels = (values * raster.scale + raster.offset) * metres
    is_ground = (levels > LOWEST_GROUND_M) & (levels < HIGHEST_GROUND_M)
    return np.where(is_ground & ~np.isin(values, NODATA_VALUES), levels, np.nan)


def zeros_are_fill(values: np.ndarray, raster: Raster, metres: float) -> bool | None:
    """Tell whether zero marks missing data, or return None if no land borders on a zero.

    It does if uneven land drops to exactly zero in a step that is much higher than the steps
    between the cells beside it. A real coast slopes down to zero.
    """
    rise = np.abs(to_metres(values, raster, metres) - raster.offset * metres)
    shore, inland = [], []
    for grid in rise, rise[::-1], rise.T, rise.T[::-1]:
        edge = (grid[:-2] == 0) & (grid[1:-1] > 0) & (grid[2:] > 0)
        shore.append(grid[1:-1][edge])
        inland.append(np.abs(grid[2:] - grid[1:-1])[edge])
    cliffs, slopes = np.concatenate(shore), np.concatenate(inland)
    if not len(cliffs):
        return None
    is_uneven = np.ptp(rise[rise > 0]) > 0
    return bool(is_uneven and np.median(cliffs) > max(CLIFF_M, 3 * np.median(slopes)))


def check_not_picture(raster: Raster, dem_unit: int, looks_shaded: bool = False) -> None:
    """Refuse a raster that looks like a picture or a hillshade.

    A single grey band is accepted if the user has set DEM_UNIT, which confirms that it holds
    heights.
    """
    is_plain = not raster.unit and raster.scale == 1 and raster.offset == 0
    suspect = is_plain and (raster.is_bytes or looks_shaded)
    is_photo = raster.is_bytes and raster.bands > 2
    if raster.is_coloured or is_photo or (suspect and dem_unit == AS_DECLARED):
        text = tr(
            "'{name}' looks like a picture or a hillshade, not an elevation model. Pick the raster "
            "that holds the heights. If this band really holds heights, set DEM_UNIT to accept it."
        )
        raise InputError(text.format(name=raster.name))


def looks_shaded(name: str, grid: np.ndarray, cell_size: float) -> bool:
    """Tell whether a grid looks like a hillshade, by its values and its name.

    A hillshade lies between 0 and 255, and is near 180 on flat land. Read as heights, it is steep
    from cell to cell, although its overall range is small.
    """
    known, steps = grid[np.isfinite(grid)], np.abs(np.diff(grid, axis=1))
    steps = steps[np.isfinite(steps)]
    if not len(steps) or known.min() < 0 or known.max() > 255:
        return False
    is_jagged = len(steps) > 1000 and np.median(steps) > max(0.25 * known.std(), 0.1 * cell_size)
    return "hillshade" in name.lower() or bool(
        is_jagged and known.std() > 5 and 160 < np.median(known) < 195
    )
