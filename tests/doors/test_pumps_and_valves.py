"""Flat land gets a pump and steep land gets valves, through either door."""

import re

import pytest

from irritree.tests.doors.test_shifts_and_demand import chain
from irritree.tests.epanet import assert_epanet_agrees
from irritree.tests.files import OUTLETS, SOURCE, ground
from irritree.tests.front_doors import Refusal

PUMP = {"PUMP": True, "ENERGY_PRICE": 0.2, "PUMP_HOURS": 1200, "PUMP_COST": 250}
CLASSES = "diameter,pn,price\n63,6,3\n90,6,5\n140,6,9\n63,10,6\n90,10,10\n140,10,18\n"


def flat(files, **options):
    return {**chain(files), "MIN_PRESSURE": 45, **PUMP, **options}


def steep(files, **options):
    dem = files.dem("steep.tif", height=lambda x, y: ground(x, y) + 0.12 * y)
    return {**chain(files), "DEM": dem, "CATALOGUE": files.text("pn.csv", CLASSES), **options}


def test_the_figures_of_a_pump_follow_from_its_duty(door, files):
    report = files.folder / "report.html"
    answer = door.run("size", **flat(files, REPORT=str(report)))
    figures, head = answer.results, answer.results["PUMP_HEAD"]
    power, pipes = 9.80665 * 71.25 / 3600 * head / 0.7, sum(p["cost"] for p in answer.rows())
    assert figures["PUMP_FLOW"] == 71.25 and figures["PUMP_POWER"] == pytest.approx(power)
    assert figures["ANNUAL_ENERGY"] == pytest.approx(1200 * power)
    assert figures["TOTAL_COST"] == pytest.approx(pipes + 250 * power)
    assert figures["LIFE_COST"] == pytest.approx(answer.cost + 0.2 * 1200 * power * 11.469921)
    source = answer.rows("JUNCTIONS")[0]
    assert (source["pump_head"], source["static"]) == pytest.approx((head, 4 + 1.33 * head), 1e-5)
    assert "Life cost against" in report.read_text("utf-8")
    assert_epanet_agrees(answer)


def test_no_fixed_head_beats_the_chosen_one(in_python, files):
    site = flat(files)
    chosen = in_python.run("size", **site).results
    for change in 0.001, 1, 6:
        head = chosen["PUMP_HEAD"] + change
        fixed = in_python.run("size", **site, FIXED_PUMP_HEAD=head).results
        assert fixed["PUMP_HEAD"] == head and fixed["LIFE_COST"] > chosen["LIFE_COST"]


def test_no_pump_is_bought_for_a_few_centimetres(in_python, files):
    sizes = files.text("two.csv", "diameter,price\n140,9\n200,20\n")
    site = {**chain(files), "CATALOGUE": sizes, "SOURCE_HEIGHT": 25}
    by_gravity = in_python.run("size", **site)
    spare = min(node["pressure"] for node in by_gravity.rows("JUNCTIONS")[1:]) - 8
    for short, head in (0.03, 0), (0.13, 0.13):
        site["SOURCE_HEIGHT"] = 25 - spare - short
        answer = in_python.run("size", **site, **PUMP)
        assert answer.results["PUMP_HEAD"] == pytest.approx(head, abs=0.002)


@pytest.mark.parametrize("tool", ["design", "size"])
def test_the_head_that_an_error_gives_would_do(in_python, files, tool, without_restrictions):
    site = flat(files, **({"LINES": None} if tool == "design" else {}))
    with pytest.raises(Refusal, match="MAX_PUMP_HEAD") as refusal:
        in_python.run(tool, **site, MAX_PUMP_HEAD=5)
    head = float(re.search(r"A pump head of ([\d.]+) m", str(refusal.value))[1])
    assert head - 3 < in_python.run(tool, **site, MAX_PUMP_HEAD=head).results["PUMP_HEAD"] <= head


@pytest.mark.parametrize(
    "options, message",
    [
        ({"ENERGY_PRICE": None}, r"\(ENERGY_PRICE\).*\(FIXED_PUMP_HEAD\)"),
        ({"PUMP_EFFICIENCY": 0.7}, "write 70 for 0.7"),
        ({"PUMP_HOURS": 9000}, "a year has at most 8,784 hours"),
        ({"PUMP": False}, r"Raise the source by .* or pump \(PUMP\)"),
        ({"MAX_PRESSURE": 30}, "MAX_PRESSURE is below the minimum pressure"),
    ],
)
def test_a_fault_is_named(door, files, options, message):
    with pytest.raises(Refusal, match=message):
        door.run("size", **flat(files, **options))


