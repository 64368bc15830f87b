"""The job of irritree:design, which searches for the layout and the sizes of a network."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..algorithms.design import design
from ..algorithms.model.settings import Method
from ..algorithms.model.site import Site
from ..algorithms.revision.penalties import Revision
from ..algorithms.support.errors import InputError
from ..algorithms.support.messages import listing, tr
from ..formats.scenario import NetworkScenario
from .context import JobContext
from .options import Tool
from .outcome import SOLVING_SHARE, Outcome, network_outcome, require_for_outputs
from .previous import PreviousDesign, read_previous
from .scenario_reader import ScenarioReader, engine_settings


def design_network(scenario: NetworkScenario, context: JobContext) -> Outcome:
    """Read the scenario, search for its cheapest network, and return the results."""
    require_for_outputs(context.wanted)
    _check_method(scenario)
    progress = context.progress.part(0, SOLVING_SHARE)
    settings = engine_settings(scenario, context)
    reader = ScenarioReader(scenario, context.geodesy, progress)

    def read_wider() -> Site:
        """Read enough ground for detours round hills, so that the engine can test that remedy."""
        wider, wider_map = reader.read_site(progress.quiet(), around_hills=True)
        return replace(wider.site, field_map=wider_map)

    located, field_map = reader.read_site(progress)
    previous = read_previous(scenario, located, context, progress)
    result = design(
        located.site,
        reader.rules,
        settings,
        field_map,
        progress,
        read_wider,
        previous and _revision(scenario, previous, context.tool),
        scenario.revision.alternatives,
    )
    return network_outcome(scenario, context, located, result)


def _check_method(scenario: NetworkScenario) -> None:
    """Refuse the options that start from a layout, which the published method cannot do."""
    values = scenario.by_name()
    names = [name for name in ("PREVIOUS", "ALTERNATIVES") if values[name]]
    if names and scenario.search.method == Method.PUBLISHED:
        text = tr(
            "The published method (METHOD) cannot start from another layout, so it does not "
            "support {names}. Use the default method. If METHOD comes from a design file, name it "
            "in RESET."
        )
        raise InputError(text.format(names=listing(names)))


def _revision(scenario: NetworkScenario, previous: PreviousDesign, tool: Tool) -> Revision:
    """Return what the engine needs for a revision.

    Even if the site is as before, a user who asks for a wider search than last time gets one.
    """
    penalty, search = scenario.revision.change_penalty, scenario.search

    def before(name: str) -> Any:
        return tool.option(name).checked(previous.options.get(name))

    seeks_savings = (
        penalty < before("CHANGE_PENALTY")
        or search.effort > before("EFFORT")
        or search.layout_rule < before("LAYOUT_RULE")
    )
    return Revision(previous.network, penalty / 100, seeks_savings)
