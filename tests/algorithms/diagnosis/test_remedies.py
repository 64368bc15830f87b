"""A refusal names its cause, and its advice gives a design when it is followed."""

import re
from dataclasses import replace

import pytest

from irritree.algorithms.design import design
from irritree.algorithms.drawn import size_drawn
from irritree.algorithms.model.lines import DrawnLine
from irritree.algorithms.model.rules import Rules
from irritree.algorithms.model.sources import Pump, Source
from irritree.algorithms.model.valves import Valves
from irritree.algorithms.model.variants import raised
from irritree.algorithms.support.errors import NoDesignError
from irritree.algorithms.support.progress import Progress
from irritree.tests import sites

RULES = Rules(sites.pvc())
PUMP = Pump(energy_price=0.15, hours=1500)
BRIEF = replace(sites.QUICK, iterations=1)


def sized(site):
    """Size one drawn line that runs through all the site's nodes."""
    chain = [DrawnLine(site.xy, "main", RULES.catalogue.for_sale)]
    return size_drawn(replace(site, lines=chain), RULES, Progress())


def refusal(solve, site):
    with pytest.raises(NoDesignError) as raised:
        solve(site)
    return str(raised.value)


def test_an_outlet_that_the_water_for_another_must_pass_at_too_high_a_pressure():
    site = sites.site([(300, 0), (900, 0)], 100, [100, 100, 150], demand=30)
    valves = Valves(300, max_pressure=40)
    site = replace(site, sources=[Source(100, pump=PUMP)], valves=valves)
    said = refusal(sized, site)
    assert "the water for B passes A at 60.0 m" in said and "regulator" in said
    assert not re.search("PUMP_SHUTOFF|class|give the price", said)
    limit = float(re.search(r"raise MAX_PRESSURE to (\S+) m", said)[1])
    assert 60 < limit < 70
    assert sized(replace(site, valves=replace(valves, max_pressure=limit))).feasible


def test_a_shut_off_head_that_no_class_withstands():
    site = sites.site([(900, 0)], 100, [100, 230], demand=30)
    said = refusal(sized, replace(site, sources=[Source(100, pump=PUMP)]))
    assert re.search(r"pump at S must give 140.0 m, and gives 186.2 m .* \(18.3 bar\)", said)
    assert all(words in said for words in ("PUMP_SHUTOFF of 1", "class PN 25", "VALVE_COST"))
    assert sized(replace(site, sources=[Source(100, pump=replace(PUMP, shutoff=1))])).feasible


def test_a_valve_is_not_advised_where_it_would_not_help():
    """The pipe crosses a deep valley, and the outlet beyond it needs nearly all of the head."""
    site = sites.site([(500, 0), (1000, 0)], 200, [195, 10, 180])
    said = refusal(sized, site)
    assert "class PN 25" in said and "VALVE_COST" not in said


def test_the_source_to_raise_is_named_and_raising_it_alone_is_enough():
    site = sites.site([(850, 150), (800, 0), (900, 100)], 0, [113, 100, 110, 85], [0, 20, 20])
    site = replace(site, ids=["TANK", "POND", "A", "B"], sources=[Source(115), Source(102)])
    said = refusal(lambda site: design(site, RULES, BRIEF), site)
    rise, name = re.search(r"Raise the source by (\S+) m at (\w+), which", said).groups()
    assert name == "TANK" and "The source TANK" in said
    assert design(raised(site, float(rise), [0]), RULES, BRIEF).feasible
