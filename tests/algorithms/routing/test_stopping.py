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


def links_of(run):
    site = on_map(SITE, MAP, run.progress)
    return candidate_links(site, router_for(site, sites.rules(), run.progress), run)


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
