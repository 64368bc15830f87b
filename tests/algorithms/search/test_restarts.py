"""The short searches under other assumptions, and the assumptions themselves."""

from dataclasses import replace

import numpy as np
import pytest

from irritree.algorithms.hybrid import with_candidate_links
from irritree.algorithms.model.loadings import Loading, Rotation
from irritree.algorithms.model.rules import Rules
from irritree.algorithms.model.settings import Effort, Run, Settings
from irritree.algorithms.model.valves import Valves
from irritree.algorithms.review.verify import verify
from irritree.algorithms.search.layout_problem import LayoutProblem
from irritree.algorithms.search.planner import Planner
from irritree.algorithms.search.restarts import restart_count, with_restarts
from irritree.algorithms.shifts.blended import in_blended_shifts
from irritree.algorithms.sizing.assemble import assemble
from irritree.benchmarks.generated import rolling_site, without_terrain
from irritree.tests import sites

RULES = Rules(sites.pvc())


def in_shifts(site):
    return replace(site, loadings=[Loading(str(s), tuple(range(s, len(site), 2))) for s in (1, 2)])


def poor_plan(site):
    site, links, _ = with_candidate_links(site, RULES, Run())
    problem = LayoutProblem(site, links, RULES, Run())
    return problem.sized(Planner(problem).starts.prim_dijkstra[0])


def test_a_blended_flow_lies_between_the_mean_and_the_largest_and_rises_with_its_power():
    site = in_shifts(rolling_site(12, 1))
    tree = sites.tree(site, RULES, sites.random_parents(site, np.random.default_rng(1)))
    low, high = (replace(tree, site=in_blended_shifts(site, power)).flow for power in (1, 4))
    in_one_shift = tree.flows.min(axis=0) == 0
    assert low[in_one_shift] == pytest.approx(tree.flow[in_one_shift]) and not in_one_shift.all()
    for lower, higher in (tree.flows.mean(axis=0), low), (low, high), (high, tree.flow):
        assert (lower < higher)[~in_one_shift].all()


@pytest.mark.parametrize("has_valves", [False, True])
def test_restarts_improve_a_plan_and_size_it_for_the_real_shifts(has_valves):
    site = in_shifts(without_terrain(rolling_site(14, 2, slope=0.25 if has_valves else 0.02)))
    with np.errstate(all="ignore"):
        plan = poor_plan(replace(site, valves=Valves(150 if has_valves else None)))
        found = with_restarts(plan, RULES, Run())
    network = assemble(found.sizing, RULES)
    verify(network)
    assert found.sizing.cost < plan.sizing.cost and found.site.loadings == site.loadings


def test_only_a_small_site_with_valves_or_given_shifts_gets_restarts():
    plain = without_terrain(rolling_site(40, 1))
    given, valved = in_shifts(plain), replace(plain, valves=Valves(100))
    assert restart_count(given, Run()) == restart_count(valved, Run()) > 0
    for site in plain, replace(given, rotation=Rotation((1,))), in_shifts(rolling_site(600, 1)):
        assert restart_count(site, Run()) == 0
    for settings in Settings(effort=Effort.QUICK), Settings(iterations=3):
        assert restart_count(given, Run(settings)) == 0
