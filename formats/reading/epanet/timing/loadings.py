"""A loading is a set of demands that occur together. A model's loadings are chosen here.

They are its shifts, if patterns or controls switch outlets on and off. Otherwise there is one
loading, at the time of the largest total demand.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .....algorithms.support.errors import InputError
from .....algorithms.support.messages import listing, tr
from .....algorithms.support.progress import Progress
from ...scheme.operation import EVERY_SHIFT, MOST_SHIFTS, shifts_in
from ..exports import stated_shifts
from ..model import Model, ModelNode
from .demands import Demands
from .timeline import Timeline


@dataclass(frozen=True)
class Loadings:
    """The chosen loadings, with each junction's demand in them in m³/h."""

    demands: Demands  # in all periods
    periods: list[int]  # one for each loading
    names: list[str]  # of the shifts; none if there is one loading
    drawn: dict[ModelNode, np.ndarray]  # by each junction, in each loading
    inflow: dict[ModelNode, float]  # negative demands, which `drawn` leaves out
    # the peak demand of each junction whose peak is outside the loadings
    own_peak: dict[ModelNode, float]
    is_on_demand: bool = False

    @property
    def timeline(self) -> Timeline:
        return self.demands.timeline

    def draws(self, node: ModelNode) -> bool:
        return node in self.drawn and self.demand(node) > 0

    def demand(self, node: ModelNode) -> float:
        """Return what a junction draws while it is open."""
        if self.is_on_demand:
            return node.hydrant[0] if node.hydrant else 0.0
        return float(self.drawn[node].max())

    def needs_pressure(self, node: ModelNode) -> bool:
        return self.draws(node) or bool(node.emitter) or node in self.own_peak

    def min_pressure(self, node: ModelNode) -> float | None:
        """Return the pressure that a junction needs, or None if that is the user's to give."""
        return node.fill_head if node.fills or not self.needs_pressure(node) else None

    def is_bare(self, node: ModelNode) -> bool:
        """Return whether it is a junction at which no water leaves or enters."""
        flows = node in self.inflow or (node in self.drawn and self.drawn[node].any())
        return not (node.is_source or self.needs_pressure(node) or flows)

    def shifts_of(self, node: ModelNode) -> str | None:
        if not self.names or not self.draws(node):
            return None
        own = [name for name, flow in zip(self.names, self.drawn[node]) if flow]
        return EVERY_SHIFT if len(own) == len(self.names) else ", ".join(own)


def read_loadings(model: Model, demands: Demands, progress: Progress) -> Loadings:
    """Choose the model's shifts, or else its peak, and tell the user which was taken."""
    junctions = model.junctions
    if any(node.hydrant for node in junctions):
        # These demands, some of them negative, add up to the flows that the pipes were sized for.
        net = {node: np.array([sum(flow for flow, _ in node.demands)]) for node in junctions}
        return Loadings(demands, [0], [], net, {}, {}, is_on_demand=True)

    periods = demands.distinct_periods()
    total, greatest = np.zeros(len(periods)), np.zeros(len(junctions))
    for row, own in enumerate(demands.rows(junctions, periods)):
        total, greatest[row] = total + own.clip(min=0), own.max()
    busy = periods[total > 0]
    has_sectors = len(set(demands.sectors[busy].tolist())) > 1
    shifts = _with_other_outlets(model, demands, busy) if has_sectors else busy
    in_shifts = 1 < len(shifts) <= MOST_SHIFTS and (
        has_sectors or _only_open_and_shut(np.array([*demands.rows(junctions, shifts)]))
    )
    chosen = shifts if in_shifts else periods[[total.argmax()]]
    names = _shift_names(model, demands.timeline.steps[chosen].tolist()) if in_shifts else []
    flows = np.array([*demands.rows(junctions, chosen)])
    if in_shifts:
        _tell_of_shifts(demands.timeline, chosen, names, has_sectors, progress)
        _warn_of_varying(model, demands, busy, progress)
        flows = np.where(flows > 0, greatest[:, None], flows)
    else:
        _tell_of_peak(model, demands, chosen[0], len(periods) > 1, progress)

    inflow = {node: -float(row.min()) for node, row in zip(junctions, flows) if row.min() < 0}
    emitted = np.array([demands.steady_emitters.get(node, 0.0) for node in junctions])
    flows, greatest = flows.clip(min=0) + emitted[:, None], greatest + emitted
    later = np.flatnonzero(greatest > flows.max(axis=1) * (1 + 1e-6))
    own_peak = {junctions[row]: float(greatest[row]) for row in later}
    if in_shifts and not _only_open_and_shut(flows):
        text = tr(
            "In '{name}', some junctions have an emitter, which is always open, and a demand in "
            "shifts. An outlet has one flow: clear EMITTER_PRESSURE, or give each its own junction."
        )
        raise InputError(text.format(name=model.name))
    return Loadings(demands, chosen.tolist(), names, dict(zip(junctions, flows)), inflow, own_peak)


