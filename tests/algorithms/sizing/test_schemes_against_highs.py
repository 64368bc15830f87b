"""Seeded random trees with shifts, pumps and valves, against a programme written on its own."""

import itertools
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from irritree.algorithms.model.catalogue import Catalogue, Product
from irritree.algorithms.model.loadings import Loading
from irritree.algorithms.model.rules import Rules
from irritree.algorithms.model.settings import Run, Settings
from irritree.algorithms.model.sources import Pump
from irritree.algorithms.model.valves import Valves
from irritree.algorithms.review.verify import verify
from irritree.algorithms.sizing import exact, final_sizing, milp, size_tree
from irritree.algorithms.sizing.assemble import assemble
from irritree.algorithms.sizing.discrete_dp import size_discrete
from irritree.algorithms.sizing.exact import exactly_sized
from irritree.algorithms.sizing.final_sizing import FinalSizer
from irritree.algorithms.sizing.problem import feasible_problem, unsplit
from irritree.algorithms.sizing.solution import priced
from irritree.algorithms.sizing.valves import places
from irritree.algorithms.support.progress import Progress
from irritree.benchmarks.generated import rolling_site, without_terrain
from irritree.benchmarks.highs_schemes import size_scheme_with_highs
from irritree.tests import sites

pytestmark = pytest.mark.skipif(not final_sizing.has_solver(), reason="needs scipy 1.9")

PUMP = Pump(price_per_kw=200, energy_price=0.02, hours=800)
CLASSES = Catalogue(
    Product(d, d * (1 - pn / 110), (0.4 + 5e-4 * d**1.92) * (0.4 + pn / 6), pn)
    for d in (50, 63, 75, 90, 110, 140, 180)
    for pn in (2.5, 4, 6, 10)
)


def scheme(seed, shifts=1, pump=None, valves=None, outlets=9, **land):
    rng, site = np.random.default_rng(seed), without_terrain(rolling_site(outlets, seed, **land))
    shift = rng.integers(shifts, size=len(site))
    loadings = [Loading(str(s), tuple(np.flatnonzero(shift != s).tolist())) for s in range(shifts)]
    source = site.sources[0]
    if pump:
        source = replace(source, level=float(site.ground[0]), range=1.5, pump=pump)
    site = replace(site, sources=[source], loadings=loadings, valves=valves or Valves())
    return site, sites.random_parents(site, rng)


def ours_and_theirs(site, parents, rules):
    tree = sites.tree(site, rules, parents)
    sizing, solved = size_tree(tree, rules), size_scheme_with_highs(tree, rules)
    assert solved.proven
    if sizing is None:
        return None, solved.cost
    sizing, warnings = exactly_sized(FinalSizer(rules, Progress()).finish(sizing), rules, Run())
    network = assemble(sizing, rules)
    assert not warnings
    verify(network)
    return network, solved.cost


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("shifts, pump", [(3, None), (1, PUMP), (2, PUMP)])
def test_shifts_and_pumps_are_sized_to_the_optimum(shifts, pump, seed, split):
    rules = sites.rules(min_velocity=0, split_pipes=split, min_stretch=0)
    network, optimum = ours_and_theirs(*scheme(seed, shifts, pump, spare_head=3), rules)
    assert network.life_cost == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_the_pump_head_is_the_optimum_where_classes_depend_on_it(seed):
    rules = Rules(CLASSES, min_velocity=0)
    network, optimum = ours_and_theirs(*scheme(seed, pump=PUMP), rules)
    assert network.life_cost == pytest.approx(optimum, rel=1e-4)


VALVES = [
    Valves(cost=150, loss=0, max_ratio=np.inf),
    Valves(cost=150),
    Valves(cost=400, max_pressure=60, max_ratio=6),
    Valves(cost=20, are_tanks=True, loss=1),
]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("valves", VALVES)
def test_valves_at_the_tops_of_pipes_are_near_the_optimum(monkeypatch, valves, seed):
    site, parents = scheme(seed, valves=valves, slope=0.16)
    anywhere, optimum = ours_and_theirs(site, parents, Rules(CLASSES, min_velocity=0))
    monkeypatch.setattr(places, "SHORTEST_PIECE_M", np.inf)
    at_tops, _ = ours_and_theirs(site, parents, Rules(CLASSES, min_velocity=0))
    assert (at_tops is None) == (optimum is None)
    if optimum is not None:
        assert optimum * (1 - 1e-6) <= at_tops.life_cost <= optimum * 1.002
        assert anywhere.life_cost <= optimum * 1.002 and anywhere.valved_pipes


