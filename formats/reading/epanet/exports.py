"""IrriTree's own export is recognised here, even after EPANET has saved it again.

EPANET drops comments, and release 0.2.0 wrote its notes as comments. A user may also rewrite the
title. So the hydrants' tags and the trims are recognised by their own form. A trim is a valve that
the export adds only to make EPANET's heads equal to the design's.
"""

from __future__ import annotations

import heapq
import math
import re
from collections.abc import Callable

import numpy as np

from ....algorithms.model.loadings import OnDemand
from ....algorithms.support.messages import listing, tr
from ....algorithms.support.progress import Progress
from .graph import neighbours_of, spread_from
from .model import Link, Model, ModelNode

MOST_ALWAYS_OPEN = 128
QUALITY_STEPS = 1000  # in each percent
_FIGURE = r"([0-9]{1,9}(?:\.[0-9]+)?(?:e-[0-9]{1,2})?)"
_HYDRANT = re.compile(f"{_FIGURE}@{_FIGURE}")
_SERVICE = re.compile(r"Quality ([0-9]{2}(?:\.[0-9]+)?)%, ([0-9]{1,4}) always open")
_SHIFT = re.compile(r";?Hour ([0-9]{1,3}) is shift (.+)\.")
_TRIM = re.compile(r"trim\.(P[0-9]+)")


def recognise_export(model: Model, progress: Progress) -> None:
    """Mark the model if it is our export, and read the hydrants of a scheme on demand."""
    model.is_our_export = any(line.startswith("IrriTree ") for line in model.title[:1]) or any(
        (match := _TRIM.fullmatch(name)) and link.start.id == f"{match[1]}.end"
        for name, link in model.links.items()
    )
    tagged = {node: tag for node, tag in model.tags.items() if "@" in tag and not node.is_source}
    matches = ((node, _HYDRANT.fullmatch(tag)) for node, tag in tagged.items())
    figures = ((node, float(match[1]), float(match[2])) for node, match in matches if match)
    hydrants = {node: (flow, chance) for node, flow, chance in figures if flow and chance <= 1}
    stated = _SERVICE.search(" ".join(model.title))
    if hydrants:
        model.service = (float(stated[1]), int(stated[2])) if stated else _service(model, hydrants)
        model.is_our_export |= model.service is not None
    if not (hydrants and model.is_our_export):
        _warn_of_design_flows(model, bool(hydrants), progress)
        return

    for node, hydrant in hydrants.items():
        node.hydrant = hydrant
    progress.log(tr("This scheme runs on demand. Its hydrants are read from their tags."))
    unread = [node.id for node in tagged if node not in hydrants]
    if unread:
        text = tr(
            "These junctions draw nothing, because their tags cannot be read: {names}. Write each "
            "as the flow in m³/h and the chance of being open, such as 18@0.3."
        )
        progress.warn(text.format(names=listing(unread)))
    if model.service is None:
        text = tr(
            "'{name}' no longer states its service quality, and its flows do not show it. Set "
            "SERVICE_QUALITY and ALWAYS_OPEN as in the design."
        )
        progress.warn(text.format(name=model.name))
    elif not stated:
        text = tr(
            "'{name}' no longer states its service quality. A quality of {quality:g}% with {count} "
            "outlets always open gives the flows of all its pipes, so these values are used."
        )
        progress.log(text.format(name=model.name, quality=model.service[0], count=model.service[1]))


def is_trim(link: Link, model: Model) -> bool:
    """Return whether our export added this valve to make EPANET's friction follow ours."""
    return model.is_our_export and link.kind in ("TCV", "PBV") and link.id.startswith("trim.")


def is_our_valve(name: str, model: Model) -> bool:
    """Return whether the controls of this link only make EPANET follow our design."""
    return model.is_our_export and name.startswith(("trim.", "valve."))


def used_power_law(model: Model) -> bool:
    """Return whether an export in Hazen-Williams that has trims was designed by the power law."""
    # Where the title no longer says so: without valves, only the power law needs trims.
    has_valves = any(link.kind == "PRV" for link in model.links.values())
    return "the power law" in " ".join(model.title) or not has_valves


