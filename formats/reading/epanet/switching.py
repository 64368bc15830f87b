"""This module decides which links are kept, and in which state, when controls switch them."""

from __future__ import annotations

from ....algorithms.support.disjoint import DisjointSets
from ....algorithms.support.messages import tr
from ....algorithms.support.progress import Progress
from .graph import neighbours_of, remove_dead_ends, spread_from
from .model import PUMP, Link, LinkState, Model
from .remarks import warn_of
from .supply.tanks import find_feeds
from .timing.controls import Controls
from .timing.loadings import Loadings


def open_links(
    model: Model, controls: Controls, loadings: Loadings, progress: Progress
) -> list[Link]:
    """Return the links that are open in some loading, and set each to its first open state.

    A link that opens only at another time, or by a tank's level, is kept too if a tank needs it to
    be filled, or if it is the only way to an outlet.
    """
    timeline, kept, uneven = loadings.timeline, set(), []
    for link in model.links.values():
        states = _open_states(link, [timeline.state(link, period) for period in loadings.periods])
        if states:
            link.status, link.setting = states[0]
            kept.add(link)
            uneven += [link.id] * (len(states) > 1 and link.kind != PUMP)

    later = {link: _open_states(link, states) for link, states in timeline.states.items()}
    spare = {link: states[0] for link, states in later.items() if states and link not in kept}
    for action in controls.other_actions:
        state = action.applied(action.link.state)
        if action.link not in kept and not action.link.is_closed_in(state):
            spare.setdefault(action.link, state)
    for link, state in spare.items():
        link.status, link.setting = state

    joining = _joining(model, kept, list(spare), are_sources_joined=False)
    if joining:
        feeds = find_feeds(model, _in_order(model, kept | joining), loadings)
        kept |= joining & {link for zones in feeds.values() for z in zones for link in z.links}
        kept |= _on_the_way_to_outlets(model, kept, list(spare), loadings)
    closed = [link for link in model.links.values() if link not in kept]
    # The suction pipe of a standby pump often lies above the water, where no pressure can be met.
    at_pumps = [node for link in closed if link.kind == PUMP for node in link.ends]
    unused = remove_dead_ends(model, _in_order(model, kept), at_pumps, loadings.is_bare)

    warn_of(
        {
            tr("These links are closed, and are left out: {names}."): (link.id for link in closed),
            tr("These links lead only to a closed pump, and are left out: {names}."): (
                link.id for link in _in_order(model, unused)
            ),
            tr(
                "The settings of these valves differ from shift to shift. Each has the setting of "
                "the first shift in which it is open, so the heads of the others differ: {names}."
            ): uneven,
            tr(
                "Controls that depend on a level or a pressure are not applied, so these links are "
                "as the model first sets them: {names}."
            ): (
                name
                for name in controls.other_links
                if model.links.get(name) not in kept & spare.keys()
            ),
            tr(
                "Only rules that depend on the time alone are followed. These are not applied: "
                "{names}."
            ): controls.other_rules,
            tr(
                "The controls or rules that start at these lines cannot be read, and are NOT "
                "applied, so shifts may be missing: {names}. Check their links, words and times."
            ): map(str, controls.unread_lines),
            tr(
                "These links are closed at the imported times, but open at other times. The water "
                "must pass through them, so they are kept open: {names}."
            ): (link.id for link in spare if link in kept),
            tr(
                "The Duration of the model ends before the controls of these links act: {names}. "
                "To import the shifts that they make, lengthen it in [TIMES]."
            ): _never_switched(model, controls, loadings),
        },
        progress,
    )
    return _in_order(model, kept - unused)


def _open_states(link: Link, states: list[LinkState]) -> list[LinkState]:
    return [state for state in dict.fromkeys(states) if not link.is_closed_in(state)]


def _in_order(model: Model, links: set[Link]) -> list[Link]:
    return [link for link in model.links.values() if link in links]


def _joining(
    model: Model, kept: set[Link], candidates: list[Link], are_sources_joined: bool
) -> set[Link]:
    """Return the candidates that join parts of the network which no other link joins."""
    number = {node: index for index, node in enumerate(model.nodes.values())}
    parts, sources = DisjointSets(len(number)), model.sources
    for pair in zip(sources, sources[1:]) if are_sources_joined else ():
        parts.join(*map(number.__getitem__, pair))
    joining = set()
    for link in [*kept, *candidates]:
        one, other = (parts.of(number[node]) for node in link.ends)
        if one != other:
            parts.join(one, other)
            joining.add(link)
    return joining - kept


def _on_the_way_to_outlets(
    model: Model, kept: set[Link], candidates: list[Link], loadings: Loadings
) -> set[Link]:
    """Return the candidates without which some outlet would have no source."""
    joining = _joining(model, kept, candidates, are_sources_joined=True)
    before = spread_from(model.sources, neighbours_of(_in_order(model, kept | joining)))
    needed = {node for node in before if not loadings.is_bare(node)}
    for node in reversed(before):
        if node in needed:
            needed.add(before[node])
    return {link for link in joining if needed.issuperset(link.ends)}


def _never_switched(model: Model, controls: Controls, loadings: Loadings) -> list[str]:
    """Name the links that keep one state only because the model ends too soon."""
    late = [action for moment, action in controls.timed if not moment.times(model)]
    for rule in controls.rules:
        if not (model.options.duration and all(p.moment.times(model) for p in rule.premises)):
            late += rule.then + rule.otherwise
    return [action.link.id for action in late if action.link not in loadings.timeline.states]
