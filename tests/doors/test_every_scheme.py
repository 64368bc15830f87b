"""Any mix of shifts, pumps, valves, sources, old pipes and routing gives a design that EPANET
confirms, and that irritree:size takes back unchanged."""

import os
from dataclasses import replace

import numpy as np
import pytest

from irritree.algorithms import finishing
from irritree.algorithms.model.settings import Effort
from irritree.algorithms.review.verify.violations import verification_error
from irritree.algorithms.search.annealing.cooling import EFFORTS
from irritree.tests.doors.test_failed_writes import patches
from irritree.tests.doors.test_round_trip import AS_DESIGNED
from irritree.tests.doors.test_shifts_and_demand import chain
from irritree.tests.doors.test_size_and_outlets import ring
from irritree.tests.epanet import assert_epanet_agrees
from irritree.tests.files import SOURCE, ground
from irritree.tests.front_doors import Refusal

pytestmark = pytest.mark.slow
OLD_PIPES = {"DIAMETER_FIELD": "diameter", "EXISTING_FIELD": "existing"}
# These schemes with rarer options are known to have a design. SCHEMES asks for further ones.
WITH_A_DESIGN = range(1010, 1014)
SCHEMES = int(os.environ.get("SCHEMES", len(WITH_A_DESIGN)))
# These take long, so their search is cut short. The others get all that a user's scheme would.
CUT_SHORT = {0, 6, 7, 12, 14, 17, 21, 23, 24, 80, 1011, 1012, 1013}


@pytest.fixture
def seed(request, monkeypatch):
    if request.param in CUT_SHORT:
        request.getfixturevalue("without_restrictions")
        monkeypatch.setitem(EFFORTS, Effort.QUICK, replace(EFFORTS[Effort.QUICK], finalists=2))
    return request.param


def over_seeds(seeds):
    return pytest.mark.parametrize("seed", seeds, indirect=True)


class Draws:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def sometimes(self, chance, **options):
        return options if self.rng.random() < chance else {}

    def either(self, *values):
        return values[self.rng.integers(len(values))]


def random_scheme(files, seed):
    """The options that both tools take, and those of the design alone."""
    draws = Draws(seed)
    rng, sometimes, either = draws.rng, draws.sometimes, draws.either
    steepness, is_pumped = either(0, 0, 0.1, 0.16), rng.random() < 0.4
    at = rng.uniform((100, 50), (950, 800), (rng.integers(6, 12), 2)).round(1)
    at = at[np.abs(at - (400, 500)).max(axis=1) > 75]

    def land(x, y):
        return ground(x, y) + steepness * y - (0.05 * y if is_pumped and not steepness else 0)

    demand = rng.uniform(4, 25, len(at)).round(1)
    nodes = files.outlets(
        at=at.tolist(),
        id=[f"o{number}" for number in range(len(at))],
        demand=np.where(np.arange(len(at)) == either(0, 99), 0, demand).tolist(),
        z=land(*at.T).tolist(),
        shift=[either("1", "2", "2", "b", "1,b", "*") for _ in at],
        some=[either("1", "2", None, None) for _ in at],
        open=rng.uniform(0.1, 0.7, len(at)).tolist(),
    )
    places = [SOURCE, (900, 930), (500, 880)][: either(1, 1, 2, 3)]
    cells = [
        {"id": f"s{n}", "z": float(land(*xy)), "cost": either(0, 900), "pump": either("yes", None)}
        for n, xy in enumerate(places)
    ]
    points = (f"POINT ({x} {y})" for x, y in files.place(places))
    pump = {"ENERGY_PRICE": 0.1, "PUMP_HOURS": 900, "PUMP_COST": 150}
    options = {
        "NODES": nodes,
        "SOURCE": files.layer("sources.gpkg", list(zip(points, cells))),
        "SOURCE_HEIGHT": 2 if is_pumped else 16,
        "CATALOGUE": None,
        "BUILT_IN_CATALOGUE": either(0, 1),
        "FRICTION": either(0, 1, 2),
        "DEM": either(None, *[files.dem(cell=(25, 25), height=land)] * 3),
        "MIN_PRESSURE": 6,
        **either(
            {},
            {"SHIFT_FIELD": "shift"},
            {"SHIFTS": 2, "SHIFT_BALANCE": 40},
            {"SHIFTS": 3, "SHIFT_FIELD": "some", "SHIFT_BALANCE": 80},
            {"OPEN_PROBABILITY_FIELD": "open", "ALWAYS_OPEN": 2},
        ),
        **sometimes(is_pumped, PUMP=True, **pump, **sometimes(0.2, FIXED_PUMP_HEAD=75)),
        **sometimes(0.2 * (not is_pumped), PUMP_FIELD="pump", **pump),
        **sometimes(
            0.9 if steepness else 0.1,
            VALVE_COST=either(50, 300),
            **either({}, {}, {"VALVE_KIND": 1}, {"MAX_PRESSURE": 95, "MAX_VALVE_RATIO": 8}),
        ),
        **sometimes(0.5, SOURCE_COST_FIELD="cost"),
        **sometimes(0.5 * (len(places) > 1), SOURCE_YIELD=float(0.75 * demand.sum())),
        **sometimes(0.4, SPLIT_PIPES=True),
        **sometimes(0.3, TRENCH_COST=3),
        **sometimes(0.3, SOURCE_RANGE=3, PRESSURE_MARGIN=5),
        **sometimes(0.5, MIN_VELOCITY=0),
        **sometimes(
            0.2, OBSTACLES=files.shapes("o.gpkg", "POLYGON", [(ring(340, 440, 460, 560), {})])
        ),
    }
    options["ELEVATION_FIELD"] = None if options["DEM"] else "z"
    prices = "kind,diameter,price\ntee,,25\nreducer,90,8\nbend,,6\nair valve,,30\noutlet,,20\n"
    options["FITTING_PRICES"] = None if seed % 3 else files.text("fittings.csv", prices)
    old = [
        ([SOURCE, (40, 600), (70, 400)], {"diameter": 63, "existing": "yes", "beside": "yes"}),
        ([(70, 400), (60, 100)], {"diameter": None, "existing": "no", "beside": "no"}),
        ([(990, 100), (980, 700)], {"diameter": 110, "existing": "yes", "beside": "no"}),
    ]
    lines = files.shapes("old.gpkg", "LINE", old)
    designing = {
        **sometimes(0.3 * bool(options["DEM"]), FREE_JUNCTIONS=True),
        **sometimes(0.1 * bool(options["DEM"]), AROUND_HILLS=True),
        **sometimes(0.35, LINES=lines, **OLD_PIPES, **sometimes(0.7, PARALLEL_FIELD="beside")),
    }
    return files.site(**options), designing


