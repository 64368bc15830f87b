"""Give the pipes and the joints of a revised network the ids that they had before."""

from __future__ import annotations

import itertools

from ..model.network import Network, NodeKind
from .matching import matched_nodes, matched_pipes


def carry_over_ids(previous: Network, network: Network) -> None:
    """Change the ids of a network that was just assembled, in place."""
    _number_pipes(previous, network)
    _name_joints(previous, network)
    _mark_plain_joints(network)


def _number_pipes(previous: Network, network: Network) -> None:
    """Keep the number of each pipe that stays. A new pipe gets one that was never used."""
    numbers = list(map(previous.pipe_number, range(len(previous.pipes))))
    kept = dict(zip(matched_pipes(previous, network)[0].tolist(), numbers))
    last = max(previous.last_number, *numbers)
    for index, pipe in enumerate(network.pipes):
        last += index not in kept
        pipe.number = kept.get(index, last)
    network.last_number = last


def _name_joints(previous: Network, network: Network) -> None:
    """Keep the id of each tee, reducer and valve that stays, and give the others unused ids."""
    given = {name.casefold() for name in network.site.ids}
    old_ids = (node.id for node in previous.nodes)
    kept = dict(zip(matched_nodes(previous, network).tolist(), old_ids))
    taken = given | {node.id.casefold() for node in previous.nodes}
    for index, node in enumerate(network.nodes):
        if node.kind.is_given:
            continue
        if index in kept and kept[index].casefold() not in given:
            node.id = kept[index]
        else:
            prefix = node.id.rstrip("0123456789")
            names = (f"{prefix}{count}" for count in itertools.count(1))
            node.id = next(name for name in names if name.casefold() not in taken)
            taken.add(node.id.casefold())


def _mark_plain_joints(network: Network) -> None:
    """Mark the nodes between two equal new pipes as joints, since no reducer stands there."""
    arriving = {pipe.downstream: pipe for pipe in network.tree_pipes}
    for pipe in network.tree_pipes:
        node = network.nodes[pipe.upstream]
        is_reducer = node.kind is NodeKind.REDUCER and pipe.line is None
        if is_reducer and arriving[pipe.upstream].product == pipe.product:
            node.kind = NodeKind.JOINT
