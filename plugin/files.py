"""Facts about a file that a map layer does not show are read with QGIS's own GDAL."""

from __future__ import annotations

from pathlib import Path

from osgeo import gdal, ogr, osr

from ..formats.reading.layers.select_layer import FilePart
from ..formats.writing.destinations import unusable_geopackage
from .datasets import layers_of, opened, quietly
from .geopackage import SHORT_WAIT


def parts_of(path: Path) -> list[FilePart]:
    """List the vector layers of a file. The list is empty if it has none or cannot be opened."""
    with quietly(SHORT_WAIT):
        dataset = opened(path)
        if dataset is None and "locked" in gdal.GetLastErrorMsg():
            raise unusable_geopackage(path, gdal.GetLastErrorMsg())
        layers = [layer for layer in layers_of(dataset) if layer.GetName() != "layer_styles"]
        return [
            FilePart.of(
                layer.GetName(),
                ogr.GeometryTypeToName(layer.GetGeomType()),
                len(layers) > 1 and layer.GetNextFeature() is None,
            )
            for layer in layers
        ]


def crs_of(path: Path, name: str) -> osr.SpatialReference | None:
    """Return the CRS of a layer as its file gives it, with any vertical part."""
    with quietly(SHORT_WAIT):
        dataset = opened(path)
        found = (layer.GetSpatialRef() for layer in layers_of(dataset) if layer.GetName() == name)
        return next((reference.Clone() for reference in found if reference), None)


def is_raster(path: Path) -> bool:
    with quietly({}):
        return opened(path, gdal.OF_RASTER) is not None
