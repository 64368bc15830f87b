"""What a time limit leaves out, on a clock that only the sizing moves."""

from dataclasses import replace

import pytest

from irritree.algorithms import design as designing
from irritree.algorithms.model import settings
from irritree.algorithms.model.fieldmap import FieldMap
from irritree.algorithms.model.loadings import Loading, Rotation
from irritree.algorithms.model.rules import Rules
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


def designed(time_limit, progress=None):
    site = rolling_site(27, 1, slope=0.15, demand=(2, 6))
    site = replace(
        site,
        valves=Valves(300, max_pressure=70),
        loadings=[Loading("1"), Loading("2")],
        rotation=Rotation(tuple(range(1, len(site)))),
    )
    limited = replace(sites.QUICK, iterations=1, time_limit=time_limit, plots_heads=time_limit == 1)
    return designing.design(site, RULES, limited, FieldMap(free_junctions=True), progress)


@pytest.mark.parametrize("limit", [1, 24])
def test_slow_sizings_end_with_the_limit_and_leave_a_valid_design(clock, limit):
    log = []
    result = designed(limit, Progress(log=log.append))
    assert result.feasible and result.network.valved_pipes
    assert clock.now <= limit + 5
    if limit == 1:
        assert result.baseline_cost is result.head_worth is result.level_curve is None
        assert "none was found in the time" in str(log) and "cost at other heads" in str(log)


def test_cancel_acts_within_the_first_placing_of_valves(clock):
    with pytest.raises(Cancelled):
        designed(None, Progress(is_cancelled=lambda: clock.now > 0))
    assert clock.now == 3