def _with_other_outlets(model: Model, demands: Demands, periods: np.ndarray) -> np.ndarray:
    """Keep the periods in which the outlets that draw differ from those of all periods before."""
    group = np.zeros(len(periods), dtype=np.int64)
    for row in demands.rows(model.junctions, periods):
        group = np.unique(2 * group + (row > 0), return_inverse=True)[1]
    return periods[np.sort(np.unique(group, return_index=True)[1])]


def _only_open_and_shut(flows: np.ndarray) -> bool:
    is_open = np.isclose(flows, flows.max(axis=-1, keepdims=True), rtol=1e-9, atol=0)
    return bool((is_open | (flows == 0)).all())


def _shift_names(model: Model, steps: list[int]) -> list[str]:
    """Return the names that our own export gives to these steps, or else numbers."""
    stated = stated_shifts(model)
    names = [stated.get(step, "") for step in steps]
    keys = set(shifts_in(", ".join(names))) - {EVERY_SHIFT}
    if len(keys) == len(names) and all(len(shifts_in(name)) == 1 for name in names):
        return names
    return [str(number) for number in range(1, len(steps) + 1)]


def _elapsed(timeline: Timeline, period: int) -> str:
    minutes = timeline.starts[period] // 60
    return f"{minutes // 60}:{minutes % 60:02}"


def _tell_of_shifts(
    timeline: Timeline, periods: np.ndarray, names: list[str], by_links: bool, progress: Progress
) -> None:
    text = tr("The patterns only open and close outlets, so they became shifts: {shifts}.")
    if by_links:
        text = tr(
            "Links open and close at set times, so the outlets that they supply together became "
            "shifts: {shifts}. These times count from the start of the model."
        )
    shift = tr("{name} at {time}")
    shifts = [shift.format(name=n, time=_elapsed(timeline, at)) for n, at in zip(names, periods)]
    progress.log(text.format(shifts=listing(shifts)))


def _warn_of_varying(
    model: Model, demands: Demands, periods: np.ndarray, progress: Progress
) -> None:
    rows = zip(model.junctions, demands.rows(model.junctions, periods))
    varying = [node.id for node, row in rows if not _only_open_and_shut(row.clip(min=0))]
    if varying:
        text = tr(
            "The demands of these junctions vary while they are open, and the greatest is taken in "
            "each of their shifts: {names}."
        )
        progress.warn(text.format(names=listing(varying)))


def _tell_of_peak(
    model: Model, demands: Demands, period: int, varies: bool, progress: Progress
) -> None:
    if varies:
        text = tr("Demands vary with time. Those at {time} are taken, when their sum is greatest.")
        progress.warn(text.format(time=_elapsed(demands.timeline, period)))
    elif any(len(set(pattern)) > 1 for pattern in demands.patterns.values()):
        text = tr(
            "The Duration of '{name}' ends before its demands change, so those at its start are "
            "taken, as in EPANET. To import the peak or the shifts, lengthen it in [TIMES]."
        )
        progress.warn(text.format(name=model.name))
