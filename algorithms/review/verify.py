"""The last word on every result. It works from the finished pipes, one at a time.

It knows nothing of links, crests, fronts, tariffs or barriers. It reads the ground, measures the
clearances and works out every number again.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..model.catalogue import METRES_PER_BAR
from ..model.fittings import SIZE_TOLERANCE_MM, Part
from ..model.laying import has_extras, laying_extras
from ..model.network import Kind, Network, Pipe
from ..support.messages import tr
from .findings import ROUNDING, Breach, compare, withheld
from .flows import check_schedule, check_sources, flows_into

GROUND_ROUNDING_M = 0.002


def verify(network: Network, downhill_only: bool = False) -> None:
    """Raise unless the network is whole, adds up, and keeps every rule."""
    faults = [f"{breach.name}: {breach.text}" for breach in breaches(network)]
    if downhill_only:
        faults += [tr("{id} is fed from below").format(id=name) for name in _fed_uphill(network)]
    if faults:
        raise withheld(faults)


def breaches(network: Network, head_tolerance: float = ROUNDING) -> list[Breach]:
    """The rules that a network breaks. Raises if it is no tree, or its numbers do not add up."""
    _check_tree(network)
    _check_ground(network)
    _check_numbers(network)
    _check_costs(network)
    _check_fittings(network)
    found = list(_obstacle_breaches(network))
    for index, pipe in enumerate(network.pipes):
        texts = [*_pipe_breaches(network, pipe, head_tolerance)]
        texts += _valve_breaches(network, pipe, head_tolerance)
        found += [Breach(pipe, network.pipe_id(index), text) for text in texts]
    for node in network.nodes:
        if node.min_pressure is not None and node.pressure < node.min_pressure - head_tolerance:
            text = tr("pressure {short:.2f} m short").format(
                short=node.min_pressure - node.pressure
            )
            found.append(Breach(node, node.id, text))
    for node in network.outlets if network.site.valves.cost is not None else []:
        static = node.static_level - node.ground
        if static > network.site.valves.max_pressure + head_tolerance:
            text = tr("static pressure {static:.1f} m, above the maximum").format(static=static)
            found.append(Breach(node, node.id, text))
    return found


def _check_tree(network: Network) -> None:
    site, nodes = network.site, network.nodes
    wet = set(range(len(site.sources)))
    for old, pipe in zip([network.pipes[-1], *network.pipes], network.pipes):
        if pipe.is_twin:
            same_ends = (old.upstream, old.downstream) == (pipe.upstream, pipe.downstream)
            if not (same_ends and old.existing and old.line and old.line.may_be_doubled):
                raise withheld(["a pipe is doubled that may not be"])
        elif pipe.upstream not in wet or pipe.downstream in wet:
            raise withheld(["the pipes are not a tree"])
        wet.add(pipe.downstream)
    if len(wet) != len(nodes) or len(nodes) < site.required_count:
        raise withheld(["a node is not served"])
    shut = [set(loading.shut) for loading in site.loadings]
    for index, node in enumerate(nodes[: site.required_count]):
        pressure = site.min_pressure[index] if index >= len(site.sources) else None
        is_open = [number for number in range(len(shut)) if index not in shut[number]]
        asked = site.demand[index], site.ground[index], pressure, node.heads[is_open].min()
        if (node.demand, node.ground, node.min_pressure, node.head) != asked:
            raise withheld([f"{node.id} is not as it was given"])


def _check_ground(network: Network) -> None:
    """Each pipe's profile is the site's one surface, and misses none of its creases."""
    site, nodes = network.site, network.nodes
    for node in nodes:
        level = site.ground_at(node.xy[None])[0] if node.kind is Kind.TEE else np.nan
        compare(node.id, "ground", node.ground, np.nan_to_num(level, nan=node.ground), 1e-3)
    if site.terrain is None:
        return
    for index, pipe in enumerate(network.pipes):
        name, profile = network.pipe_id(index), pipe.profile
        read = site.terrain.heights(profile.xy)
        for station, node in (0, nodes[pipe.upstream]), (-1, nodes[pipe.downstream]):
            # A reducer stands between two stations, where a pipe is taken to run straight.
            read[station] = np.nan if node.kind.is_in_line else node.ground
        known = np.isfinite(read)
        compare(name, "ground", profile.ground[known], read[known], GROUND_ROUNDING_M)
        cells = np.abs(np.diff(site.terrain.to_cells(profile.xy), axis=0))
        if cells[known[1:] & known[:-1]].max(initial=0) > 0.51:
            raise withheld([f"{name}: part of its ground was not read"])


def _check_costs(network: Network) -> None:
    rules, new = network.rules, network.new_pipes
    length = np.array([pipe.length for pipe in new])
    cost = np.array([pipe.product.price + rules.trench_cost for pipe in new]) * length
    if has_extras(network.site, rules):
        cost += laying_extras(network.site, rules, [pipe.plan for pipe in new], length)
    due = iter(cost.tolist())
    for index, pipe in enumerate(network.pipes):
        compare(network.pipe_id(index), "cost", pipe.cost, 0.0 if pipe.existing else next(due))
        is_old = pipe.line and pipe.line.has_old_valve and pipe.valve == pipe.line.valve
        is_bought = pipe.valve is not None and not (is_old or pipe.is_twin)
        price = (network.site.valves.cost or 0.0) * is_bought
        compare(network.pipe_id(index), "cost of its valve", pipe.valve_cost, price)


def _check_fittings(network: Network) -> None:
    """Their prices, and those counts that follow from the tree alone."""
    for fitting in network.fittings:
        rows = network.rules.fittings.rows.get(fitting.part, ())
        serving = [row for row in rows if row[0] >= fitting.diameter - SIZE_TOLERANCE_MM]
        if fitting.is_extra and fitting.price != min(serving, default=(0, None))[1]:
            raise withheld(
                [f"{network.name_of(fitting.spot)}: wrong price of a {fitting.part.value}"]
            )
    every, new = (
        Counter(node for pipe in pipes for node in (pipe.upstream, pipe.downstream))
        for pipes in (network.pipes, network.new_pipes)
    )
    fed_anew = (network.nodes[p.downstream] for p in network.tree_pipes if not p.existing)
    counts = Counter(fitting.part for fitting in network.fittings)
    tees = sum(max(every[node] - 2, 0) for node in new if node >= len(network.sources))
    tees += sum(min(new[row], every[row] - 1) for row, d in enumerate(network.duties) if d.power)
    compare("fittings", "tees", counts[Part.TEE], tees)
    compare("fittings", "outlets", counts[Part.OUTLET], sum(node.demand > 0 for node in fed_anew))


def _obstacle_breaches(network: Network) -> Iterator[Breach]:
    field_map = network.site.field_map
    if not len(field_map.obstacles):
        return
    from .clearance import intrusions

    for index, distance in intrusions([pipe.plan for pipe in network.pipes], field_map):
        text = (
            tr("only {distance:.2f} m from an obstacle") if distance else tr("enters an obstacle")
        )
        if not network.pipes[index].existing:
            name = network.pipe_id(index)
            yield Breach(network.pipes[index], name, text.format(distance=distance), of_route=True)


def _check_numbers(network: Network) -> None:
    nodes, flows = network.nodes, flows_into(network)
    check_sources(network, flows)
    check_schedule(network)
    arriving = np.zeros_like(flows)
    for pipe in network.pipes:
        arriving[:, pipe.downstream] += pipe.flows

    for index, pipe in enumerate(network.pipes):
        above, below = nodes[pipe.upstream], nodes[pipe.downstream]
        loss = _gradients(network, pipe) * pipe.length
        area = math.pi * (pipe.product.inner / 2000) ** 2
        held = math.inf if pipe.valve is None else pipe.valve
        numbers = {
            "flow": (arriving[:, pipe.downstream], flows[:, pipe.downstream]),
            "velocity": (pipe.velocity, pipe.flows.max() / 3600 / area),
            "head loss": (pipe.headloss, loss.max()),
            "head": (below.heads, _entering(network, pipe) - loss),
            "static level": (below.static_level, min(above.static_level, held)),
            "source": (below.source, above.source),
            "start": (math.dist(pipe.profile.xy[0], above.xy), 0.0),
            "end": (math.dist(pipe.profile.xy[-1], below.xy), 0.0),
        }
        for name, (stated, found) in numbers.items():
            compare(network.pipe_id(index), name, stated, found)


def _gradients(network: Network, pipe: Pipe) -> np.ndarray:
    """In each loading."""
    product = pipe.product
    return network.rules.friction.gradient(
        pipe.flows, product.inner, product.hw_c, product.rough_mm
    )


def _entering(network: Network, pipe: Pipe) -> np.ndarray:
    heads = network.nodes[pipe.upstream].heads
    if pipe.valve is None:
        return heads
    return np.array([min(head - network.site.valves.loss, pipe.valve) for head in heads])


def _valve_breaches(network: Network, pipe: Pipe, head_tolerance: float) -> Iterator[str]:
    valves, above, ground = (
        network.site.valves,
        network.nodes[pipe.upstream],
        pipe.profile.ground[0],
    )
    if pipe.valve is None or pipe.is_twin:
        return
    if valves.are_tanks:
        short = pipe.valve + valves.loss - above.heads.min()
        if short > head_tolerance:
            yield tr("{short:.2f} m too little head to fill its break tank").format(short=short)
    elif valves.max_ratio < math.inf:
        inlet, outlet = above.static_level - ground, pipe.valve - ground
        if inlet > valves.max_ratio * (outlet + head_tolerance):
            text = tr("its valve would cavitate, from {inlet:.1f} m down to {outlet:.1f} m")
            yield text.format(inlet=inlet, outlet=outlet)


def _pipe_breaches(network: Network, pipe: Pipe, head_tolerance: float) -> Iterator[str]:
    site, rules, profile = network.site, network.rules, pipe.profile
    if pipe.velocity > rules.max_velocity + ROUNDING:
        yield tr("too fast: {speed:.2f} m/s").format(speed=pipe.velocity)

    gradient = pipe.headloss / pipe.length if pipe.length else 0.0
    if rules.max_gradient is not None and 1000 * gradient > rules.max_gradient + ROUNDING:
        yield tr("loses too much head: {loss:.1f} m/km").format(loss=1000 * gradient)

    needed = network.bar_needed(pipe)
    if pipe.product.pn and needed > pipe.product.pn + head_tolerance / METRES_PER_BAR:
        yield tr("class too low: needs {bar:.1f} bar").format(bar=needed)

    lost = _gradients(network, pipe)[:, None] * profile.distance
    grade_lines = _entering(network, pipe)[:, None] - lost
    height = profile.ground - site.depth(rules.max_trench_depth) - grade_lines.min(axis=0)
    if height.max() > head_tolerance:
        text = tr("{height:.2f} m above the grade line at {distance:.0f} m")
        yield text.format(height=height.max(), distance=profile.distance[height.argmax()])


def _fed_uphill(network: Network) -> Iterator[str]:
    feeder = dict.fromkeys(range(len(network.sources)), math.inf)
    for pipe in network.pipes:
        node = network.nodes[pipe.downstream]
        # A drawn line may climb, and feeds what follows from where it ends.
        goes_on = node.kind.is_in_line and not pipe.line
        feeder[pipe.downstream] = feeder[pipe.upstream] if goes_on else node.ground
        if not (node.kind.is_in_line or pipe.line) and node.ground > feeder[pipe.upstream]:
            yield node.id
