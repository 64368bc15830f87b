from dataclasses import replace

import numpy as np
import pytest

from irritree.algorithms.design import design
from irritree.algorithms.model.settings import Effort, Settings
from irritree.algorithms.search.annealing import cooling
from irritree.algorithms.search.annealing.cooling import Cooling, SearchParams
from irritree.algorithms.support.progress import Progress
from irritree.benchmarks.generated import rolling_site
from irritree.tests import sites

WORK = SearchParams(birds=8, steps=10, hottest=1, gain=0.01, patience=3)


def iterations(params, saving, changed):
    """Until it is over, where the flock saves a share in each of its first twenty."""
    cooling, count = Cooling(params), 0
    while not cooling.is_over:
        count += 1
        cooling.note_flock((1 - saving) ** min(count, 20), changed)
    return count


def test_the_cooling_waits_for_a_flock_that_gains_and_hurries_where_nothing_is_learnt():
    assert iterations(WORK, 0.001, 0.2) == 10
    assert iterations(WORK, 0.05, 0.2) == 29
    assert iterations(WORK, 0.05, 0.9) == iterations(WORK, 0, 0.001) == 5
    assert iterations(replace(WORK, is_fixed=True), 0.05, 0.9) == 10


def test_it_ends_when_a_better_best_keeps_coming_back_unless_the_count_is_given():
    free, fixed = Cooling(WORK), Cooling(replace(WORK, is_fixed=True))
    for is_new in True, *[False] * 5, True, False, False, False:
        assert not free.is_over
        free.note_best(is_new, was_found=True)
        fixed.note_best(is_new, was_found=True)
    assert free.is_over and not fixed.is_over


@pytest.mark.parametrize("nodes", [12, 40, 300, 20_000])
def test_more_effort_is_more_work_and_the_users_counts_win(nodes):
    works = [SearchParams.of(nodes, Settings(effort=one)) for one in Effort]
    quick, standard, thorough = (params.flocks * params.birds * params.steps for params in works)
    assert quick < standard < thorough
    given = SearchParams.of(nodes, Settings(effort=Effort.THOROUGH, population=7, iterations=3))
    assert (given.flocks, given.birds, given.steps) == (1, 7, 3)
    assert (
        SearchParams.of(nodes, Settings(effort=Effort.THOROUGH, population=7)).in_one_flock().birds
        == 7
    )


def test_several_flocks_keep_the_best_and_tell_one_story(monkeypatch):
    site, costs = rolling_site(30, 2), []
    monkeypatch.setattr(cooling, "COOLING", replace(cooling.COOLING, min_rows=0))
    for flocks in 1, 4:
        # Each of the four flocks is then as large as the single one, and the first is the same.
        params = replace(WORK, birds=4 * flocks**0.5, steps=8 * flocks**0.5, flocks=flocks)
        monkeypatch.setitem(cooling.EFFORTS, Effort.STANDARD, params)
        shown = []
        result = design(site, sites.rules(), progress=Progress(shown.append))
        assert (np.diff(shown) > -1e-9).all() and (np.diff(result.history) <= 0).all()
        costs.append(result.network.total_cost)
    assert costs[1] < costs[0]
