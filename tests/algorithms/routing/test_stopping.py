"""Routing under a time limit, and when it is cancelled."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from irritree.algorithms.model.fieldmap import FieldMap
from irritree.algorithms.model.settings import Deadline, Run
from irritree.algorithms.review.verify.clearance import intrusions
from irritree.algorithms.routing import on_map, router_for
from irritree.algorithms.routing.corridors import mend
from irritree.algorithms.routing.pairs import reached
from irritree.algorithms.search.candidates import candidate_links
from irritree.algorithms.support.errors import Cancelled
from irritree.algorithms.support.progress import Progress
from irritree.benchmarks.generated import buildings, rolling_site
from irritree.tests import sites

SITE = rolling_site(80, 1)
ROAD = np.array([SITE.xy.min(axis=0), SITE.xy.max(axis=0)])
MAP = replace(buildings(SITE, 20, 2), corridors=[ROAD], off_corridor_cost=5)


def links_of(run, site=SITE, field_map=MAP):
    site = on_map(site, field_map, run.progress)
    return candidate_links(site, router_for(site, sites.rules(), run.progress, run.deadline), run)


def cancelled_at(check):
    calls = itertools.count(1)
    return Progress(is_cancelled=lambda: next(calls) >= check)


def test_a_passed_deadline_leaves_fewer_links_that_reach_every_outlet():
    usual, generous, late = (
        links_of(Run(deadline=deadline)) for deadline in (Deadline(), Deadline(1e6), Deadline(1e-9))
    )
    assert len(late) < len(usual) / 2
    assert reached(SITE, late.start, late.end).all()
    assert generous.length.tolist() == usual.length.tolist()


def test_a_passed_deadline_keeps_the_lowest_way_round_a_hill():
    land = sites.terrain(lambda x, y: 60 * np.exp(-((x - 300) ** 2 + y**2) / 90**2), 1300, 20)
    site, field_map = sites.site([(600, 10)], 30, land), FieldMap(around_hills=True)
    usual, late = (
        sorted(links_of(Run(deadline=deadline), site, field_map).length)
        for deadline in (Deadline(), Deadline(1e-9))
    )
    assert len(late) < len(usual) and late[-1] == pytest.approx(usual[-1])


def test_a_passed_deadline_still_finds_the_only_saddle():
    def height(x, y):
        crest = 80 - 55 * np.exp(-(((y - 350) / 120) ** 2))
        return crest * np.exp(-(((x - 400) / 70) ** 2))

    site = sites.site([(800, 0)], 30, sites.terrain(height, 1700, 20))
    assert len(links_of(Run(deadline=Deadline(1e-9)), site, FieldMap(around_hills=True)))


@pytest.mark.parametrize("check", [1, 30, 200])
def test_routing_stops_at_the_check_that_finds_it_cancelled(check):
    with pytest.raises(Cancelled):
        links_of(Run(progress=cancelled_at(check)))


@pytest.mark.parametrize(
    "work",
    [
        lambda rings, progress: mend(rings, 2, progress),
        lambda rings, progress: intrusions([ROAD], FieldMap([[r] for r in rings]), progress),
    ],
    ids=["corridors", "verifier"],
)
def test_cancel_is_checked_for_each_feature(work):
    rings = [ROAD[0] + [(x, 0), (x + 5, 0), (x, 5)] for x in range(0, 1000, 10)]
    with pytest.raises(Cancelled):
        work(rings, cancelled_at(len(rings)))
