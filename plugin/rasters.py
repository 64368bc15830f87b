"""A QGIS raster layer is converted to a `Raster` that a worker thread may read."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import Qgis, QgsProject, QgsRasterLayer, QgsRectangle

from ..formats.layers import Raster
from ..formats.reading.terrain.heights import unreadable, unreported_unit
from .geodesy import plain_crs, with_heights_of

# A window is a block of cells: its first column, its first row, its width and its height.
Window = tuple[int, int, int, int]


def plain_raster(layer: QgsRasterLayer) -> Raster:
    """Convert a raster layer. Cells in the user's own no-data ranges are read as NaN too."""
    provider = layer.dataProvider()
    dataset = _opened(layer.source()) if layer.providerType() == "gdal" else None
    raster = _through_provider(layer) if dataset is None else _through_gdal(layer, dataset)
    no_data = [(span.min(), span.max()) for span in provider.userNoDataValues(1)]

    def read(window: Window, shape: tuple[int, int]) -> np.ndarray:
        values = raster.read(window, shape)
        levels = values * raster.scale + raster.offset
        for low, high in no_data:
            values[~(levels < low) & ~(levels > high)] = np.nan
        return values

    return replace(raster, read=read, origin=layer.publicSource())


def _opened(source: str) -> Any:
    try:
        return gdal.Open(source)
    except RuntimeError:
        return None


def _band_unit(path: Path) -> str:
    dataset = _opened(str(path))
    return dataset.GetRasterBand(1).GetUnitType() if dataset and dataset.RasterCount else ""


def _through_gdal(layer: QgsRasterLayer, dataset: Any) -> Raster:
    """Read the file itself, because QGIS's provider hides its unit and resamples rotated cells."""

    def read(window: Window, shape: tuple[int, int]) -> np.ndarray:
        band, (rows, columns) = dataset.GetRasterBand(1), shape
        try:
            data = band.ReadRaster(*window, columns, rows, gdal.GDT_Float64)
            mask = band.GetMaskBand().ReadRaster(*window, columns, rows, gdal.GDT_Byte)
        except RuntimeError:
            data = mask = None
        if data is None or mask is None:
            raise unreadable(name)
        return np.where(np.frombuffer(mask, np.uint8), np.frombuffer(data), np.nan).reshape(shape)

    name, band = layer.name(), dataset.GetRasterBand(1)
    crs = with_heights_of(plain_crs(layer.crs()), dataset.GetSpatialRef())
    return Raster(
        name,
        crs,
        dataset.RasterXSize,
        dataset.RasterYSize,
        dataset.GetGeoTransform(),
        read,
        scale=band.GetScale() or 1.0,
        offset=band.GetOffset() or 0.0,
        unit=band.GetUnitType() or unreported_unit(Path(layer.source()), _band_unit),
        bands=dataset.RasterCount,
        is_bytes=band.DataType == gdal.GDT_Byte,
        is_coloured=band.GetColorInterpretation() in (gdal.GCI_PaletteIndex, gdal.GCI_RedBand),
    )


def _through_provider(layer: QgsRasterLayer) -> Raster:
    """Read through QGIS's provider, for web coverages and virtual rasters that have no file."""
    name, provider, extent = layer.name(), layer.dataProvider().clone(), layer.extent()
    width, height = max(layer.width(), 1), max(layer.height(), 1)
    west, north = extent.xMinimum(), extent.yMaximum()
    across, down = extent.width() / width, extent.height() / height

    def read(window: Window, shape: tuple[int, int]) -> np.ndarray:
        left, top = west + window[0] * across, north - window[1] * down
        area = QgsRectangle(left, top - window[3] * down, left + window[2] * across, top)
        block = provider.block(1, area, shape[1], shape[0])
        if not block.isValid():
            raise unreadable(name)
        cells = range(shape[0] * shape[1])
        values = (np.nan if block.isNoData(cell) else block.value(cell) for cell in cells)
        return np.fromiter(values, dtype=float).reshape(shape)

    kind = provider.dataType(1)
    return Raster(
        name,
        plain_crs(layer.crs()),
        width,
        height,
        (west, across, 0.0, north, 0.0, -down),
        read,
        bands=layer.bandCount(),
        is_bytes=kind == Qgis.DataType.Byte,
        is_coloured=kind in (Qgis.DataType.ARGB32, Qgis.DataType.ARGB32_Premultiplied),
    )


def only_dem(project: QgsProject) -> str | None:
    """Return the id of the project's only single-band GDAL raster, which is likely to be the DEM.

    Return None if there is none, or more than one.
    """
    found = [
        layer.id()
        for layer in project.mapLayers().values()
        if isinstance(layer, QgsRasterLayer)
        and layer.isValid()
        and layer.providerType() == "gdal"
        and layer.bandCount() == 1
    ]
    return found[0] if len(found) == 1 else None
