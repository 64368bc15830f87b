"""The verifier takes nothing on trust: each test falsifies one thing that a network states."""

from dataclasses import replace

import numpy as np
import pytest

from irritree.algorithms.design import design
from irritree.algorithms.drawn import size_drawn
from irritree.algorithms.model import profiles
from irritree.algorithms.model.catalogue import Product
from irritree.algorithms.model.fieldmap import FieldMap
from irritree.algorithms.model.fittings import FittingKind, FittingPrices
from irritree.algorithms.model.lines import DrawnLine
from irritree.algorithms.model.rules import Rules
from irritree.algorithms.model.sources import Pump, Source
from irritree.algorithms.model.trenches import Trenches
from irritree.algorithms.model.valves import Valves
from irritree.algorithms.review.verify import verify
from irritree.algorithms.sizing import size_tree
from irritree.algorithms.sizing.assemble import assemble
from irritree.algorithms.support.errors import VerificationError
from irritree.algorithms.support.progress import Progress
from irritree.tests import sites

PUMP = Pump(price_per_kw=300, energy_price=0.1, hours=1000)
PRICES = FittingPrices({FittingKind.OUTLET: [(np.inf, 20.0)], FittingKind.TEE: [(np.inf, 15.0)]})


def sized(site, rules, parents):
    network = assemble(size_tree(sites.tree(site, rules, parents), rules), rules)
    verify(network)
    return network


def fails(network, words):
    with pytest.raises(VerificationError, match=words):
        verify(network)


@pytest.fixture
def pumped():
    """Return a network whose pump lifts the water so high that a valve must stand after it."""
    site = sites.site([(600, 0), (1200, 0), (600, 300)], 100, [100, 180, 230, 185], demand=30)
    site = replace(site, sources=[Source(100, pump=PUMP, cost=400)], valves=Valves(300))
    return sized(site, Rules(sites.pvc(), trench_cost=2, fittings=PRICES), [0, 1, 1])


@pytest.fixture
def drawn():
    """Return an old pipe with a bend and a valve, and then a new one of given size and length."""
    site, rules = sites.site([(300, 0), (600, 0)], 60), Rules(sites.pvc(), min_velocity=0)
    catalogue = rules.catalogue
    old, new = ((catalogue.diameter == d) & (catalogue.rating_m > 100) for d in (110, 90))
    lines = [
        DrawnLine(
            np.array([[0, 0], [150, 80], [300, 0.0]]),
            "old",
            old,
            fixed=True,
            existing=True,
            pn=10,
            valve=45,
        ),
        DrawnLine(np.array([[300, 0], [600, 0.0]]), "new", new, length=330, fixed=True),
    ]
    network = size_drawn(replace(site, lines=lines), rules, Progress()).network
    verify(network)
    return network


def with_line(network, row, **changes):
    """Change what was given for a line, after its pipe was laid."""
    lines = list(network.site.lines)
    lines[row] = network.pipes[row].line = replace(lines[row], **changes)
    network.site = replace(network.site, lines=lines)
    return network


@pytest.mark.parametrize("share", [0.5, 0.99, 1.01])
@pytest.mark.parametrize("ground", [None, sites.terrain(lambda x, y: 0.01 * x)])
def test_a_design_whose_pipes_were_measured_wrongly(monkeypatch, ground, share):
    measure = profiles._ground_distance
    monkeypatch.setattr(profiles, "_ground_distance", lambda *given: share * measure(*given))
    with pytest.raises(VerificationError, match="P1: length"):
        design(
            sites.site([(400, 0)], 40, ground), sites.rules(), replace(sites.QUICK, iterations=1)
        )


def test_a_length_that_leaves_out_the_hills(monkeypatch):
    monkeypatch.setattr(profiles, "_ground_distance", lambda axis, *_: axis.copy())
    hills = sites.terrain(lambda x, y: 15 * np.sin(np.pi * x / 200))
    with pytest.raises(VerificationError, match="P1: length"):
        sized(sites.site([(800, 0)], 60, hills), sites.rules(), [0])


@pytest.mark.parametrize("rise", [500, 0.05, -0.05])
def test_a_pipe_at_the_wrong_level(pumped, rise):
    pumped.pipes[1].level = pumped.pipes[1].level + rise
    fails(pumped, "P2: level")


def test_wrong_ground_without_a_dem(pumped):
    pumped.pipes[1].profile.ground[-1] -= 1
    fails(pumped, "P2: ground")


def test_an_outlet_that_has_moved(pumped):
    pumped.nodes[2].xy = pumped.nodes[2].xy + 5
    fails(pumped, "B is not as it was given")


@pytest.mark.parametrize("change", [{"price": 0.0}, {"pn": None}, {"pn": 25}, {"name": "gold"}])
def test_a_product_that_is_in_no_catalogue(pumped, change):
    pipe = pumped.pipes[1]
    pipe.product = replace(pipe.product, **change)
    pipe.cost_items[0] = pipe.cost_items[0]._replace(cost=pipe.product.price * pipe.length)
    fails(pumped, "P2: its product")


