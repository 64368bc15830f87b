"""This module finds what each junction draws in each period of a model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from .....algorithms.support.errors import InputError
from .....algorithms.support.messages import listing, tr
from .....algorithms.support.progress import Progress
from ..graph import neighbours_of, spread_from
from ..model import Model, ModelNode
from .timeline import Timeline

STEEPEST_EMITTER = 10


class Demands:
    """The demands over time, in m³/h. They are zero while controls cut a junction off."""

    def __init__(
        self, model: Model, timeline: Timeline, emitter_pressure: float | None, progress: Progress
    ) -> None:
        self._model, self.timeline = model, timeline
        named = dict.fromkeys(n for node in model.junctions for flow, n in node.demands if flow)
        self.patterns = {name: model.patterns.get(name, [1.0]) for name in named}
        emitted = _emitted(model, emitter_pressure, progress)
        self._is_supplied = _switched_junctions(model, timeline, progress)
        self._switched_emitters = {n: emitted.pop(n) for n in self._is_supplied if n in emitted}
        # These emitters are always open, and `rows` does not include them.
        self.steady_emitters = emitted
        supplied = np.array([np.ones(len(timeline.closed_sets)), *self._is_supplied.values()])
        # For each period, a number that is the same wherever the same junctions are supplied.
        self.sectors = np.unique(supplied, axis=1, return_inverse=True)[1].ravel()[
            timeline.closed_set
        ]

    def rows(self, nodes: Iterable[ModelNode], periods: np.ndarray) -> Iterator[np.ndarray]:
        """Yield the demands of one junction at a time. A year of them all would fill the memory."""
        timeline, multiplier = self.timeline, self._model.options.multiplier
        factors = {name: timeline.factors(own, periods) for name, own in self.patterns.items()}
        for node in nodes:
            parts = (flow * factors[name] for flow, name in node.demands if flow)
            row = sum(parts, np.zeros(len(periods))) * multiplier
            if node in self._is_supplied:
                row += self._switched_emitters.get(node, 0.0)
                row *= self._is_supplied[node][timeline.closed_set[periods]]
            yield row

    def total(self, nodes: list[ModelNode]) -> np.ndarray:
        """Return what these junctions draw together, in every period."""
        periods = np.arange(len(self.timeline.starts))
        steady = sum(self.steady_emitters.get(node, 0.0) for node in nodes)
        rows = (row.clip(min=0) for row in self.rows(nodes, periods))
        return sum(rows, np.full(len(periods), float(steady)))

    def distinct_periods(self) -> np.ndarray:
        """Return the periods whose multipliers or supplied junctions differ from all before."""
        periods = np.arange(len(self.timeline.starts))
        factors = (self.timeline.factors(own, periods) for own in self.patterns.values())
        return np.sort(np.unique(np.array([self.sectors, *factors]), axis=1, return_index=True)[1])


def _switched_junctions(
    model: Model, timeline: Timeline, progress: Progress
) -> dict[ModelNode, np.ndarray]:
    """Find the outlets that have water only at times, and with which sets of closed links."""
    if len(timeline.closed_sets) == 1:
        return {}
    links = model.links.values()
    neighbours = neighbours_of(
        link for link in links if link in timeline.states or not link.is_closed_in(link.state)
    )
    outlets = [n for n in model.junctions if n.emitter or any(flow for flow, _ in n.demands)]

    def supplied(closed: frozenset) -> np.ndarray:
        progress.check()
        connected = spread_from(model.sources, neighbours, lambda link, _: link not in closed)
        return np.array([node in connected for node in outlets], dtype=bool)

    rows = np.array(list(map(supplied, timeline.closed_sets))).T
    text = tr(
        "The links on the way to these outlets are never all open at once: {names}. Each is taken "
        "to draw in every shift. Check the controls."
    )
    linked = zip(outlets, rows, supplied(frozenset()))
    never = [node.id for node, row, is_linked in linked if is_linked and not row.any()]
    if never:
        progress.warn(text.format(names=listing(never)))
    return {node: row for node, row in zip(outlets, rows) if row.any() and not row.all()}


def _emitted(model: Model, pressure: float | None, progress: Progress) -> dict[ModelNode, float]:
    options, emitters = model.options, [node for node in model.junctions if node.emitter]
    names = listing([node.id for node in emitters])
    if names and pressure is None:
        text = tr(
            "The flow of these emitters depends on the pressure, and is NOT in the demands: "
            "{names}. To add it, give their working pressure in EMITTER_PRESSURE."
        )
        progress.warn(text.format(names=names))
    if not names or pressure is None:
        return {}
    if options.emitter_exponent > STEEPEST_EMITTER:
        text = tr("The emitter exponent of '{name}' is {value:g}. Correct it: a nozzle has 0.5.")
        raise InputError(text.format(name=model.name, value=options.emitter_exponent))
    text = tr(
        "These emitters became demands, with their flow at {pressure:g pressure}: {names}. At a "
        "higher pressure they give more."
    )
    progress.warn(text.format(pressure=pressure, names=names))
    flow = options.m3h * (pressure / options.emitter_m) ** options.emitter_exponent
    return {node: node.emitter * flow for node in emitters}
