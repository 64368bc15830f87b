import os
import sys
import time
from dataclasses import replace

import pytest

from irritree.algorithms.design import design
from irritree.algorithms.model.loadings import Loading, OnDemand, Rotation
from irritree.algorithms.search.annealing import iteration
from irritree.algorithms.support.errors import Cancelled, InputError
from irritree.algorithms.support.progress import Progress
from irritree.benchmarks.generated import rolling_site
from irritree.standalone import processes
from irritree.standalone.processes import Processes
from irritree.tests import sites


def ready(executor, workers):
    for _ in range(3000):
        if WORKERS(executor, workers) == min(workers, executor._most + 1):
            break
        time.sleep(0.01)
    return WORKERS(executor, workers)


WORKERS = Processes.workers
SHIFTS = [Loading("1", shut=tuple(range(3, 31, 2))), Loading("2", shut=tuple(range(4, 31, 2)))]


@pytest.fixture
def helpers(monkeypatch):
    """Collect every worker that is started, and make even the smallest job wait for them."""
    started, start = [], processes._Worker.__init__
    monkeypatch.setattr(
        processes._Worker, "__init__", lambda one: started.append(one) or start(one)
    )
    monkeypatch.setattr(processes, "SECONDS_ALONE", 0)
    monkeypatch.setattr(Processes, "workers", ready)
    monkeypatch.setattr(iteration, "ANNEALING", replace(iteration.ANNEALING, rows_per_core=1))
    return started


def have_ended(helpers):
    return all(one._process.poll() is not None for one in helpers)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"loadings": [OnDemand(chance=(0.4,) * 31)]},
        # Only a few outlets are left to choose a shift for, since that choice is slow.
        {"loadings": SHIFTS, "rotation": Rotation((1, 2), 0.3)},
    ],
)
def test_the_design_is_the_same_on_any_number_of_cores(helpers, changes):
    site, settings = replace(rolling_site(30, 3), **changes), replace(sites.QUICK, iterations=3)
    one = design(site, sites.rules(), settings)
    with Processes(3) as executor:
        three = design(site, sites.rules(), replace(settings, executor=executor))
    assert sites.feeders(one.network) == sites.feeders(three.network)
    assert one.history == three.history
    assert len(helpers) == 2 and have_ended(helpers)
    assert all(worker._answer.result().evaluations for worker in helpers)


def test_cancelling_ends_the_helpers(helpers):
    progress = Progress(is_cancelled=lambda: bool(helpers))
    with pytest.raises(Cancelled), Processes(2) as executor:
        design(
            rolling_site(30, 3),
            sites.rules(),
            replace(sites.QUICK, executor=executor),
            progress=progress,
        )
    assert helpers and have_ended(helpers)


def test_what_a_helper_fails_to_do_is_done_here(helpers):
    with Processes(2) as executor:
        executor.workers(2)
        assert executor.map(pow, 2, [3, 4], lambda *_: "here") == ["here", 16]
        helpers[0]._process.kill()
        assert executor.map(pow, 2, [3, 4], pow) == [8, 16]
        assert WORKERS(executor, 2) == 1


def test_qgis_gets_no_other_process_and_others_may_be_limited(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(6), raising=False)
    monkeypatch.delenv(processes.LIMIT, raising=False)
    monkeypatch.setitem(sys.modules, "qgis.core", sys)
    assert processes.usable_cores() == 1
    monkeypatch.delitem(sys.modules, "qgis.core")
    assert processes.usable_cores() == 6
    for limit, cores in ("2", 2), ("99", 6), (" ", 6):
        monkeypatch.setenv(processes.LIMIT, limit)
        assert processes.usable_cores() == cores
    for limit in "0", "all":
        monkeypatch.setenv(processes.LIMIT, limit)
        with pytest.raises(InputError, match=f"IRRITREE_CORES .* '{limit}'"):
            processes.usable_cores()


def test_what_a_helper_prints_does_not_spoil_its_answer(helpers):
    with Processes(2) as executor:
        executor.workers(2)
        assert executor.map(os.write, 1, [b"", b"chatter"], lambda *_: "here") == ["here", 7]
