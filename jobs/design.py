"""irritree:design, from its layers to a network."""

from __future__ import annotations

from dataclasses import replace

from ..algorithms.design import design
from ..algorithms.model.network import Result
from ..algorithms.model.site import Site
from ..algorithms.support.executor import Executor
from ..algorithms.support.progress import Progress
from ..formats.layers import Geodesy, Values
from ..formats.reading.scheme.rules import read_settings
from ..formats.reading.scheme.site import GeoreferencedSite
from .scheme import Scheme


def design_network(
    values: Values, geodesy: Geodesy, progress: Progress, executor: Executor
) -> tuple[GeoreferencedSite, Result]:
    settings = replace(read_settings(values), executor=executor)
    scheme = Scheme(values, geodesy, progress)

    def read_wider() -> Site:
        wider, wider_map = scheme.surveyed(progress.quiet(), AROUND_HILLS=True)
        return replace(wider.site, field_map=wider_map)

    survey, field_map = scheme.surveyed(progress)
    return survey, design(survey.site, scheme.rules, settings, field_map, progress, read_wider)
