from dataclasses import replace

import numpy as np
import pytest

from irritree.algorithms.model.fieldmap import FieldMap
from irritree.algorithms.model.settings import Run
from irritree.algorithms.routing.router import Router
from irritree.algorithms.search.layout_problem import LayoutProblem, Relaxation
from irritree.algorithms.search.plan import Plan
from irritree.algorithms.support.progress import Progress
from irritree.algorithms.tees import LayoutRefiner
from irritree.algorithms.tees.fermat import place_tees
from irritree.algorithms.tees.proposal import lay_routes, with_tees
from irritree.algorithms.tees.shared import merge_shared_stretches, single_merges
from irritree.algorithms.tees.tidying import tidied
from irritree.tests import sites

# With one product and plenty of head, a network's cost is proportional to its length.
RULES = sites.rules(sizes=(110,), min_velocity=0)
REFINER = LayoutRefiner(Router(RULES), RULES, Run(sites.QUICK))
TRIANGLE = [(600, 200), (600, -200)]
# Its Fermat point with the source sees the two outlets at an angle of 120 degrees.
FERMAT_POINT = (600 - 200 / 3**0.5, 0)


@pytest.fixture(autouse=True)
def quiet_numpy():
    with np.errstate(all="ignore"):
        yield


def plan_of(outlets, parents, bends=None, tees=(), rules=RULES, demand=10.0):
    """Size the tree in which the outlets, and then the tees, have these parents."""
    site = sites.site(outlets, 200, demand=demand)
    site = replace(site, terrain=sites.terrain(lambda x, y: 0, cell=100.0))
    site = replace(site, field_map=FieldMap(free_junctions=True))
    site = with_tees(site, np.reshape(tees, (-1, 2)).astype(float))
    bends = [np.reshape(one, (-1, 2)).astype(float) for one in bends or [()] * len(parents)]
    links = lay_routes(site, rules, np.array(parents), np.arange(1, len(site)), bends)
    return Plan.sized(site, links, np.arange(len(site)) - 1, rules, Progress())


def proposed_tees(plan, rules=RULES):
    problem = LayoutProblem(plan.site, plan.links, rules, Run(sites.QUICK))
    return place_tees(plan, problem.evaluator(Relaxation.NONE), Router(rules))


def pipes(proposal):
    return set(zip(proposal.start.tolist(), proposal.end.tolist()))


def length(plan):
    return plan.sizing.tree.links.length.sum()


@pytest.mark.parametrize("parents", [[0, 0], [0, 1]])
def test_a_new_tee_between_equal_pipes_is_at_the_fermat_point(parents):
    proposal = proposed_tees(plan_of(TRIANGLE, parents))
    assert proposal.tees == pytest.approx(np.array([FERMAT_POINT]), abs=0.1)
    assert pipes(proposal) == {(0, 3), (3, 1), (3, 2)}


def test_a_misplaced_tee_moves_to_the_fermat_point():
    proposal = proposed_tees(plan_of(TRIANGLE, [3, 3, 0], tees=[(470, 3)]))
    assert proposal.tees == pytest.approx(np.array([FERMAT_POINT]), abs=0.1)


def test_a_more_expensive_main_draws_the_tee_towards_the_source():
    # The velocity limits allow only 90 mm for a branch, and only 110 mm for both flows together.
    rules = sites.rules(sizes=(90, 110), min_velocity=1, max_velocity=2)
    proposal = proposed_tees(plan_of(TRIANGLE, [0, 0], rules=rules, demand=30.0), rules)
    branch, main = rules.prices
    half_angle = np.arccos(main / (2 * branch))
    assert proposal.tees == pytest.approx(np.array([(600 - 200 / np.tan(half_angle), 0)]), abs=1)


def test_no_tee_is_proposed_at_an_angle_of_over_120_degrees():
    assert proposed_tees(plan_of([(100, 300), (100, -300)], [0, 0])) is None


def test_free_tees_give_the_shortest_network():
    plan = REFINER.add_free_tees(plan_of(TRIANGLE, [0, 1]))
    assert length(plan) == pytest.approx(600 + 200 * 3**0.5, abs=0.01)
    assert len(plan.site) == 4


@pytest.fixture
def overlapping():
    """Two pipes share their first 300 m. Only one of them has a vertex where they part."""
    return plan_of([(500, 0), (300, 200)], [0, 0], bends=[(), (300, 0)])


def test_both_kinds_of_merge_put_a_tee_where_the_pipes_part(overlapping):
    singles = [proposal for _, proposal in single_merges(overlapping.sizing.tree)]
    assert len(singles) == 2  # Either pipe can branch off the other.
    for proposal in merge_shared_stretches(overlapping.sizing.tree), *singles:
        assert proposal.tees.tolist() == [[300, 0]]
        assert pipes(proposal) == {(0, 3), (3, 1), (3, 2)}


def test_merging_saves_the_shared_stretch(overlapping):
    merged = REFINER.merge(overlapping)
    assert (length(overlapping), length(merged)) == pytest.approx((1000, 700))
    assert merged.sizing.cost == pytest.approx(0.7 * overlapping.sizing.cost)


def test_pipes_stay_apart_if_one_cannot_carry_both_flows():
    plan = plan_of([(500, 0), (300, 200)], [0, 0], bends=[(), (300, 0)], demand=70.0)
    assert merge_shared_stretches(plan.sizing.tree) is not None
    assert length(REFINER.merge(plan)) == pytest.approx(1000)


def test_pipes_that_share_only_their_start_are_not_merged():
    plan = plan_of(TRIANGLE, [0, 0])
    assert merge_shared_stretches(plan.sizing.tree) is None and not list(
        single_merges(plan.sizing.tree)
    )


def test_tidying_keeps_a_fork_makes_a_bend_of_a_passing_node_and_drops_an_unused_one():
    plan = plan_of(TRIANGLE, [5, 5, 0, 0, 4], tees=[(0, 400), (200, 50), (450, 0)])
    tidy = tidied(plan, RULES, Progress())
    links = tidy.sizing.tree.links
    assert tidy.site.xy[3:].tolist() == [[450, 0]]
    bends = {(a, b): one.tolist() for a, b, one in zip(links.start, links.end, links.bends)}
    assert bends == {(0, 3): [[200, 50]], (3, 1): [], (3, 2): []}
    assert tidy.sizing.cost == pytest.approx(plan.sizing.cost)
    assert tidied(tidy, RULES, Progress()) is tidy
