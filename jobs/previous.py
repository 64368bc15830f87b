"""The design that a run revises is read from its file here."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..algorithms.model.network import Network
from ..algorithms.support.errors import InputError
from ..algorithms.support.messages import tr
from ..algorithms.support.progress import Progress
from ..formats.reading.scheme.site import GeoreferencedSite
from ..formats.scenario import NetworkScenario
from .context import JobContext
from .saved_design import load_design


class PreviousDesign(NamedTuple):
    """The design to revise. Its network is verified, and is in the current run's local metres."""

    name: str
    network: Network
    options: Mapping[str, Any]  # the checked values with which it was made, by option name

    @property
    def last_number(self) -> int:
        """The highest pipe number that it, or any earlier revision of it, has used."""
        network = self.network
        return max(network.last_number, *map(network.pipe_number, range(len(network.pipes))))


def read_previous(
    scenario: NetworkScenario, located: GeoreferencedSite, context: JobContext, progress: Progress
) -> PreviousDesign | None:
    """Return the design that the option PREVIOUS names, or None if that is not set."""
    path, tool = scenario.revision.previous, context.tool
    if path is None:
        return None
    need = tool.option("PREVIOUS").need
    design = load_design(path, need, context, progress, with_advice=False)
    network = design.network_near(located)
    if network is None:
        text = tr(
            "{option}: the design in '{path}' lies far from these outlets. Check that it is the "
            "right file, and check the CRS of the outlets."
        )
        raise InputError(text.format(option=need.title, path=path))
    return PreviousDesign(design.file.name, network, design.inputs)
