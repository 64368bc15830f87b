"""irritree:size, from its layers to a network."""

from __future__ import annotations

from dataclasses import replace

from ..algorithms.drawn import size_drawn
from ..algorithms.model.network import Result
from ..algorithms.routing import on_map
from ..algorithms.support.executor import Executor
from ..algorithms.support.messages import tr
from ..algorithms.support.progress import Progress
from ..formats.layers import Geodesy, Values
from ..formats.reading.scheme.rules import read_drawn_settings
from ..formats.reading.scheme.site import GeoreferencedSite
from .scheme import Scheme


def size_network(
    values: Values, geodesy: Geodesy, progress: Progress, executor: Executor
) -> tuple[GeoreferencedSite, Result]:
    scheme = Scheme({**values, "AROUND_HILLS": False, "FREE_JUNCTIONS": False}, geodesy, progress)
    (survey, field_map), lines = scheme.surveyed(progress), scheme.lines
    site = on_map(survey.site, field_map)
    result = size_drawn(
        site, scheme.rules, progress, replace(read_drawn_settings(values), executor=executor)
    )

    stated = sum(line.stated_cost for line in lines if not line.existing)
    all_kept = all(line.fixed for line in lines)
    if all_kept and not values["CORRIDORS"] and result.network.pipe_cost < 0.999 * stated:
        text = tr(
            "These pipes cost {stated:,.2f} when they were designed. To compare like with like, "
            "give the same catalogue, trench cost, CORRIDORS and surcharge off them."
        )
        progress.warn(text.format(stated=stated))
    return survey, result
