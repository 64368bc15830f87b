"""The random draws are compared with the exact chances from the binomial distribution."""

import math
from dataclasses import replace

import numpy as np
import pytest

from irritree.algorithms.model.loadings import OnDemand
from irritree.algorithms.review.reliability import simulate_on_demand
from irritree.algorithms.sizing import size_tree
from irritree.algorithms.sizing.assemble import assemble
from irritree.algorithms.support.progress import Progress
from irritree.tests import sites

COUNT, CHANCE, DEMAND = 22, 0.15, 10.0


def behind_a_ridge(quality):
    """Return a network whose main is sized by a ridge, above outlets that have head to spare."""
    ridge = sites.terrain(lambda x, y: np.interp(x, [0, 250, 500, 800], [100, 85, 98, 20]))
    site = sites.site([(850 + 5 * n, 0) for n in range(COUNT)], 102, ridge, DEMAND)
    loading = OnDemand(chance=(0, *[CHANCE] * COUNT), quality=quality)
    site = replace(site, ids=["S", *(f"H{n}" for n in range(COUNT))], loadings=[loading])
    rules = sites.rules(split_pipes=True, min_velocity=0)
    return assemble(size_tree(sites.tree(site, rules, range(COUNT)), rules), rules)


def chance_of_clearing(network):
    """Return the chance that the grade line stays above the main while a given outlet is open."""

    def clears(outlets):
        head = network.nodes[0].heads[0]
        for pipe in network.pipes:
            line = head - network.gradients(pipe, DEMAND * outlets) * pipe.profile.distance
            if (line < pipe.level - 1e-5)[pipe.profile.xy[:, 0] < 700].any():
                return False
            head = line[-1]
        return True

    others = COUNT - 1
    return sum(
        math.comb(others, n) * CHANCE**n * (1 - CHANCE) ** (others - n)
        for n in range(COUNT)
        if clears(n + 1)
    )


@pytest.mark.parametrize("quality", [0.85, 0.95])
def test_a_draw_fails_where_the_grade_line_cuts_the_ridge(quality):
    network, progress = behind_a_ridge(quality), Progress()
    simulate_on_demand(network, 1, progress)
    exact = chance_of_clearing(network)
    assert 0.5 < exact < 0.99
    assert network.outlets[0].reliability == pytest.approx(exact, abs=0.012)
    low = [node.id for node in network.outlets if node.reliability < quality]
    assert (len(low) == COUNT) == (exact < quality)
    assert all(f"{name} (" in progress.warnings[0] for name in low)