def test_a_free_and_unrated_product(pumped):
    pipe = pumped.pipes[1]
    pipe.product = Product(pipe.product.diameter, pipe.product.inner, 0.0)
    fails(pumped, "P2: its product")


@pytest.mark.parametrize("change", [{"price_per_kw": 0}, {"energy_price": 0}, {"efficiency": 1}])
def test_a_pump_at_other_prices(pumped, change):
    duty = pumped.duties[0]
    pumped.duties[0] = replace(duty, source=replace(duty.source, pump=replace(PUMP, **change)))
    fails(pumped, "prices are not as they were given")


def test_an_opening_that_is_not_paid(pumped):
    pumped.duties[0] = replace(pumped.duties[0], is_used=False)
    fails(pumped, "total cost")


def test_a_source_above_its_yield(pumped):
    source = replace(pumped.site.sources[0], max_flow=89)
    pumped.site = replace(pumped.site, sources=[source])
    pumped.duties[0] = replace(pumped.duties[0], source=source)
    fails(pumped, "S: flow within its yield")


@pytest.mark.parametrize(
    "part, change, words",
    [
        (FittingKind.VALVE, {"pn": 16}, r"S \(valve\): class"),
        (FittingKind.PUMP, {"pn": 16}, r"S \(pump\): class"),
        (FittingKind.TEE, {"pn": None}, r"A \(tee\): class"),
        (FittingKind.VALVE, {"price": 30.0}, "wrong price"),
        (FittingKind.PUMP, {"price": None}, "wrong price"),
        (FittingKind.OUTLET, {"price": 2.0}, "wrong price"),
        (FittingKind.OUTLET, {"is_extra": False}, "wrong price"),
        (FittingKind.OUTLET, {"diameter": 20}, "diameter"),
        (FittingKind.VALVE, {"part": FittingKind.DRAIN}, "valves 0 should be 1"),
    ],
)
def test_a_wrong_fitting(pumped, part, change, words):
    row = [fitting.part for fitting in pumped.fittings].index(part)
    pumped.fittings[row] = replace(pumped.fittings[row], **change)
    fails(pumped, words)


def test_a_valve_that_may_not_be_placed_or_a_tank_in_the_air(pumped):
    pumped.site = replace(pumped.site, valves=Valves(300, are_tanks=True))
    fails(pumped, "P1: level of its tank")
    pumped.site = replace(pumped.site, valves=Valves())
    fails(pumped, "none may be placed")


def test_a_new_pipe_that_claims_to_be_in_the_ground(pumped):
    pipe = pumped.pipes[1]
    offered = pumped.rules.catalogue.for_sale
    pipe.line, pipe.cost_items = DrawnLine(pipe.plan, "made up", offered, existing=True), []
    fails(pumped, "P2: it follows a line that was not given")


def test_a_kept_line_that_lost_its_route(drawn):
    straight = drawn.site.lines[0].xy[[0, -1]]
    fails(with_line(drawn, 0, xy=straight), "P1: it leaves its drawn line")


def test_a_kept_line_that_lost_its_size(drawn):
    offered = drawn.rules.catalogue.diameter == 125
    fails(with_line(drawn, 1, offered=offered), "P2: its product")


def test_a_kept_line_that_lost_its_roughness_length_or_valve(drawn):
    fails(with_line(drawn, 0, roughness=90), "P1: its product")
    fails(with_line(drawn, 1, length=331), "new: length")
    fails(with_line(drawn, 0, valve=40), "old: its valve was not kept")


def test_a_kept_line_that_was_replaced(drawn):
    drawn.pipes[1].line = None
    fails(drawn, "B: the line that is drawn to it was not kept")


@pytest.mark.parametrize("spared", [[0, 0], [0.5, 0.5]])
def test_a_shared_trench_that_was_measured_wrongly(monkeypatch, spared):
    site, rules = sites.site([(200, 0), (400, 0)], 40), sites.rules(trench_cost=3)
    assert [pipe.trench_m for pipe in sized(site, rules, [0, 0]).pipes] == pytest.approx([100, 300])
    monkeypatch.setattr(Trenches, "share_paid_by_others", lambda _: np.array(spared))
    with pytest.raises(VerificationError, match="P2: trench"):
        sized(site, rules, [0, 0])


@pytest.mark.parametrize("metres", [0, 400])
def test_a_surcharge_that_was_measured_wrongly(monkeypatch, metres):
    road = FieldMap(corridors=[np.array([[0, 0], [250, 0.0]])], off_corridor_cost=5)
    site = replace(sites.site([(400, 0)], 40), field_map=road)
    assert sized(site, sites.rules(), [0]).pipes[0].off_corridor_m == pytest.approx(150)
    monkeypatch.setattr(FieldMap, "off_corridor_lengths", lambda *_: np.array([metres]))
    with pytest.raises(VerificationError, match="P1: length off the corridors"):
        sized(site, sites.rules(), [0])


def test_a_stretch_that_is_too_short():
    network = sized(sites.site([(900, 0)], 19, demand=30), sites.rules(split_pipes=True), [0])
    assert len(network.pipes) == 2
    network.rules = replace(network.rules, min_stretch=450)
    fails(network, "length of a stretch")
