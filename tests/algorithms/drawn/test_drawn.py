from dataclasses import replace

import numpy as np
import pytest

from irritree.algorithms.drawn import size_drawn
from irritree.algorithms.model.fittings import FittingKind
from irritree.algorithms.model.lines import DrawnLine
from irritree.algorithms.model.sources import Pump
from irritree.algorithms.support.errors import InputError, NoDesignError
from irritree.algorithms.support.progress import Progress
from irritree.tests import sites

SITE = sites.site([(200, 0), (600, 0), (400, 300)], 30, demand=15)
CLEAN = [[(0, 0), (200, 0)], [(200, 0), (400, 0)], [(400, 0), (600, 0)], [(400, 0), (400, 300)]]
RULES = sites.rules()


def sized(lines, site=SITE, diameters=(), existing=(), tolerance=1.0):
    drawn = []
    for index, xy in enumerate(lines):
        line = DrawnLine(
            np.array(xy, dtype=float), f"L{index}", np.ones(len(sites.SIZES), dtype=bool)
        )
        if index < len(diameters) and diameters[index]:
            offered = RULES.catalogue.diameter == diameters[index]
            line = replace(line, offered=offered, fixed=True, existing=index in existing)
        drawn.append(line)
    return size_drawn(replace(site, lines=drawn, snap_tolerance=tolerance), RULES, Progress())


@pytest.mark.parametrize(
    "lines",
    [
        [line[::-1] for line in CLEAN[::-1]],
        [[(0, 0), (600, 0)], [(400, 300), (400, 0)]],
        [[(0.4, 0.3), (600.2, 0)], [(400, 299.4), (400, 0.8)]],
        [[(0, 0), (600, 0)], [(400, 300), (400, -0.7)]],
        [[(0, 0), (90, 0)], [(90.5, 0), (400, 0), (400, 300)], [(400.3, 0), (600, 0)]],
        [[(0, 0), (0.2, 0)], [(0.2, 0), (600, 0)], [(400, 0), (400, 0)], [(400, 0), (400, 300)]],
    ],
    ids=["backwards", "mid-line", "misses", "overshoot", "strokes", "stubs"],
)
def test_lines_as_people_draw_them_give_the_same_network(lines):
    network, clean = sized(lines).network, sized(CLEAN).network
    assert sites.feeders(network) == {"A": "S", "T1": "A", "B": "T1", "C": "T1"}
    assert network.total_cost == pytest.approx(clean.total_cost, rel=1e-3)


def test_a_loop_is_an_error_with_its_place():
    with pytest.raises(InputError, match=r"loop at \(\d00.0, \d+.0\) \(L\d, L4\)"):
        sized([*CLEAN, [(600, 0), (400, 300)]])


def test_a_loop_between_the_middles_of_lines_is_one_too():
    with pytest.raises(InputError, match="loop"):
        sized([[(0, 0), (600, 0)], [(400, 0), (400, 300)], [(200, 0.3), (400.2, 150)]])


def test_a_gap_is_an_error_with_its_place_and_size():
    lines = [[(0, 0), (600, 0)], [(400, 5), (400, 300)]]
    with pytest.raises(InputError, match=r"outlets: C\. There is a gap of 5.0 m at \(400.0, 5.0\)"):
        sized(lines)
    assert len(sized(lines, tolerance=6).network.pipes) == 4


def test_lines_that_cross_do_not_join():
    with pytest.raises(InputError, match=r"C\. Lines cross at \(400.0, 0.0\), but neither"):
        sized([[(0, 0), (600, 0)], [(400, -50), (400, 300)]])


def test_lines_that_feed_nothing_are_left_out():
    result = sized([*CLEAN, [(100, 0), (100, 90)], [(0, 500), (50, 500)]])
    assert result.network.total_cost == pytest.approx(sized(CLEAN).network.total_cost)
    assert "left out: L4, L5" in result.warnings[0]


def test_given_pipes_are_kept_and_existing_ones_are_free():
    result = sized(CLEAN, diameters=[180, 140], existing=[0])
    first, second = result.network.pipes[:2]
    assert (first.product.diameter, first.cost) == (180, 0)
    assert second.product.diameter == 140 and second.cost > 0 and result.feasible


def test_a_check_flags_each_shortfall():
    result = sized(CLEAN, diameters=[110, 110, 75, 40])
    short = [node.id for node in result.network.nodes if any("short" in w for w in node.warnings)]
    assert not result.feasible and short == ["C"]
    assert any("too fast" in warning for warning in result.network.pipes[-1].warnings)


def test_free_pipes_do_their_best_behind_a_bottleneck():
    result = sized(CLEAN, diameters=[63])
    assert not result.feasible
    assert [pipe.product.diameter for pipe in result.network.pipes] == [63, 140, 90, 90]


def test_with_nothing_given_a_shortfall_is_an_error():
    with pytest.raises(NoDesignError, match="B by 5.0"):
        sized(CLEAN, replace(SITE, ground=np.array([0.0, 0, 25, 0])))


def test_with_no_dem_a_tee_takes_its_level_from_the_nodes_round_it():
    site = replace(SITE, ground=np.array([0.0, -6, -12, -9]))
    assert sized(CLEAN, site).network.nodes[-1].ground == pytest.approx(-9, abs=0.2)


@pytest.mark.parametrize("tolerance", [0, 1])
def test_a_pipe_may_pass_over_a_junction(tolerance):
    lines = [[(0, 0), (600, 0)], [(600, 0), (200, 0)], [(200, 0), (400, 300)]]
    network = sized(lines, tolerance=tolerance).network
    assert sites.feeders(network) == {"B": "S", "A": "B", "C": "A"}
    assert "passes outlet A" in network.pipes[0].warnings


@pytest.mark.parametrize("short, head", [(0.004, 0), (0.05, 0.05)])
def test_no_pump_is_bought_for_less_than_the_tolerance_of_a_check(short, head):
    diameters = [140, 110, 75, 75]
    spare = min(n.pressure - n.min_pressure for n in sized(CLEAN, SITE, diameters).network.outlets)
    source = replace(SITE.sources[0], pump=Pump(price_per_kw=300, energy_price=0.1, hours=900))
    site = replace(SITE, sources=[replace(source, level=source.level - spare - short)])
    result = sized(CLEAN, site, diameters)
    assert result.feasible and result.network.duties[0].head == pytest.approx(head, abs=1e-4)
    assert any(one.part is FittingKind.PUMP for one in result.network.fittings) == bool(head)
