"""An EPANET model as outlets, sources and lines. What these cannot hold is named."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....algorithms.model.hydraulics import Friction
from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import tr
from ....algorithms.support.progress import Progress
from ..cells.numbers import clean
from .exports import is_trim, recognise_export
from .flows import Reach, find_flows, side_by_side
from .graph import neighbours_of, spread_from
from .lines import Line, lines_of, open_losses, settle_levels, without_stacked_stubs
from .losses import friction_of, power_law_of
from .model import Link, Model, ModelNode, fresh_name
from .options import HAZEN_WILLIAMS
from .parsing import parsed
from .remarks import (
    tell_of_file,
    tell_of_lines,
    tell_of_links,
    tell_of_nodes,
    tell_of_open_valves,
    warn_of,
)
from .supply.pumps import with_pumped_sources
from .supply.springs import with_springs
from .supply.tanks import with_tank_inlets
from .switching import open_links
from .text import read_sections, shown
from .timing.controls import Controls, read_controls
from .timing.demands import Demands
from .timing.loadings import Loadings, read_loadings
from .timing.timeline import timeline_of


@dataclass(frozen=True)
class Imported:
    model: Model  # with the nodes that are kept
    lines: list[Line]
    loadings: Loadings
    friction: Friction  # under which the lines lose what the model's links do
    valve_loss: float  # the most that a pressure-reducing valve loses when wide open
    has_loops: bool


def read_epanet(
    path: Path, encoding: str | None, emitter_pressure: float | None, progress: Progress
) -> Imported:
    sections = read_sections(path, encoding, progress)
    model = parsed(sections, progress)
    progress.advance(0.4)
    recognise_export(model, progress)
    tell_of_file(sections, model, progress)
    _make_names_plain(model, progress)
    try:
        with np.errstate(all="ignore"):
            return _imported(model, read_controls(sections, model), emitter_pressure, progress)
    except ArithmeticError as error:
        raise _absurd(model) from error


def _imported(
    model: Model, controls: Controls, emitter_pressure: float | None, progress: Progress
) -> Imported:
    if not model.junctions:
        raise _unfed(model)
    demands = Demands(model, timeline_of(model, controls, progress), emitter_pressure, progress)
    loadings = read_loadings(model, demands, progress)
    _set_reservoirs(model, loadings, progress)
    links = open_links(model, controls, loadings, progress)
    links = _watered(model, links, loadings, progress)
    links = with_springs(model, links, loadings, progress)
    links = with_tank_inlets(model, links, loadings, progress)
    tell_of_open_valves(links, progress)
    reaches = side_by_side(with_pumped_sources(model, links, loadings, progress))
    find_flows(model.sources, reaches, loadings)
    _drop_idle_sources(model, reaches, progress)
    if not (model.sources and model.junctions):
        raise _unfed(model)
    progress.advance(0.6)

    friction = friction_of(model.options)
    has_trims = any(is_trim(reach.first, model) for reach in reaches)
    if has_trims and model.options.formula == HAZEN_WILLIAMS:
        friction = power_law_of(reaches) or friction
    valve_loss = max(open_losses(reaches).values(), default=0.0)
    lines = lines_of(model, reaches, friction, progress)
    lines = without_stacked_stubs(model, lines, loadings)
    settle_levels(lines, friction)
    if not np.isfinite([(line.bore, line.equivalent_length(friction)) for line in lines]).all():
        raise _absurd(model)
    progress.advance(0.8)

    tell_of_nodes(model, loadings, progress)
    tell_of_links(model, reaches, friction, progress)
    tell_of_lines(lines, friction, progress)
    has_loops = any(reach.flows is None for reach in reaches)
    return Imported(model, lines, loadings, friction, valve_loss, has_loops)


def _unfed(model: Model) -> InputError:
    text = tr(
        "In '{name}', no open pipe joins a junction to a reservoir or a tank. Add one, or check "
        "[STATUS]."
    )
    return InputError(text.format(name=model.name))


def _absurd(model: Model) -> InputError:
    text = tr("'{name}' has figures that no network can have. Check its pipes and its units.")
    return InputError(text.format(name=model.name))


def _make_names_plain(model: Model, progress: Progress) -> None:
    """Ids that differ only in spaces or unseen marks would be one node to irritree:size."""
    changed, taken = [], set(model.nodes)
    for node in model.nodes.values():
        plain = clean("".join(c if c.isprintable() else " " for c in node.id)) or "_"
        if plain != node.id:
            was, node.id = node.id, fresh_name(plain, taken)
            taken.add(node.id)
            changed.append(f"'{shown(was)}' → '{node.id}'")
    model.nodes = {node.id: node for node in model.nodes.values()}
    warn_of(
        {tr("These ids have stray spaces or marks, and are changed: {names}."): changed}, progress
    )


def _set_reservoirs(model: Model, loadings: Loadings, progress: Progress) -> None:
    varying = [node for node in model.sources if node.pattern]
    for node in varying:
        pattern = model.patterns[node.pattern]
        levels, lowest = (
            node.level * loadings.timeline.factors(pattern, loadings.periods),
            min(node.level * f for f in pattern),
        )
        node.elevation = node.level = float(levels.min())
        node.depths = node.level - lowest, 0.0
    text = tr(
        "The levels of these reservoirs follow a pattern. Each has its lowest at the times of the "
        "demands that are taken, and its lowest of all in low_level: {names}."
    )
    warn_of({text: (node.id for node in varying)}, progress)


def _watered(model: Model, links: list[Link], loadings: Loadings, progress: Progress) -> list[Link]:
    """Leave out what no source reaches. An outlet stays, so that its demand is not lost unseen."""
    neighbours = neighbours_of(links)
    wet = spread_from(model.sources, neighbours)
    dry = [node for node in model.junctions if node not in wet]
    needy = [node for node in dry if not loadings.is_bare(node)]
    cut_off = spread_from(needy, neighbours)
    kept = wet.keys() | cut_off.keys()
    closed = (link for link in model.links.values() if len(wet.keys() & link.ends) == 1)
    wet_at = {node.xy: node for node in wet if node.xy}
    idle = [node for node in dry if node not in kept]
    for node in idle:
        del model.nodes[node.id]
    warn_of(
        {
            tr(
                "No open link leads from a source to these outlets: {names}. Join them before you "
                "run irritree:size, or let irritree:design connect them."
            ): (node.id for node in needy if model.sources),
            tr("To supply them, open these links in the model: {names}."): (
                link.id for link in closed if cut_off.keys() & link.ends
            ),
            tr(
                "These lie on one spot, but are different nodes, and no link joins them: {names}."
            ): (
                f"{wet_at[node.xy].id} + {node.id}"
                for node in cut_off
                if node.xy in wet_at and not _are_linked(node, wet_at[node.xy], model)
            ),
            tr(
                "These junctions draw nothing and no source reaches them, so they and their links "
                "are left out: {names}."
            ): (node.id for node in idle if model.sources),
        },
        progress,
    )
    return [link for link in links if link.start in kept]


def _are_linked(one: ModelNode, other: ModelNode, model: Model) -> bool:
    return any({one, other} == set(link.ends) for link in model.links.values())


def _drop_idle_sources(model: Model, reaches: list[Reach], progress: Progress) -> None:
    """irritree:size would join one to any line that passes by."""
    linked = {node for reach in reaches for node in (reach.first.start, reach.first.end)}
    idle = [node.id for node in model.sources if node not in linked]
    for name in idle:
        del model.nodes[name]
    warn_of({tr("These sources have no open link, and are left out: {names}."): idle}, progress)