def with_rarer_options(files, seed):
    """Some of these cannot work together, or leave no design."""
    (site, designing), draws = random_scheme(files, seed), Draws([seed, 1])
    sometimes, either = draws.sometimes, draws.either
    roads = [([(0, 880), (520, 860), (560, 100)], {}), ([(100, 300), (950, 330)], {})]
    rarer = {
        "FLOW_UNIT": either(1, 2),
        "SERVICE_QUALITY": either(80, 99),
        "MAX_PUMP_HEAD": either(40, 120),
        "PUMP_EFFICIENCY": 45,
        "INTEREST_RATE": either(0, 15),
        "LIFETIME": either(1, 50),
        "PUMP_SHUTOFF": either(1, 1.6),
        "VALVE_LOSS": either(0, 8),
        "MIN_STRETCH": either(0, 80),
        "MAX_VELOCITY": either(1, 5),
        "MAX_GRADIENT": either(4, 30),
        "BURIAL_DEPTH": either(0, 1.5),
        "MAX_TRENCH_DEPTH": either(1.5, 8),
        "LOSS_FACTOR": either(1, 1.3),
        "OBSTACLE_CLEARANCE": 10,
        "SNAP_TOLERANCE": either(0.1, 5),
        "LANGUAGE": either(2, 3),
    }
    for name, value in rarer.items():
        site.update(sometimes(0.12, **{name: value}))
    corridors = files.shapes("roads.gpkg", "LINE", roads)
    site.update(sometimes(0.15, CORRIDORS=corridors, OFF_CORRIDOR_COST=either(2, 30)), SEED=seed)
    designing.update(sometimes(0.1, LAYOUT_RULE=1), **sometimes(0.05, METHOD=1))
    designing.update(sometimes(0.2, ITERATIONS=3), **sometimes(0.1, POPULATION=5))
    designing.update(sometimes(0.03, REPORT=str(files.folder / "report.html")))
    return site, designing


def design(door, files, site, designing):
    outputs = {"EPANET": "m.inp", "SCHEDULE": "s.gpkg", "BILL": "b.gpkg", "DRAWING": "d.dxf"}
    paths = {name: str(files.folder / file) for name, file in outputs.items()}
    return door.run(**{**site, **designing, **paths})


def assert_scheme_holds(door, files, seed):
    site, designing = random_scheme(files, seed)
    assert_design_holds(door, site, design(door, files, site, designing))


def assert_design_holds(door, site, designed):
    assert sum(row["cost"] or 0 for row in designed.rows("BILL")) == pytest.approx(designed.cost)
    assert_epanet_agrees(designed)
    assert not 0 < designed.results["PUMP_HEAD"] < 1e-6

    fields = {**AS_DESIGNED, "EXISTING_FIELD": "existing", "VALVE_FIELD": "valve"}
    # With no DEM a tee has no level of its own, so neither has a pipe to it the same length.
    fields["LENGTH_FIELD"] = None if site["DEM"] else "length_m"
    checked = door.run("size", **site, LINES=designed.results["PIPES"], **fields)
    assert checked.results["FEASIBLE"], checked.warnings
    for figure in "TOTAL_COST", "LIFE_COST", "PUMP_HEAD":
        assert checked.results[figure] == pytest.approx(
            designed.results[figure], rel=2e-4, abs=0.01
        )


@over_seeds([0, 6, 7, 11, 12, 14, 17, 21, 80])
def test_over_schemes(in_python, files, seed):
    assert_scheme_holds(in_python, files, seed)


@over_seeds([23, 24])
def test_in_qgis(in_qgis, files, seed):
    assert_scheme_holds(in_qgis, files, seed)


@over_seeds(range(WITH_A_DESIGN.start, WITH_A_DESIGN.start + SCHEMES))
def test_everything_together(in_python, files, seed, record_property):
    site, designing = with_rarer_options(files, seed)
    try:
        designed = design(in_python, files, site, designing)
    except Refusal as refusal:
        record_property("refusal", str(refusal))
        assert seed not in WITH_A_DESIGN, refusal
    else:
        assert_design_holds(in_python, site, designed)


@patches
@pytest.mark.parametrize("language", [1, 2, 3])
def test_a_network_that_the_verifier_withholds_passes_for_no_refusal(
    door, files, monkeypatch, language
):
    def withhold(*_):
        raise verification_error(["P1: too small"])

    monkeypatch.setattr(finishing, "assemble", withhold)
    with pytest.raises(AssertionError, match="the verifier withheld the network: .*P1: too small"):
        door.run("size", **chain(files), LANGUAGE=language)
