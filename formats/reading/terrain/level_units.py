"""The unit of the levels and heights in a layer, where their field names none."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....algorithms.model.hydraulics import FOOT
from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import tr
from ....algorithms.support.progress import Progress
from ...layers import Crs, Feature, Geodesy, Layer
from ...scenario import NetworkScenario
from ...units import LENGTH, LEVEL, Quantity
from ..cells.faults import Faults, matching_field, texts_of
from ..cells.headings import names_unit
from ..georeferencing.frame import Frame
from ..layers.features import Z_FIELD
from .dem import Dem
from .heights import FEET, METRES

# The DEM decides between two units if the levels in one of them are this many times as far from it
# as in the other, and further than a DEM's usual error.
DECISIVE_RATIO, DEM_ERROR_M = 3.0, 3.0
_UNIT_NAMES = ("m", "ft", "mm", "cm", "dm", "in", "yd")
# IrriTree writes metres in every CRS, but only some formats keep the aliases that say so.
_OWN_LEVELS = {"elevation", "level", "low_level", "head", "valve", Z_FIELD}
# Each of IrriTree's own tables is recognised by one of these sets of fields.
_OWN_TABLES = (
    {"node_id", "static"},
    {"pipe_id", "length_m"},
    {"own_peak", "min_press"},
    {"low_level", "pump_head"},
    {"equiv_m", "length_m"},
)


class LevelUnits:
    """Finds the unit of each field of levels. In doubt, it follows the first field that it read."""

    def __init__(self, scenario: NetworkScenario, geodesy: Geodesy, progress: Progress) -> None:
        self._scenario, self._geodesy, self._progress = scenario, geodesy, progress
        self._first_unit: str | None = None
        self._is_inferred = False  # the first unit is not the metre, and its field did not name it

    def declared(
        self,
        layer: Layer,
        features: Sequence[Feature],
        field: str | None,
        xy: np.ndarray | None = None,
        quantity: Quantity = LEVEL,
    ) -> Layer:
        """Return the layer with the field's unit in its alias, where `Faults.numbers` finds it.

        With `xy`, the place of each feature, the levels can be compared with the DEM.
        """
        field = field and matching_field(layer, field)
        if not field or not any(texts_of(layer, features, field)):
            return layer
        named = names_unit(layer, field, quantity)
        has_unit_column = any(matching_field(layer, f"{field}{gap}unit") for gap in "_ ")
        if named or has_unit_column:
            unit, alias = _name_of(named and named.factor), layer.aliases.get(field, "")
        else:
            unit = self._unit(layer, features, field, xy, quantity)
            alias = f"{layer.aliases.get(field, '')} ({unit})"
        if self._first_unit is None:
            self._first_unit = unit
            self._is_inferred = unit != "m" and not (named or has_unit_column)
        return layer if unit == "m" else replace(layer, aliases={**layer.aliases, field: alias})

    def check_source_level(self, ground: float) -> None:
        """Warn if the site is in feet, and SOURCE_LEVEL fits the ground better as feet."""
        level, dem = self._scenario.sources.source_level, self._scenario.layers.dem
        has_feet = self._first_unit == "ft" or _has_feet(self._scenario.layers.nodes)
        has_feet |= bool(dem and (self._scenario.common.dem_unit == FEET or _is_in_feet(dem.crs)))
        if has_feet and level is not None and abs(level * FOOT - ground) < abs(level - ground):
            text = tr(
                "SOURCE_LEVEL is always in metres, and {level:g length} lies {height:.1f length} "
                "above the highest ground. If you meant feet, give {metres:.2f}."
            )
            height, metres = level - ground, level * FOOT
            self._progress.warn(text.format(level=level, height=height, metres=metres))

    def _unit(
        self,
        layer: Layer,
        features: Sequence[Feature],
        field: str,
        xy: np.ndarray | None,
        quantity: Quantity,
    ) -> str:
        """Decide the unit of a field that names none.

        It is the metre in IrriTree's own results, and wherever nothing suggests another unit.
        LEVEL_UNIT decides if it is set. Otherwise the first piece of evidence decides, with a
        warning, and without any evidence the field is refused.
        """
        scenario = self._scenario
        if field in _OWN_LEVELS and any(own <= set(layer.fields) for own in _OWN_TABLES):
            return "m"
        if scenario.site.level_unit:
            return "m" if scenario.site.level_unit == METRES else "ft"

        of_drawing = _name_of(layer.metres_per_unit) if layer.is_drawing else None
        stated = (of_drawing if field == Z_FIELD else None) or _height_unit(layer.crs)
        has_feet = _has_feet(layer)
        may_be_feet = has_feet or (self._is_inferred and quantity is LEVEL)
        if stated == "m" or not (stated or may_be_feet):
            return "m"

        by_dem = self._by_dem(layer, features, field, xy, {"m", stated or "ft"})
        evidence = [
            (stated if by_dem in (None, stated) else None, tr("as its CRS or its file says")),
            (by_dem, tr("which fits the DEM")),
            (_height_unit(scenario.layers.assume_crs), tr("as ASSUME_CRS says")),
            (self._first_unit if has_feet else None, tr("like the other levels")),
        ]
        for unit, reason in evidence:
            if unit:
                text = tr(
                    "'{layer}': '{field}' names no unit, and is read in {unit}, {reason}. If that "
                    "is wrong, set LEVEL_UNIT."
                )
                text = text.format(layer=layer.name, field=field, unit=unit, reason=reason)
                self._progress.warn(text)
                return unit
        text = tr(
            "'{layer}': '{field}' names no unit, and could be in feet or in metres, since the site "
            "is surveyed in feet. Set the unit of the levels (LEVEL_UNIT), or name it in the "
            "heading, as in 'elev_ft'."
        )
        raise InputError(text.format(layer=layer.name, field=field))

    def _by_dem(
        self,
        layer: Layer,
        features: Sequence[Feature],
        field: str,
        xy: np.ndarray | None,
        units: set[str],
    ) -> str | None:
        """Return the one of two units in which the levels clearly lie nearer to the DEM."""
        raster, quiet = self._scenario.layers.dem, self._progress.quiet()
        if raster is None or xy is None:
            return None
        given = Faults(quiet).numbers(layer, features, [""] * len(features), field)
        known = np.isfinite(given) & np.isfinite(xy).all(axis=1)
        if not known.any():
            return None
        frame = Frame(self._geodesy, layer, [raster], quiet)
        frame.centre_on(layer, xy[known][0])
        local = frame.checked(layer, xy[known])
        bounds = np.array([local.min(axis=0), local.max(axis=0)])
        ground = Dem(raster, self._scenario.common.dem_unit, frame, bounds, quiet).levels(local)
        on_dem = np.isfinite(ground)
        if not on_dem.any():
            return None
        (least, best), (most, _) = sorted(
            (float(np.median(np.abs(given[known] * LEVEL.factor(unit) - ground)[on_dem])), unit)
            for unit in units
        )
        return best if most > max(DECISIVE_RATIO * least, DEM_ERROR_M) else None


def _name_of(metres: float | None) -> str | None:
    """Return the name of the unit with this length in metres. All kinds of foot count as one."""
    sizes = ((name, LENGTH.factor(name) or 0.0) for name in _UNIT_NAMES)
    return next((name for name, m in sizes if math.isclose(m, metres or 0, rel_tol=1e-4)), None)


def _height_unit(crs: Crs | None) -> str | None:
    return _name_of(crs.metres_per_height) if crs else None


def _is_in_feet(crs: Crs | None) -> bool:
    in_plan = _name_of(crs.metres_per_unit) if crs and not crs.is_geographic else None
    return "ft" in (in_plan, _height_unit(crs))


def _has_feet(layer: Layer) -> bool:
    return _is_in_feet(layer.crs) or _name_of(layer.metres_per_unit) == "ft"
