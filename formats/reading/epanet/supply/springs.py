"""A spring or a well that fills a tank is often modelled as a junction with a negative demand."""

from __future__ import annotations

from .....algorithms.support.messages import tr
from .....algorithms.support.progress import Progress
from ..graph import zones_by_source
from ..model import RESERVOIR, TANK, Link, Model, ModelNode
from ..remarks import warn_of
from ..timing.loadings import Loadings


def with_springs(
    model: Model, links: list[Link], loadings: Loadings, progress: Progress
) -> list[Link]:
    """Turn a spring above its tank into a source. Leave out an inflow whose head is unknown."""
    springs: list[ModelNode] = []
    left_out: set[Link] = set()
    for tank, zones in zones_by_source(links).items():
        for zone in zones if tank.kind == TANK and len(zones) > 1 else []:
            outlets = set(filter(loadings.needs_pressure, zone.junctions))
            inflows = [n for n in zone.junctions if n in loadings.inflow and n not in outlets]
            if len(zone.sources) > 1 or not inflows:
                continue
            if len(inflows) == 1 and inflows[0].elevation > tank.level:
                springs += inflows
            elif not outlets:
                left_out.update(zone.links)
                for node in zone.junctions:
                    del model.nodes[node.id]
                    loadings.inflow.pop(node, None)
    for spring in springs:
        spring.kind, spring.level = RESERVOIR, spring.elevation
        del loadings.inflow[spring]
    warn_of(
        {
            tr(
                "These junctions fill a tank with their negative demand. Each became a source at "
                "its ground level, with no limit to its yield: {names}."
            ): (spring.id for spring in springs),
            tr(
                "These links bring negative demands to a tank, at a head that the model does not "
                "give. They are NOT in the lines or in any bill: {names}. To have them sized, "
                "start each feed at a reservoir, with a pump if it lies below the tank."
            ): (link.id for link in links if link in left_out),
        },
        progress,
    )
    return [link for link in links if link not in left_out]
