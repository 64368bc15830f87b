"""The job of irritree:design, which searches for the layout and the sizes of a network."""

from __future__ import annotations

from dataclasses import replace

from ..algorithms.design import design
from ..algorithms.model.site import Site
from ..formats.scenario import NetworkScenario
from .context import JobContext
from .outcome import SOLVING_SHARE, Outcome, network_outcome, require_for_outputs
from .scenario_reader import ScenarioReader, engine_settings


def design_network(scenario: NetworkScenario, context: JobContext) -> Outcome:
    """Read the scenario, search for its cheapest network, and return the results."""
    require_for_outputs(context.wanted)
    progress = context.progress.part(0, SOLVING_SHARE)
    settings = engine_settings(scenario, context)
    reader = ScenarioReader(scenario, context.geodesy, progress)

    def read_wider() -> Site:
        """Read enough ground for detours round hills, so that the engine can test that remedy."""
        wider, wider_map = reader.read_site(progress.quiet(), around_hills=True)
        return replace(wider.site, field_map=wider_map)

    located, field_map = reader.read_site(progress)
    result = design(located.site, reader.rules, settings, field_map, progress, read_wider)
    return network_outcome(scenario, context, located, result)
