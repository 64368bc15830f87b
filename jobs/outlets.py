"""The job of irritree:outlets, which puts an outlet on each field."""

from __future__ import annotations

from ..formats.scenario import OutletsScenario
from .context import JobContext
from .outcome import Outcome


def place_outlets(scenario: OutletsScenario, context: JobContext) -> Outcome:
    """Return the table of outlets, in the CRS of the fields."""
    # It imports shapely, which QGIS may lack, so it is not imported with the plugin.
    from ..formats.reading.fields.parcels import outlets_from_parcels

    outlets = outlets_from_parcels(scenario, context.geodesy, context.progress)
    return Outcome(scenario.layers.parcels.crs, {"OUTLETS": outlets})
