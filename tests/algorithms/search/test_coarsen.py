from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from irritree.algorithms.design import design
from irritree.algorithms.model.loadings import Loading, OnDemand, Rotation
from irritree.algorithms.model.settings import Run
from irritree.algorithms.model.sources import Pump
from irritree.algorithms.routing.router import Router
from irritree.algorithms.search import coarsen
from irritree.algorithms.search.candidates import candidate_links
from irritree.algorithms.search.planner import Planner
from irritree.benchmarks.generated import rolling_site
from irritree.tests import sites

SITE = rolling_site(64, 3)
PUMP = Pump(price_per_kw=300, energy_price=0.15, hours=1500)
PUMPED = replace(SITE.sources[0], level=SITE.ground.min(), pump=PUMP)
BRIEF = replace(sites.QUICK, iterations=2)


@pytest.fixture
def searched(monkeypatch):
    """Record every search, with coarsening from 40 outlets."""
    searches, search = [], Planner.search

    def spy(planner, also=None, coarse_solution=None, share=1.0):
        result = search(planner, also, coarse_solution, share)
        searches.append(SimpleNamespace(plan=result.plan, coarse_solution=coarse_solution))
        return result

    monkeypatch.setattr(coarsen, "COARSENING", replace(coarsen.COARSENING, min_outlets=40))
    monkeypatch.setattr(Planner, "search", spy)
    return searches


@np.errstate(all="ignore")
def coarsened(site, settings=BRIEF):
    rules, run = sites.rules(), Run(settings)
    router = Router(rules)
    return coarsen.coarsened(site, candidate_links(site, router, run), router, rules, run)


def parents(site, links, layout):
    return {site.ids[links.end[link]]: site.ids[links.start[link]] for link in layout[1:]}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"sources": [PUMPED]},
        {"loadings": [OnDemand(chance=(0.4,) * 65)]},
        {"loadings": [Loading("1"), Loading("2")], "rotation": Rotation(tuple(range(1, 65)), 0.3)},
    ],
)
def test_groups_draw_the_peak_flow_and_the_start_follows_their_mains(searched, changes):
    site = replace(SITE, **changes)
    problem, layout = coarsened(site)
    (coarse,) = (one.plan for one in searched)
    assert coarse.site.is_outlet.sum() == 8 and searched[0].coarse_solution is None
    assert coarse.site.demand.sum() == pytest.approx(site.peak_flow)
    assert (problem.links.end[layout[1:]] == np.arange(1, 65)).all()
    mains = parents(coarse.site, coarse.links, coarse.layout)
    assert len(mains) == 8 and mains.items() <= parents(site, problem.links, layout).items()


@np.errstate(all="ignore")
def test_on_a_large_site_the_coarse_solution_is_far_cheaper_than_any_simple_tree():
    problem, layout = coarsened(rolling_site(400, 1, cell_size=100), sites.QUICK)
    relaxation, costs = problem.least_relaxation(layout[None])
    simple_relaxation, simple_costs = Planner(problem).starts.prim_dijkstra_costs
    assert relaxation <= simple_relaxation and costs[0] < 0.9 * simple_costs.min()


def test_a_design_starts_from_the_coarse_solution(searched):
    result = design(SITE, sites.rules(), BRIEF)
    assert len(searched[-1].coarse_solution) == 65 and len(result.network.pipes) == 64


def test_a_coarse_site_with_no_design_is_ignored(searched, monkeypatch):
    grouped = coarsen._grouped
    monkeypatch.setattr(
        coarsen,
        "_grouped",
        lambda *given: replace(grouped(*given), min_pressure=np.full(9, 900.0)),
    )
    result = design(SITE, sites.rules(), BRIEF)
    assert searched[-1].coarse_solution is None and len(result.network.pipes) == 64
