"""What a time limit leaves out, on a clock that only the sizing moves."""

from dataclasses import replace

import numpy as np
import pytest

from irritree.algorithms import design as designing
from irritree.algorithms import one_pass
from irritree.algorithms.model import settings
from irritree.algorithms.model.fieldmap import FieldMap
from irritree.algorithms.model.loadings import Loading, Rotation
from irritree.algorithms.model.rules import Rules
from irritree.algorithms.model.sources import Pump
from irritree.algorithms.model.valves import Valves
from irritree.algorithms.search import plan
from irritree.algorithms.sizing.valves.placing import ValvePlacer
from irritree.algorithms.support.errors import Cancelled
from irritree.algorithms.support.progress import Progress
from irritree.benchmarks.generated import rolling_site
from irritree.tests import sites

RULES = Rules(sites.pvc(), split_pipes=True)


class Clock:
    """A clock on which placing the valves of a tree takes three seconds, and nothing else any."""

    now = 0.0

    def monotonic(self):
        return self.now


@pytest.fixture
def clock(monkeypatch):
    clock, choose = Clock(), ValvePlacer.choose

    def slowly(placer):
        clock.now += 3
        return choose(placer)

    monkeypatch.setattr(ValvePlacer, "choose", slowly)
    monkeypatch.setattr(designing, "Deadline", lambda seconds: settings.Deadline(seconds, 0.0))
    for module in settings, plan:
        monkeypatch.setattr(module, "time", clock)
    return clock


def scheme():
    site = rolling_site(27, 1, slope=0.15, demand=(2, 6))
    return replace(
        site,
        valves=Valves(300, max_pressure=70),
        loadings=[Loading("1"), Loading("2")],
        rotation=Rotation(tuple(range(1, len(site)))),
    )


def designed(time_limit, progress=None):
    limited = replace(sites.QUICK, iterations=1, time_limit=time_limit, plots_heads=time_limit == 1)
    return designing.design(scheme(), RULES, limited, FieldMap(free_junctions=True), progress)


@pytest.mark.parametrize("limit", [1, 24])
def test_slow_sizings_end_with_the_limit_and_leave_a_valid_design(clock, limit):
    log = []
    result = designed(limit, Progress(log=log.append))
    assert result.feasible and result.network.valved_pipes
    assert clock.now <= limit + 5
    if limit == 1:
        assert result.baseline_cost is result.head_worth is result.level_curve is None
        assert "none was found in the time" in str(log) and "cost at other heads" in str(log)


@pytest.mark.parametrize("is_routed", [False, True])
def test_if_sizing_would_take_all_the_time_the_tree_is_sized_once(clock, monkeypatch, is_routed):
    monkeypatch.setattr(one_pass, "SECONDS_PER_NODE", 0.02)
    site = scheme()
    pumped = replace(site.sources[0], pump=Pump(energy_price=0.1, hours=900, min_head=4))
    roads = [np.array([site.xy[0], (x, 0), (x, 700)]) for x in (150, 520)]
    field_map = FieldMap(corridors=roads, off_corridor_cost=20) if is_routed else None
    limited = replace(sites.QUICK, iterations=1, time_limit=12)
    result = designing.design(replace(site, sources=[pumped]), RULES, limited, field_map)
    assert result.feasible and clock.now == 3 and "only one short search" in result.warnings[0]
    assert result.network.valved_pipes and any(pipe.is_split for pipe in result.network.pipes)
    assert "Sharing a trench" not in str(result.warnings)


def test_a_generous_limit_changes_nothing():
    site = rolling_site(600, 1)
    generous = settings.Run(deadline=settings.Deadline(600))
    for run in settings.Run(), generous:
        assert not one_pass.needs_one_pass(replace(site, valves=Valves(300)), RULES, run)
        assert one_pass.before_finishing(site, run) == run


def test_cancel_acts_within_the_first_placing_of_valves(clock):
    with pytest.raises(Cancelled):
        designed(None, Progress(is_cancelled=lambda: clock.now > 0))
    assert clock.now == 3
