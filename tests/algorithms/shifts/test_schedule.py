"""Listing schedules, and choosing among them, against brute force."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from irritree.algorithms.drawn import size_drawn
from irritree.algorithms.model.lines import DrawnLine
from irritree.algorithms.model.loadings import Loading, Rotation
from irritree.algorithms.model.rules import Rules
from irritree.algorithms.model.sources import Pump, Source
from irritree.algorithms.shifts.schedule import Schedule, with_first_schedule
from irritree.algorithms.sizing import size_tree
from irritree.algorithms.sizing.final_sizing import FinalSizer, has_solver, lower_bound
from irritree.algorithms.support.errors import InputError
from irritree.algorithms.support.progress import Progress
from irritree.tests import sites


def to_be_chosen(site, shifts, **rotation):
    outlets = tuple(range(1, len(site)))
    loadings = [Loading(str(shift + 1), outlets) for shift in range(shifts)]
    return replace(site, loadings=loadings, rotation=Rotation(outlets, **rotation))


def in_a_row(demands):
    return sites.site([(100 * (n + 1), 0) for n in range(len(demands))], 50, demand=demands)


def groups(site, loadings):
    everyone = frozenset(range(1, len(site)))
    return frozenset(everyone - set(loading.shut) for loading in loadings)


def balanced_groups(site):
    shifts, outlets = len(site.loadings), np.arange(1, len(site))
    most = (1 + site.rotation.balance) * site.demand.sum() / shifts
    return {
        frozenset(frozenset(outlets[np.equal(own, shift)].tolist()) for shift in range(shifts))
        for own in itertools.product(range(shifts), repeat=len(outlets))
        if np.bincount(own, site.demand[1:]).max() <= most + 1e-9
    }


@pytest.mark.parametrize("shifts, balance", [(2, 0.1), (2, 0.4), (3, 0.25)])
def test_every_balanced_schedule_is_listed_once(shifts, balance):
    site = to_be_chosen(in_a_row([24, 37, 19, 23, 24, 38, 11]), shifts, balance=balance)
    listed, wanted = Schedule(site).all_schedules(1000), balanced_groups(site)
    assert len(listed) == len(wanted) > 5
    assert {groups(site, one) for one in listed} == wanted
    assert Schedule(site).all_schedules(len(wanted) - 1) == []


def test_the_balance_gives_way_only_if_the_user_did_not_set_it():
    site, progress = to_be_chosen(in_a_row([10] * 7), 2, may_widen=True), Progress()
    scheduled = with_first_schedule(site, progress)
    assert sorted(map(len, groups(site, scheduled.loadings))) == [3, 4]
    assert "14.3% more" in progress.warnings[0]
    with pytest.raises(InputError, match="14.3% more. Raise SHIFT_BALANCE"):
        with_first_schedule(to_be_chosen(site, 2), Progress())


@pytest.mark.skipif(not has_solver(), reason="needs scipy 1.9")
@pytest.mark.parametrize("seed", range(3))
def test_the_best_of_few_schedules_is_chosen_and_none_beats_its_bound(seed):
    rng, rules = np.random.default_rng(seed), Rules(sites.pvc(), trench_cost=seed)
    site = sites.site(rng.uniform(100, 900, (6, 2)), 22, demand=rng.uniform(15, 40, 6))
    if seed == 2:
        site = replace(site, sources=[Source(2, pump=Pump(energy_price=0.1, hours=900))])
    parents, site = sites.random_parents(site, rng), to_be_chosen(site, 2, balance=0.15)
    costs = []
    for one in balanced_groups(site):
        loadings = [Loading("x", tuple(sorted(shut))) for shut in one]
        tree = sites.tree(replace(site, loadings=loadings, rotation=Rotation()), rules, parents)
        costs.append(FinalSizer(rules, Progress()).finish(size_tree(tree, rules)).cost)
        assert 0.7 * costs[-1] < lower_bound(tree, rules, False) <= costs[-1]
    lines = [
        DrawnLine(site.xy[[parent, node]], str(node), rules.catalogue.for_sale)
        for node, parent in enumerate(parents, start=1)
    ]
    chosen = size_drawn(replace(site, lines=lines), rules, Progress(), sites.QUICK)
    assert chosen.network.life_cost == pytest.approx(min(costs), rel=1e-4) and np.ptp(costs) > 10