def stated_shifts(model: Model) -> dict[int, str]:
    """Return the names that our export gives to its shifts, by their hour."""
    found = filter(None, map(_SHIFT.fullmatch, [*model.labels, *model.title]))
    return {int(match[1]): match[2] for match in found}


def _warn_of_design_flows(model: Model, has_tags: bool, progress: Progress) -> None:
    """Warn if the model may be an export on demand whose hydrants cannot be read."""
    title = " ".join(model.title)
    # Once EPANET has saved an export of release 0.2.0, only its negative demands show this.
    has_inflow = any(flow < 0 for node in model.junctions for flow, _ in node.demands)
    if model.is_our_export and (
        "On demand." in title or ("Equivalent loss" in title and has_inflow)
    ):
        text = tr(
            "This model was exported from a scheme on demand. Its demands are differences "
            "between design flows, NOT the flows of the hydrants, so do not design from them."
        )
        progress.warn(text)
    elif has_tags:
        text = tr(
            "The tags of '{name}' look like IrriTree's hydrants on demand, but its demands do not "
            "follow from them, so the demands are used. To use the tags instead, begin the title "
            "with 'IrriTree export'."
        )
        progress.warn(text.format(name=model.name))


class _Subtrees:
    """Sums values over the nodes downstream of each node, as `OnDemand.flows` requires."""

    def __init__(self, model: Model) -> None:
        before = spread_from(model.sources, neighbours_of(model.links.values()))
        self.nodes = list(before)
        row = {node: index for index, node in enumerate(before)}
        self._upward = [(row[n], row[before[n]]) for n in reversed(self.nodes) if not n.is_source]

    def sum_at(self, values: np.ndarray) -> np.ndarray:
        sums = values.tolist()
        for node, upstream in self._upward:
            sums[upstream] += sums[node]
        return np.array(sums)

    def largest_at(self, values: np.ndarray, count: int) -> np.ndarray:
        largest = [[value][:count] for value in values.tolist()]
        for node, upstream in self._upward:
            largest[upstream] = heapq.nlargest(count, largest[upstream] + largest[node])
        return np.array(list(map(sum, largest)))


def _service(
    model: Model, hydrants: dict[ModelNode, tuple[float, float]]
) -> tuple[float, int] | None:
    """Find a quality and a number of outlets always open that give the flow of every pipe."""
    tree = _Subtrees(model)
    if not hydrants.keys() & set(tree.nodes):
        return None
    demand, chance = np.array([hydrants.get(node, (0, 0)) for node in tree.nodes]).T
    given = tree.sum_at(np.array([sum(flow for flow, _ in node.demands) for node in tree.nodes]))
    is_junction = np.array([not node.is_source for node in tree.nodes])

    def excess(quality: float, count: int) -> np.ndarray:
        """Return how far each flow lies above the model's, in multiples of EPANET's rounding."""
        loading = OnDemand(chance=tuple(chance), quality=quality / 100, always_open=count)
        return ((loading.flows(demand, tree) - given) / (1e-3 + 1e-5 * abs(given)))[is_junction]

    # Flows grow with both figures. So if any pair fits, the greatest pair with no excess does.
    most = min(len(hydrants), MOST_ALWAYS_OPEN)
    count = _greatest(1, most, lambda count: excess(50, count).max() <= 1)
    steps = 50 * QUALITY_STEPS, 100 * QUALITY_STEPS - 1
    highest = _greatest(*steps, lambda step: excess(step / QUALITY_STEPS, 0).max() <= 1)
    rounded = (
        math.floor(highest / size) * size / QUALITY_STEPS for size in (5000, 1000, 100, 10, 1)
    )
    for quality in 100 * OnDemand.quality, *rounded:
        for always_open in OnDemand.always_open, count:
            if np.abs(excess(quality, always_open)).max() <= 1:
                return quality, always_open
    return None


def _greatest(low: int, high: int, holds: Callable[[int], bool]) -> int:
    """Return the last number up to `high` for which a condition holds, or else `low`."""
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if holds(middle) else (low, middle - 1)
    return low