def test_where_no_class_holds_the_error_names_valves(door, files):
    with pytest.raises(Refusal, match="VALVE_COST"):
        door.run("size", **steep(files))


@pytest.mark.parametrize("kind", [0, 1], ids=["valves", "tanks"])
def test_valves_keep_their_rules(door, files, kind):
    report = files.folder / "report.html"
    site = steep(files, VALVE_COST=400, VALVE_KIND=kind, MAX_PRESSURE=70, REPORT=str(report))
    answer = door.run("size", **site)
    nodes = {node["node_id"]: node for node in answer.rows("JUNCTIONS")}
    valved = [pipe for pipe in answer.rows() if pipe["valve"] is not None]
    assert valved and max(nodes[name]["static"] for name in OUTLETS) <= 70
    assert answer.cost == pytest.approx(sum(p["cost"] for p in answer.rows()) + 400 * len(valved))
    for pipe in valved:
        above, below = nodes[pipe["from_id"]], nodes[pipe["to_id"]]
        setting = pipe["valve"] - above["elevation"]
        assert setting == pytest.approx(0, abs=0.01) if kind else above["static"] <= 3 * setting
        assert below["static"] + below["elevation"] == pytest.approx(pipe["valve"], abs=1e-3)
        entering = min(above["head"] - 3, pipe["valve"])
        assert pipe["head"] == pytest.approx(entering - pipe["headloss"], abs=1e-3)
    assert kind or "fails open" in report.read_text("utf-8")
    assert_epanet_agrees(answer)


def test_without_valves_an_outlet_above_the_limit_is_flagged(in_python, files):
    nodes = in_python.run("size", **chain(files), MAX_PRESSURE=30).rows("JUNCTIONS")
    flagged = {node["node_id"] for node in nodes if "regulator" in node["warning"]}
    assert flagged and flagged == {node["node_id"] for node in nodes if node["static"] > 30}


@pytest.mark.parametrize(
    "setting, fault", [(20, ""), (10, "cavitat"), (-200, "give the ground level plus")]
)
def test_a_valve_that_the_designer_placed_is_checked(in_python, files, setting, fault):
    middle, end = (50, 500), (50, 100)
    rows = [
        ([SOURCE, middle], {"held": None}),
        ([middle, end], {"held": ground(*middle) + setting}),
    ]
    site = files.site(
        NODES=files.outlets(at=[end], id=["a"], demand=[9]),
        LINES=files.shapes("l.gpkg", "LINE", rows),
        VALVE_FIELD="held",
        SOURCE_HEIGHT=25,
    )
    if setting < 0:
        with pytest.raises(Refusal, match=fault):
            in_python.run("size", **site)
        return
    answer = in_python.run("size", **site)
    assert answer.results["FEASIBLE"] == (not fault) and fault in answer.warnings
    assert answer.rows()[1]["valve"] == pytest.approx(ground(*middle) + setting, abs=1e-3)


def test_the_pipe_just_past_a_valve_stays_under_its_grade_line(in_python, files):
    """The outlet above the valve has head to spare, but the valve does not pass it on."""
    middle, end = (50, 500), (50, 100)
    dem = files.dem("ledge.tif", height=lambda x, y: 100 + 0.2 * (y - 400).clip(max=0) + 0 * x)
    rows = [([SOURCE, middle], {"held": None}), ([middle, end], {"held": 103})]
    site = files.site(
        NODES=files.outlets(at=[middle, end], id=["a", "b"], demand=[9, 9]),
        LINES=files.shapes("l.gpkg", "LINE", rows),
        DEM=dem,
        VALVE_FIELD="held",
        CATALOGUE=files.text("two.csv", "diameter,price\n45,2\n90,5\n"),
        SOURCE_HEIGHT=24,
        MIN_PRESSURE=20,
        MAX_VALVE_RATIO=8,
    )
    answer = in_python.run("size", **site)
    assert answer.results["FEASIBLE"] and answer.rows()[1]["diameter"] == 90
