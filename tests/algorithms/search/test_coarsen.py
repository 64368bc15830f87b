from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from irritree.algorithms.design import design
from irritree.algorithms.model.loadings import Loading, OnDemand, Rotation
from irritree.algorithms.model.sources import Pump
from irritree.algorithms.search import coarsen, planner
from irritree.benchmarks.generated import rolling_site
from irritree.tests import sites

SITE = rolling_site(64, 3)
PUMP = Pump(price_per_kw=300, energy_price=0.15, hours=1500)
PUMPED = replace(SITE.sources[0], level=SITE.ground.min(), pump=PUMP)


@pytest.fixture
def searched(monkeypatch):
    """The problem and the coarse solution of every search, with coarsening from 40 outlets."""
    searches, search = [], planner.Planner.search

    def spy(one, also=None, coarse_solution=None, share=1.0):
        searches.append(SimpleNamespace(**vars(one.problem), coarse_solution=coarse_solution))
        return search(one, also, coarse_solution, share)

    monkeypatch.setattr(coarsen, "COARSENING", replace(coarsen.COARSENING, min_outlets=40))
    monkeypatch.setattr(planner.Planner, "search", spy)
    return searches


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"sources": [PUMPED]},
        {"loadings": [OnDemand(chance=(0.4,) * 65)]},
        {"loadings": [Loading("1"), Loading("2")], "rotation": Rotation(tuple(range(1, 65)), 0.3)},
    ],
)
def test_groups_draw_the_peak_flow_and_their_mains_reach_every_outlet(searched, changes):
    result = design(replace(SITE, **changes), sites.rules(), replace(sites.QUICK, iterations=2))
    small, whole = searched[:2]
    assert small.site.is_outlet.sum() == 8 and small.coarse_solution is None
    assert small.site.demand.sum() == pytest.approx(whole.site.peak_flow, rel=0.35)
    assert (whole.links.end[whole.coarse_solution[1:]] == np.arange(1, 65)).all()
    assert result.network.life_cost <= result.baseline_cost


def test_a_sketch_that_cannot_be_served_is_done_without(searched, monkeypatch):
    grouped = coarsen._grouped
    monkeypatch.setattr(
        coarsen,
        "_grouped",
        lambda *given: replace(grouped(*given), min_pressure=np.full(9, 900.0)),
    )
    result = design(SITE, sites.rules(), replace(sites.QUICK, iterations=2))
    assert searched[-1].coarse_solution is None and len(result.network.pipes) == 64
