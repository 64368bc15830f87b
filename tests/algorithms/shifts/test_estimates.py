"""The annealing over shifts and the estimate of even shifts, against brute force."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from irritree.algorithms.model.loadings import Loading, Rotation
from irritree.algorithms.shifts.annealing import NORM, PRICE_EXPONENT, ShiftAnnealer
from irritree.algorithms.shifts.even import UNEVENNESS, in_even_shifts
from irritree.algorithms.shifts.schedule import Schedule, with_first_schedule
from irritree.algorithms.support.progress import Progress
from irritree.tests import sites

OUTLETS = 7
RULES = sites.rules()


class Case:
    """A random tree. Its first `given` outlets are in the first shift, and the rest are free."""

    def __init__(self, seed, shifts, given=0, demand=None, balance=0.3):
        self.rng, self.shifts, self.given = np.random.default_rng(seed), shifts, given
        demand = demand or self.rng.uniform(8, 20, OUTLETS)
        site = sites.site(self.rng.uniform(100, 900, (OUTLETS, 2)), 50, demand=demand)
        everyone = tuple(range(1, len(site)))
        chosen = everyone[given:]
        loadings = [Loading(str(shift), everyone if shift else chosen) for shift in range(shifts)]
        site = replace(site, loadings=loadings, rotation=Rotation(chosen, balance))
        self.site = with_first_schedule(site, Progress())
        parents = sites.random_parents(site, self.rng)
        self.tree, self.schedule = sites.tree(self.site, RULES, parents), Schedule(self.site)
        self.length = np.hypot(*(site.xy[1:] - site.xy[parents]).T)
        # Whether the pipe into one outlet carries the water of another, as (pipes, outlets).
        self.carries = np.zeros((OUTLETS, OUTLETS))
        for outlet in everyone:
            node = outlet
            while node:
                self.carries[node - 1, outlet - 1], node = 1, parents[node - 1]

    def assignments(self):
        return map(np.array, itertools.product(range(self.shifts), repeat=OUTLETS - self.given))

    def flows(self, assignment):
        """Return the flows as (pipes, shifts)."""
        is_open = np.eye(self.shifts)[[0] * self.given + list(assignment)]
        return self.carries @ (self.site.demand[1:, None] * is_open)

    def cost(self, assignment):
        """Return the annealer's estimate, apart from a constant factor."""
        return self.length @ np.linalg.norm(self.flows(assignment), NORM, axis=1) ** PRICE_EXPONENT

    def annealer(self):
        return ShiftAnnealer(self.tree, RULES, self.schedule, np.zeros(1))

    def estimated_and_least_flows(self):
        (even,) = in_even_shifts(self.site).loadings
        least = np.min([self.flows(one).max(axis=1) for one in self.assignments()], axis=0)
        return even.flows(self.site.demand, self.tree)[1:], least


@pytest.mark.parametrize("seed, shifts, given", [(0, 2, 0), (1, 3, 0), (2, 3, 2)])
def test_each_exchange_changes_the_cost_by_what_was_predicted(seed, shifts, given):
    case = Case(seed, shifts, given, balance=shifts)  # so wide that there is no penalty
    annealer, predicted, actual, branches = case.annealer(), [], [], 0
    for _ in range(150):
        exchange, before = annealer.draw(1, case.rng), case.cost(annealer.assignment)
        change = annealer.changes(exchange)[0]
        if np.isfinite(change):
            annealer.make(exchange)
            predicted.append(change)
            actual.append(case.cost(annealer.assignment) - before)
            branches += exchange.is_branch.any()
    factor = np.abs(predicted).sum() / np.abs(actual).sum()
    assert predicted == pytest.approx(factor * np.array(actual), abs=1e-6)
    assert len(predicted) > 100 and branches > 10


@pytest.mark.parametrize("seed, shifts, given", [(0, 2, 0), (1, 2, 1), (2, 3, 0), (3, 3, 1)])
def test_annealing_leads_from_the_worst_balanced_schedule_to_the_best(seed, shifts, given):
    case = Case(seed, shifts, given)
    balanced = sorted(filter(case.schedule.is_balanced, case.assignments()), key=case.cost)
    assert case.cost(balanced[-1]) > 1.05 * case.cost(balanced[0])
    annealer = case.annealer()
    annealer.begin(balanced[-1])
    for temperature in np.geomspace(0.1, 0.002, 40):
        annealer.anneal(temperature, case.rng)
    assert case.schedule.is_balanced(annealer.assignment)
    assert case.cost(annealer.assignment) == pytest.approx(case.cost(balanced[0]), rel=2e-3)


@pytest.mark.parametrize("seed, shifts", [(0, 2), (1, 3)])
def test_with_equal_outlets_the_even_flow_is_the_least_of_any_schedule(seed, shifts):
    estimated, least = Case(seed, shifts, demand=12).estimated_and_least_flows()
    assert estimated == pytest.approx(least) and least.max() > 12


@pytest.mark.parametrize("seed, shifts, given", [(0, 2, 0), (1, 3, 0), (2, 2, 2), (3, 3, 1)])
def test_with_unequal_outlets_the_even_flow_is_near_the_least_of_any_schedule(seed, shifts, given):
    case = Case(seed, shifts, given)
    estimated, least = case.estimated_and_least_flows()
    is_leaf, largest = case.carries.sum(axis=1) == 1, case.site.demand.max()
    assert estimated[is_leaf] == pytest.approx(least[is_leaf], abs=1e-5)
    assert (estimated <= least + UNEVENNESS * largest).all()
    assert (estimated >= least - largest / 2).all()
