"""Coordinates are checked against their CRS's area of use: the region that it is made for."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np

from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import tr
from ....algorithms.support.progress import Progress
from ...layers import Crs, Geodesy
from ..layers.features import LONGITUDE_LATITUDE
from .extents import METRES_PER_DEGREE
from .frame import misplaced

# Sites near the edge of a zone are often mapped in the next zone, so this distance is accepted.
TOLERATED_KM = 250.0
# A few countries use one zone for land this far outside it. None goes further.
FAR_KM = 500.0
# These are relative errors in length. Above the first, the CRS is doubted. Above the second, it is
# refused. Both apply only outside its area of use.
DOUBTED_DISTORTION, REFUSED_DISTORTION = 0.01, 0.02
HALF_ZONE_DEGREES = 3.0
ZONE_PREFIX = 1e6
STEP_M = 100.0
# These describe the WGS 84 ellipsoid.
_RADIUS_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669438


class Fit(NamedTuple):
    """A measure of how well a place fits a CRS. Both values are infinite for an invalid place."""

    outside_km: float
    distortion: float  # the share by which lengths on the map differ from those on the ground

    @property
    def is_good(self) -> bool:
        return self.outside_km <= TOLERATED_KM

    @property
    def is_bad(self) -> bool:
        is_extreme = self.outside_km > FAR_KM or self.distortion > DOUBTED_DISTORTION
        return is_extreme and not self.is_good


def zone_of(wkt: str) -> tuple[float, float, float, float] | None:
    """Return an area for a transverse Mercator CRS that has none, such as a project's own grid."""
    meridian = re.search(
        r'"Longitude of natural origin",\s*([-+.\d]+),\s*ANGLEUNIT\["[Dd]egree', wkt
    )
    if not (meridian and re.search(r'METHOD\["Transverse Mercator', wkt)):
        return None
    return float(meridian[1]) - HALF_ZONE_DEGREES, -90, float(meridian[1]) + HALF_ZONE_DEGREES, 90


def fit_of(points: np.ndarray, crs: Crs | None, geodesy: Geodesy) -> Fit:
    """Measure how well the median point fits the CRS. A CRS with no area of use fits anywhere."""
    if crs is None:
        return Fit(0.0, 0.0)
    middle = np.median(points, axis=0)
    if crs.is_geographic:
        # The unit is not always the degree, nor the meridian that of Greenwich.
        is_valid = (np.abs(middle) <= (360, 90)).all()
        place = geodesy.transform(middle[None], crs, geodesy.crs(LONGITUDE_LATITUDE))[0]
        is_valid = is_valid and np.isfinite(place).all()
        return Fit(_outside_km(place, crs), 0.0) if is_valid else Fit(math.inf, math.inf)

    steps = middle + np.array([[0, 0], [1, 0], [0, 1]]) * STEP_M / crs.metres_per_unit
    degrees = geodesy.crs(LONGITUDE_LATITUDE)
    places = geodesy.transform(steps, crs, degrees)
    # Far outside its range, a projection may still return a place. The round trip detects that.
    back = geodesy.transform(places[:1], degrees, crs)[0] if np.isfinite(places).all() else np.inf
    if not np.abs(back - middle).max() * crs.metres_per_unit < 10 * STEP_M:
        return Fit(math.inf, math.inf)
    return Fit(_outside_km(places[0], crs), float(np.abs(_metres_from(places) / STEP_M - 1).max()))


def check_area(
    name: str, points: np.ndarray, crs: Crs, geodesy: Geodesy, progress: Progress
) -> None:
    """Warn of points outside the CRS's area, and refuse them if lengths would be much altered."""
    fit = fit_of(points, crs, geodesy)
    if fit.is_good:
        return
    if math.isinf(fit.outside_km):
        raise InputError(f"{misplaced(name, crs)} {_zone_hint(points, crs, geodesy)}".strip())
    text = tr(
        "'{layer}' lies {km:,.0f distance} outside the area that its CRS, {crs}, is made for."
    )
    sentences = [text.format(layer=name, km=fit.outside_km, crs=crs.name)]
    if fit.distortion >= 0.001:
        text = tr("If that CRS is wrong, lengths are off by {percent:.1f}%.")
        sentences.append(text.format(percent=100 * fit.distortion))
    if fit_of(points[:, ::-1], crs, geodesy).is_good:
        sentences.append(tr("Its x and y may be swapped: x must be the easting."))
    hint = _zone_hint(points, crs, geodesy)
    sentences.append(hint or tr("Check the CRS, and give none for a local grid."))
    if fit.distortion > REFUSED_DISTORTION:
        sentences.append(tr("If it is right, reproject the layer to a CRS of its own region."))
        raise InputError(" ".join(sentences))
    progress.warn(" ".join(sentences))


def _zone_hint(points: np.ndarray, crs: Crs, geodesy: Geodesy) -> str:
    """Return a hint if the eastings begin with a zone number that the CRS does not expect.

    Gauss-Krüger eastings are written with or without their zone, and each form has its own CRS.
    """
    for east, north in np.median(points, axis=0), np.median(points, axis=0)[::-1]:
        zone, rest = divmod(east, ZONE_PREFIX)
        if 10 <= zone <= 60 and fit_of(np.array([[rest, north]]), crs, geodesy).is_good:
            text = tr("Its eastings begin with the zone number {zone:.0f}: pick that zone's CRS.")
            return text.format(zone=zone)
    return ""


def _outside_km(place: np.ndarray, crs: Crs) -> float:
    if crs.area is None:
        return 0.0
    (longitude, latitude), (west, south, east, north) = place, crs.area
    # An area that crosses the 180th meridian has its east edge at a lower longitude than its west.
    width = east - west if east >= west else east - west + 360
    past_west = (longitude - west) % 360
    across = max(min(past_west - width, 360 - past_west), 0) * math.cos(math.radians(latitude))
    along = max(south - latitude, latitude - north, 0)
    return math.hypot(across, along) * METRES_PER_DEGREE / 1000


def _metres_from(places: np.ndarray) -> np.ndarray:
    """Return the distances on the ellipsoid from the first place to the others, which are near."""
    latitude = math.radians(places[0, 1])
    squash = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
    radii = np.array([math.cos(latitude), (1 - _ECCENTRICITY_SQUARED) / squash]) / math.sqrt(squash)
    angles = np.radians((places[1:] - places[0] + 180) % 360 - 180)
    return np.hypot(*(angles * radii * _RADIUS_M).T)
