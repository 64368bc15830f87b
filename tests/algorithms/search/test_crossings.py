import numpy as np
import pytest

from irritree.algorithms.model.links import lay_links
from irritree.algorithms.model.settings import Run
from irritree.algorithms.review.advice import advise
from irritree.algorithms.routing.pairs import candidate_pairs
from irritree.algorithms.search.crossings import uncrossed
from irritree.algorithms.search.layout_problem import LayoutProblem
from irritree.algorithms.search.plan import Plan
from irritree.algorithms.sizing.assemble import assemble
from irritree.algorithms.support.progress import Progress
from irritree.tests import sites


@pytest.fixture
def crossed():
    """A supplies D across the pipe from B to C."""
    site, rules = sites.site([(500, 60), (500, -60), (700, 200), (700, -200)], 90), sites.rules()
    links = lay_links(site, rules, *candidate_pairs(site))
    pipes = zip([0, 0, 2, 1], [1, 2, 3, 4])
    layout = [np.flatnonzero((links.start == a) & (links.end == b))[0] for a, b in pipes]
    plan = Plan.sized(site, links, np.array([-1, *layout]), rules, Progress())
    with np.errstate(all="ignore"):
        yield plan, LayoutProblem(site, links, rules, Run(sites.QUICK))


def test_a_crossing_is_undone_when_that_is_no_dearer(crossed):
    plan, problem = crossed
    assert (plan.crossings(), uncrossed(problem, plan).crossings()) == (1, 0)


def test_a_crossing_stays_when_the_money_is_not_there_and_is_flagged(crossed):
    plan, problem = crossed
    network = assemble(uncrossed(problem, plan, ceiling=plan.sizing.cost / 2).sizing, problem.rules)
    advise(network, Progress())
    assert [pipe.warnings for pipe in network.pipes] == [[], ["crosses P4"], [], ["crosses P2"]]
