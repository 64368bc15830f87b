"""The search knows a subtree only by a few sums. On demand, they give nearly its real flow."""

from types import SimpleNamespace

import numpy as np
import pytest

from irritree.algorithms.model.loadings import OnDemand


@pytest.mark.parametrize("sizes, excess", [(3, 1e-9), (40, 0.02)])
def test_the_flow_is_never_underrated_and_seldom_overrated(sizes, excess):
    rng = np.random.default_rng(1)
    demand = rng.choice(rng.uniform(5, 60, sizes), 40)
    members = rng.random((300, 40)) < rng.uniform(0.05, 0.4, (300, 1))
    members[:, 0] = True
    subtrees = SimpleNamespace(
        sum_at=lambda values: members @ values,
        largest_at=lambda values, count: np.sort(members * values)[:, -count:].sum(axis=1),
    )
    loading = OnDemand(chance=(0.3,) * 40)
    terms, flow = loading.sums(demand)
    ratio = flow(terms @ members.T) / loading.flows(demand, subtrees)
    assert ratio.min() > 1 - 1e-9 and ratio.mean() < 1 + excess
