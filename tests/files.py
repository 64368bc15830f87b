"""The tests share one small site, which this module saves in the ways that people do."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr, osr

UTM = "EPSG:32734"
WEST, SOUTH = 456_000.0, 6_230_000.0
SOURCE = (50.0, 950.0)
OUTLETS = {
    "a": (200.0, 700.0, 12.5),
    "b": (520.0, 760.0, 8.0),
    "c": (310.0, 380.0, 20.25),
    "d": (700.0, 450.0, 6.0),
    "e": (640.0, 120.0, 15.0),
    "f": (930.0, 260.0, 9.5),
}
CATALOGUE = [(50, 2.5), (63, 3.05), (75, 3.6), (90, 4.5), (110, 6.2), (140, 8.6), (200, 15.6)]
DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".geojson": "GeoJSON", ".kml": "KML"}

# GDAL is slow to create a GeoPackage, and most tests ask for the same few, so their bytes are kept.
_geopackages = {}


def ground(x, y):
    return 200 + 0.04 * y - 0.012 * x + 1.5 * np.sin(x / 130) * np.cos(y / 170)


def reference(crs):
    found = osr.SpatialReference()
    found.SetFromUserInput(crs)
    found.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return found


@cache
def _transformation(source, target):
    return osr.CoordinateTransformation(reference(source), reference(target))


def moved(points, source, target):
    transform = _transformation(source, target)
    return np.array(transform.TransformPoints(np.asarray(points).tolist()))[:, :2]


@dataclass(frozen=True)
class Files:
    """Writes into one folder. Coordinates are metres from `origin`, in the CRS `home`."""

    folder: Path
    home: str = UTM
    origin: tuple = (WEST, SOUTH)

    def place(self, points, crs=None):
        return moved(np.add(points, self.origin), self.home, crs or self.home)

    def layer(self, name, rows, crs="home", kind=ogr.wkbUnknown, layer=None):
        """Write a layer. A row is WKT in the layer's CRS, or None, and a dict of values."""
        path, crs = self.folder / name, self.home if crs == "home" else crs
        path.parent.mkdir(exist_ok=True)
        is_new_geopackage = path.suffix == ".gpkg" and not path.exists()
        content = repr((layer or path.stem, rows, crs, kind))
        if is_new_geopackage and content in _geopackages:
            path.write_bytes(_geopackages[content])
        else:
            self._write_layer(path, layer or path.stem, rows, crs, kind)
            if is_new_geopackage:
                _geopackages[content] = path.read_bytes()
        return f"{path}|layername={layer}" if layer else str(path)

    @staticmethod
    def _write_layer(path, name, rows, crs, kind):
        driver = ogr.GetDriverByName(DRIVERS[path.suffix])
        data = driver.Open(str(path), 1) if path.exists() else driver.CreateDataSource(str(path))
        shapes = [wkt and ogr.CreateGeometryFromWkt(wkt) for wkt, _ in rows]
        kind = next((shape.GetGeometryType() for shape in shapes if shape), kind)
        options = ["ENCODING=UTF-8"] * (path.suffix == ".shp")
        table = data.CreateLayer(name, crs and reference(crs), kind, options)
        for field in rows[0][1] if rows else ["id", "demand"]:
            is_text = any(isinstance(values[field], str) for _, values in rows)
            table.CreateField(ogr.FieldDefn(field, ogr.OFTString if is_text else ogr.OFTReal))
        table.StartTransaction()
        for shape, (_, values) in zip(shapes, rows):
            feature = ogr.Feature(table.GetLayerDefn())
            feature.SetGeometry(shape)
            for field, value in values.items():
                if value is not None:
                    feature.SetField(field, value)
            table.CreateFeature(feature)
        table.CommitTransaction()

    def outlets(
        self, name="outlets.gpkg", crs="home", shape="POINT ({} {})", layer=None, at=None, **columns
    ):
        points = self.place(at or [o[:2] for o in OUTLETS.values()], None if crs == "home" else crs)
        columns = {"id": list(OUTLETS), "demand": [o[2] for o in OUTLETS.values()], **columns}
        rows = [
            (shape.format(*point), dict(zip(columns, values)))
            for point, values in zip(points, zip(*columns.values()))
        ]
        return self.layer(name, rows, crs, layer=layer)

    def source(self, name="source.gpkg", crs="home", at=(SOURCE,)):
        points = self.place(at, None if crs == "home" else crs)
        return self.layer(name, [(f"POINT ({x} {y})", {"id": "tank"}) for x, y in points], crs)

    def shapes(self, name, kind, rows, crs="home"):
        """Write lines or polygons. Each row is a list of points and a dict of values."""

        def wkt(points):
            text = ", ".join(
                f"{x} {y}" for x, y in self.place(points, None if crs == "home" else crs)
            )
            return f"POLYGON (({text}))" if kind == "POLYGON" else f"LINESTRING ({text})"

        return self.layer(name, [(wkt(points), values) for points, values in rows], crs)

    def dem(
        self,
        name="dem.tif",
        crs=None,
        cell=(10, 10),
        turn=0.0,
        span=1600,
        middle=(500, 500),
        height=ground,
        kind=gdal.GDT_Float32,
        scale=1.0,
        offset=0.0,
        unit="",
        nodata=None,
        bands=1,
    ):
        """Write a DEM. `cell` and `span` are in its CRS's units; `height` takes site metres."""
        crs, (columns, rows) = crs or self.home, (round(span / side) for side in cell)
        across = cell[0] * np.array([np.cos(turn), np.sin(turn)])
        down = cell[1] * np.array([np.sin(turn), -np.cos(turn)])
        corner = self.place([middle], crs)[0] - across * columns / 2 - down * rows / 2
        column, row = np.meshgrid(np.arange(columns) + 0.5, np.arange(rows) + 0.5)
        centres = corner + column.reshape(-1, 1) * across + row.reshape(-1, 1) * down
        local = (centres if crs == self.home else moved(centres, crs, self.home)) - self.origin
        values = (height(*local.T) - offset) / scale

        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        raster = gdal.GetDriverByName("GTiff").Create(str(path), columns, rows, bands, kind)
        raster.SetGeoTransform([corner[0], across[0], down[0], corner[1], across[1], down[1]])
        raster.SetSpatialRef(reference(crs))
        band = raster.GetRasterBand(1)
        band.WriteRaster(
            0, 0, columns, rows, values.astype(float).tobytes(), buf_type=gdal.GDT_Float64
        )
        band.SetScale(scale), band.SetOffset(offset), band.SetUnitType(unit)
        if nodata is not None:
            band.SetNoDataValue(nodata)
        return str(path)

    def text(self, name, text, encoding="utf-8"):
        (self.folder / name).write_bytes(text.encode(encoding))
        return str(self.folder / name)

    def catalogue(self):
        return self.text(
            "prices.csv", "diameter,price\n" + "".join(f"{d},{p}\n" for d, p in CATALOGUE)
        )

    def site(self, **changes):
        """Return the design tool's parameters, and write plain files for those not given.

        One iteration finds the best layout of these six outlets. For the whole search of the
        quick effort, give `ITERATIONS=None`.
        """
        usual = {
            "NODES": self.outlets,
            "SOURCE": self.source,
            "DEM": self.dem,
            "CATALOGUE": self.catalogue,
        }
        written = {name: write() for name, write in usual.items() if name not in changes}
        settings = {"DEMAND_FIELD": "demand", "ID_FIELD": "id", "SOURCE_HEIGHT": 4}
        return {**settings, "EFFORT": 0, "ITERATIONS": 1, **written, **changes}


def read(path, layer=None):
    """Return the rows of a written layer, each with its geometry under 'shape'."""
    path, _, named = str(path).partition("|layername=")
    data = ogr.Open(path)
    table = data.GetLayerByName(layer or named) if layer or named else data.GetLayer(0)
    return [
        {**row.items(), "shape": row.GetGeometryRef() and row.GetGeometryRef().Clone()}
        for row in table
    ]


def layer_names(path):
    data = ogr.Open(str(path))
    return {data.GetLayer(i).GetName() for i in range(data.GetLayerCount())} - {"layer_styles"}
