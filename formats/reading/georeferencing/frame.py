"""Local metres: an equidistant projection centred on the site, whatever the layers' CRSs."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import tr
from ....algorithms.support.progress import Progress
from ...layers import Crs, Geodesy, Layer, Raster
from ..layers.features import LONGITUDE_LATITUDE
from .extents import may_be_degrees

WIDEST_SITE_KM = 300
# Coordinates within the range of degrees that spread less than this are no site in metres.
DEGREE_SPREAD = 5.0


class Frame:
    """Results are written in the CRS of the `home` layer."""

    def __init__(
        self,
        geodesy: Geodesy,
        home: Layer,
        others: Iterable[Layer | Raster | None],
        progress: Progress,
    ) -> None:
        self.geodesy, self.home = geodesy, home
        self._local: Crs | None = None
        self._origin = np.zeros(2)
        layers = [home, *filter(None, others)]
        known = [layer.crs for layer in layers if layer.crs]
        self._in_metres = next((crs for crs in known if is_metric(crs)), None)
        self._is_plane = not known
        self._unplaced = list(dict.fromkeys(layer.name for layer in layers if layer.crs is None))
        self._progress = progress

    def centre_on(self, layer: Layer, xy: np.ndarray) -> None:
        """Settle the projection, before anything is converted."""
        for name in self._unplaced:
            if not self._is_plane and self._in_metres is None:
                text = tr(
                    "'{layer}' has no CRS, so it cannot be laid over the others. Set its CRS, or "
                    "name it in ASSUME_CRS."
                )
                raise InputError(text.format(layer=name))
            text = tr("'{layer}' has no CRS, so it is read as plane metres.")
            if self._in_metres is not None:
                text = tr("'{layer}' has no CRS, so it is read as plane metres in {crs}.")
            self._progress.warn(
                text.format(layer=name, crs=self._in_metres and self._in_metres.name)
            )

        crs = layer.crs or self._in_metres
        if crs is None:
            self._origin = xy
            return
        degrees = self.geodesy.crs(LONGITUDE_LATITUDE)
        longitude, latitude = self.geodesy.transform(xy[None], crs, degrees)[0]
        if not (abs(longitude) <= 360 and abs(latitude) <= 90):
            raise misplaced(layer.name, crs)
        centre = f"+lat_0={latitude:.9f} +lon_0={(longitude + 180) % 360 - 180:.9f}"
        self._local = self.geodesy.crs(f"+proj=aeqd {centre} +datum=WGS84 +units=m +no_defs")

    def to_local(self, layer: Layer | Raster, xy: np.ndarray) -> np.ndarray:
        """Rounded to millimetres, so that one site in any CRS is the same problem."""
        crs = layer.crs or self._in_metres
        if crs is None or self._local is None or not len(xy):
            return (xy - self._origin).round(3) + 0.0
        return self.geodesy.transform(xy, crs, self._local).round(3) + 0.0

    def from_local(self, layer: Layer | Raster, xy: np.ndarray) -> np.ndarray:
        crs = layer.crs or self._in_metres
        if crs is None or self._local is None or not len(xy):
            return xy + self._origin
        return self.geodesy.transform(xy, self._local, crs)

    def checked(self, layer: Layer, xy: np.ndarray) -> np.ndarray:
        """Local metres of points that must all lie on one site."""
        local = self.to_local(layer, xy)
        in_range = not (layer.crs and layer.crs.is_geographic) or (np.abs(xy) <= (360, 90)).all()
        if layer.crs and not (in_range and np.isfinite(local).all()):
            raise misplaced(layer.name, layer.crs)
        return local

    def place(self, local: np.ndarray) -> str:
        x, y = self.from_local(self.home, local[None])[0]
        decimals = 6 if self.home.crs and self.home.crs.is_geographic else 1
        return f"({x:.{decimals}f}, {y:.{decimals}f})"


def looks_like_degrees(xy: np.ndarray) -> bool:
    """Whether the points are within the range of degrees, and too close together to be metres."""
    spread = np.minimum(np.ptp(xy, axis=0), np.ptp(xy % 360, axis=0))
    return may_be_degrees(xy) and bool(spread.max() < DEGREE_SPREAD)


def check_not_degrees(layer: Layer, xy: np.ndarray) -> None:
    """Degrees read as metres would give a network a few centimetres long."""
    is_plane = not (layer.crs and layer.crs.is_geographic)
    if is_plane and np.ptp(xy, axis=0).any() and looks_like_degrees(xy):
        text = tr(
            "'{layer}' has no CRS, or a projected one, but its coordinates look like degrees. Set "
            "its CRS, or ASSUME_CRS if it has none, probably to EPSG:4326."
        )
        raise InputError(text.format(layer=layer.name))


def check_extent(local: np.ndarray, labels: list[str]) -> None:
    turns = np.linspace(0, np.pi, 16, endpoint=False)
    across = float(np.ptp(local @ np.array([np.cos(turns), np.sin(turns)]), axis=0).max()) / 1000
    if across > WIDEST_SITE_KM:
        stray = labels[int(np.hypot(*(local - np.median(local, axis=0)).T).argmax())]
        text = tr(
            "The site is {across:,.0f distance} across, and the limit is {limit} km. Furthest out "
            "is {stray}: check its coordinates and its layer's CRS."
        )
        raise InputError(text.format(across=across, limit=WIDEST_SITE_KM, stray=stray))


def is_metric(crs: Crs) -> bool:
    return not crs.is_geographic and abs(crs.metres_per_unit - 1) < 1e-6


def misplaced(name: str, crs: Crs) -> InputError:
    text = tr(
        "The coordinates of '{layer}' do not fit its CRS, {crs}. Set the right CRS, or ASSUME_CRS "
        "if the file names none."
    )
    return InputError(text.format(layer=name, crs=crs.name))
