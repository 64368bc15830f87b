"""The verifier must notice each way in which a network can be wrong."""

from dataclasses import replace

import numpy as np
import pytest

from irritree.algorithms.model.costs import CostItem, CostKind
from irritree.algorithms.model.fieldmap import FieldMap
from irritree.algorithms.model.links import with_new_valves
from irritree.algorithms.model.loadings import Loading, Rotation
from irritree.algorithms.model.profiles import Profile
from irritree.algorithms.model.sources import Pump, Source
from irritree.algorithms.model.valves import Valves
from irritree.algorithms.review.verify import verify
from irritree.algorithms.sizing import Sizer, size_tree
from irritree.algorithms.sizing.assemble import assemble
from irritree.algorithms.support.errors import VerificationError
from irritree.tests import sites


@pytest.fixture
def network():
    site = sites.site([(200, 0), (400, 0)], 130, sites.terrain(lambda x, y: 100 + 0.01 * x))
    rules = sites.rules()
    network = assemble(size_tree(sites.tree(site, rules, [0, 1]), rules), rules)
    verify(network)
    return network


@pytest.mark.parametrize("number", ["flows", "velocity", "headloss"])
def test_a_wrong_number(network, number):
    setattr(network.pipes[1], number, getattr(network.pipes[1], number) * 1.001)
    with pytest.raises(VerificationError, match="P2"):
        verify(network)


def test_a_wrong_cost(network):
    network.pipes[1].cost_items.append(CostItem(CostKind.PIPE, 0.01))
    with pytest.raises(VerificationError, match="P2: cost"):
        verify(network)


@pytest.mark.parametrize(
    "rule, words", [({"max_velocity": 0.6}, "too fast"), ({"max_gradient": 1}, "loses too much")]
)
def test_a_broken_limit(network, rule, words):
    network.rules = replace(network.rules, **rule)
    with pytest.raises(VerificationError, match=words):
        verify(network)


def test_too_little_pressure(network):
    network.site.min_pressure[2] = network.nodes[2].min_pressure = 25
    with pytest.raises(VerificationError, match="B: pressure .* short"):
        verify(network)


def test_a_ridge_that_the_profile_hides_or_shows(network):
    ridge = sites.terrain(lambda x, y: 100 + 0.01 * x + 40 * (x == 50))
    network.site, profile = replace(network.site, terrain=ridge), network.pipes[0].profile
    with pytest.raises(VerificationError, match="P1: ground"):
        verify(network)
    profile.ground[:] = ridge.heights(profile.xy)
    with pytest.raises(VerificationError, match="above the grade line"):
        verify(network)
    network.pipes[0].profile = Profile(
        *(a[[0, -1]] for a in (profile.xy, profile.distance, profile.ground))
    )
    with pytest.raises(VerificationError, match="was not read"):
        verify(network)


def test_a_weak_class(network):
    network.pipes[0].product = replace(network.pipes[0].product, pn=2.5)
    with pytest.raises(VerificationError, match="class too low"):
        verify(network)


def test_an_outlet_left_out(network):
    network.pipes.pop()
    with pytest.raises(VerificationError, match="not served"):
        verify(network)


def test_the_layout_rule_and_obstacles(network):
    with pytest.raises(VerificationError, match="B is fed from below"):
        verify(network, downhill_only=True)
    shed = np.array([[290, 3], [310, 3], [300, 20.0]])
    for shift, clearance, words in (0, 3.02, "P2: only 3.00 m from"), (-5, 0, "P2: enters"):
        field_map = FieldMap([[shed + (0, shift)]], clearance)
        network.site = replace(network.site, field_map=field_map)
        with pytest.raises(VerificationError, match=words):
            verify(network)


@pytest.fixture
def scheme():
    """Return a pumped network in two shifts, with a valve on its second pipe."""
    site = replace(
        sites.site([(200, 0), (400, 0)], 100, [100, 100, 60]),
        sources=[Source(100, pump=Pump(30, 30, hours=1000))],
        loadings=[Loading("1", (2,)), Loading("2", (1,))],
        valves=Valves(cost=50),
    )
    rules = sites.rules()
    tree = sites.tree(site, rules, [0, 1])
    tree = replace(tree, links=with_new_valves(site, rules, tree.links, np.array([np.inf, 120])))
    network = assemble(Sizer(rules).size_with_its_valves(tree), rules)
    verify(network)
    return network


def test_a_wrong_head_in_one_shift(scheme):
    scheme.nodes[2].heads[0] += 0.01
    with pytest.raises(VerificationError, match="P2: head"):
        verify(scheme)


def test_a_wrong_duty_or_price(scheme):
    scheme.pipes[1].device = replace(scheme.pipes[1].device, price=0)
    with pytest.raises(VerificationError, match="cost of its valve"):
        verify(scheme)
    scheme.duties[0] = replace(scheme.duties[0], mean_flows=(20, 20))
    with pytest.raises(VerificationError, match="S: energy"):
        verify(scheme)


@pytest.mark.parametrize(
    "change, words",
    [
        ({"valves": Valves(cost=50, max_ratio=1.5)}, "cavitat"),
        ({"valves": Valves(cost=50, max_pressure=50)}, "B: static pressure 60.0 m"),
        ({"rotation": Rotation((1,), balance=-0.1)}, "A is not in one balanced shift"),
    ],
)
def test_a_broken_rule_of_the_scheme(scheme, change, words):
    scheme.site = replace(scheme.site, **change)
    with pytest.raises(VerificationError, match=words):
        verify(scheme)