def test_a_tree_that_fails_on_its_largest_flows_is_still_served(monkeypatch):
    # The far outlet draws alone, while the main's largest flow goes to the near one.
    site = sites.site([(1000, 0), (3000, 0)], 20, demand=[45, 20])
    site = replace(site, loadings=[Loading("near", (2,)), Loading("far", (1,))])
    rules = sites.rules(sizes=(110, 125), min_velocity=0)
    tree = sites.tree(site, rules, [0, 1])
    assert size_tree(replace(tree, site=replace(site, loadings=[Loading()])), rules) is None
    verify(assemble(size_tree(tree, rules), rules))


def on_largest_flows(tree, rules):
    """Return a valid but poor sizing, for the solver to improve."""
    problem = feasible_problem(tree, rules)
    products = size_discrete(problem.on_largest_flows(), Progress())
    return priced(problem, rules, unsplit(tree, products))


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shifts, pump", [(3, None), (5, PUMP)])
def test_numpy_alone_sizes_for_shifts_nearly_to_the_optimum(shifts, pump, seed, split):
    rules = sites.rules(min_velocity=0, split_pipes=split, min_stretch=0)
    site, parents = scheme(seed, shifts, pump, outlets=14, spare_head=3)
    tree = sites.tree(site, rules, parents)
    network, optimum = assemble(size_tree(tree, rules), rules), size_scheme_with_highs(tree, rules)
    verify(network)
    assert optimum.cost * (1 - 1e-4) <= network.life_cost <= optimum.cost * 1.004
    assert network.life_cost < on_largest_flows(tree, rules).cost


@pytest.mark.parametrize("seed", [1, 2])
def test_a_problem_too_long_for_one_call_is_divided_until_it_is_solved(monkeypatch, seed):
    (site, parents), rules = scheme(seed, 3, spare_head=3), sites.rules(min_velocity=0)
    tree, solve, calls = sites.tree(site, rules, parents), milp.SizingMilp.exact, []
    poor, optimum = on_largest_flows(tree, rules), size_scheme_with_highs(tree, rules).cost

    def fails_at_first(model, seconds, gap):
        calls.append(seconds)
        return solve(model, seconds, gap) if len(calls) > 3 else (None, False)

    monkeypatch.setattr(milp.SizingMilp, "exact", fails_at_first)
    monkeypatch.setattr(exact, "size_thoroughly", lambda *_: poor)
    found, warnings = exactly_sized(poor, rules, Run())
    assert found.cost == pytest.approx(optimum, rel=1e-4) and optimum < 0.999 * poor.cost
    assert not warnings and len(calls) > 4 and max(calls) < 2


def test_a_solver_that_is_stopped_changes_nothing_so_the_run_repeats(monkeypatch):
    (site, parents), rules = scheme(0, 3, spare_head=3), sites.rules()
    poor, solve = on_largest_flows(sites.tree(site, rules, parents), rules), milp.SizingMilp.exact
    clock = SimpleNamespace(monotonic=itertools.count(0, 6).__next__)
    monkeypatch.setattr(exact, "time", clock)
    monkeypatch.setattr(milp.SizingMilp, "exact", lambda *given: (solve(*given)[0], False))
    found, (warning,) = exactly_sized(poor, rules, Run(Settings(solver_seconds=10)))
    assert found is poor and "after 10 s (SOLVER_TIME_LIMIT)" in warning


def test_without_scipy_the_sizes_stay_and_a_warning_names_it(monkeypatch):
    monkeypatch.setattr(exact, "has_solver", lambda: False)
    (site, parents), rules = scheme(0, 3, spare_head=3), sites.rules()
    sizing = size_tree(sites.tree(site, rules, parents), rules)
    found, (warning,) = exactly_sized(sizing, rules, Run())
    assert found is sizing and "scipy 1.9" in warning
