"""The obstacles and corridors of a tool that lays pipes."""

from __future__ import annotations

from dataclasses import replace

from ..algorithms.model.fieldmap import FieldMap
from ..algorithms.model.rules import Rules
from ..algorithms.model.site import Site
from ..algorithms.support.messages import tr
from ..algorithms.support.packages import require
from ..algorithms.support.progress import Progress
from ..formats.layers import Values
from ..formats.reading.layers.features import features_of
from ..formats.reading.scheme.field_map import MOST_SHAPES


def require_routing(values: Values) -> None:
    if values["OBSTACLES"] or values["CORRIDORS"] or values["AROUND_HILLS"]:
        require(tr("Routing round obstacles or hills, or along corridors,"), "shapely", "scipy")


def with_land_read(values: Values) -> Values:
    """With the obstacles and corridors in memory, so that they can be cut to size again."""
    layers = {name: values[name] for name in ("OBSTACLES", "CORRIDORS") if values[name]}
    read = {name: replace(of, features=features_of(of, MOST_SHAPES)) for name, of in layers.items()}
    return {**values, **read}


def with_surcharge(
    field_map: FieldMap, values: Values, site: Site, rules: Rules, progress: Progress
) -> FieldMap:
    """Add the user's surcharge off the corridors, or else one that only steers the search."""
    surcharge = values["OFF_CORRIDOR_COST"]
    if surcharge is not None or not field_map.corridors:
        return replace(field_map, off_corridor_cost=surcharge or 0.0)
    weight = float(f"{rules.typical_price(site.demand.sum() / 2):.2g}")
    text = tr(
        "No surcharge was given for leaving the corridors (OFF_CORRIDOR_COST). When routes are "
        "compared, a metre off them counts {cost:g} more. That is in no cost and not in the bill."
    )
    progress.warn(text.format(cost=weight))
    return replace(field_map, off_corridor_cost=weight, surcharge_is_paid=False)
