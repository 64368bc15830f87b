"""Rotation shifts and on-demand flows are read, sized and reported through either door."""

import itertools
import sys

import numpy as np
import pytest

from irritree.tests.doors.test_failed_writes import patches
from irritree.tests.doors.test_size_and_outlets import ring
from irritree.tests.epanet import assert_epanet_agrees
from irritree.tests.files import OUTLETS, SOURCE
from irritree.tests.front_doors import Refusal

DEMAND = {name: outlet[2] for name, outlet in OUTLETS.items()}
SHIFTS = ["1", "2", "1", "2", "1", "2"]


def chain(files, **columns):
    """Return the parameters of a site with one drawn main through all outlets."""
    main = [SOURCE, *(OUTLETS[name][:2] for name in "abdcef")]
    lines = files.shapes("main.gpkg", "LINE", [(main, {})])
    outputs = {"EPANET": str(files.folder / "m.inp"), "SCHEDULE": str(files.folder / "s.gpkg")}
    nodes = files.outlets(**columns)
    return files.site(NODES=nodes, LINES=lines, MIN_VELOCITY=0, MIN_PRESSURE=8, **outputs)


def test_given_shifts_however_they_are_typed(door, files):
    site = chain(files, turn=["1", "2", "1.0", "*", " 1", "2, North"])
    answer = door.run("size", **site, SHIFT_FIELD="turn")
    schedule = {row["shift"]: (row["outlets"], row["flow"]) for row in answer.rows("SCHEDULE")}
    assert schedule == {"1": (4, 53.75), "2": (3, 23.5), "North": (2, 15.5)}
    assert answer.rows()[0]["flow"] == 53.75
    shifts = {node["node_id"]: node["shift"] for node in answer.rows("JUNCTIONS")}
    assert [shifts[name] for name in "acdef"] == ["1", "1", "*", "1", "2, North"]
    assert min(row["lowest"] for row in answer.rows("SCHEDULE")) >= 8
    assert_epanet_agrees(answer)


def test_chosen_shifts_are_balanced_keep_the_given_ones_and_are_the_best(in_python, files):
    site, given = chain(files, turn=["1", "2", None, None, None, None]), {"a": "1", "b": "2"}
    answer = in_python.run("size", **site, SHIFT_FIELD="turn", SHIFTS=2, SHIFT_BALANCE=15)
    shifts = {node["node_id"]: node["shift"] for node in answer.rows("JUNCTIONS")}
    most = 1.15 * sum(DEMAND.values()) / 2
    assert given.items() <= shifts.items()
    assert max(row["flow"] for row in answer.rows("SCHEDULE")) <= most

    costs = []
    for number, rest in enumerate(itertools.product("12", repeat=4)):
        turns = ["1", "2", *rest]
        if all(sum(d for d, t in zip(DEMAND.values(), turns) if t == s) <= most for s in "12"):
            nodes = files.outlets(f"o{number}.gpkg", turn=turns)
            costs.append(in_python.run("size", **{**site, "NODES": nodes}, SHIFT_FIELD="turn").cost)
    assert len(costs) > 2 and answer.cost == pytest.approx(min(costs))


@patches
def test_without_the_solver_the_design_is_valid_and_says_so(door, files, monkeypatch):
    site = {**chain(files, turn=SHIFTS), "SHIFT_FIELD": "turn"}
    exact = door.run("size", **site)
    monkeypatch.setitem(sys.modules, "scipy.optimize", None)
    plain = door.run("size", **site)
    assert plain.results["FEASIBLE"] and plain.cost >= exact.cost
    assert "scipy 1.9" in plain.warnings and "scipy" not in exact.warnings


def test_a_solver_with_no_time_leaves_a_valid_design(in_python, files):
    site = chain(files, turn=SHIFTS)
    answer = in_python.run("size", **site, SHIFT_FIELD="turn", SOLVER_TIME_LIMIT=0)
    exact = in_python.run("size", **site, SHIFT_FIELD="turn")
    assert answer.results["FEASIBLE"] and answer.cost == pytest.approx(exact.cost, rel=2e-3)


def clears(pipe, head, loss):
    """Tell whether a grade line that starts at `head` and falls by `loss` stays above the pipe."""
    points = np.array(pipe["shape"].GetPoints())
    along = np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())
    return bool((head - loss * along / along[-1] >= points[:, 2]).all())


def test_reliability_is_the_chance_over_all_states(door, files):
    """An outlet is served if it has its pressure, and the grade line clears every pipe to it."""
    site = {**chain(files), "OPEN_PROBABILITY": 0.4, "ALWAYS_OPEN": 1, "SERVICE_QUALITY": 60}
    answer = door.run("size", **site)
    pipes, nodes = answer.rows(), {node["node_id"]: node for node in answer.rows("JUNCTIONS")}
    order, chance = [pipe["to_id"] for pipe in pipes], dict.fromkeys(OUTLETS, 0.0)
    for state in itertools.product((0, 1), repeat=6):
        head, likelihood = nodes["tank"]["head"], 0.4 ** sum(state) * 0.6 ** (6 - sum(state))
        is_clear = True
        for place, (pipe, name) in enumerate(zip(pipes, order)):
            flow = sum(DEMAND[n] * is_open for n, is_open in zip(order[place:], state[place:]))
            loss = pipe["headloss"] * (flow / pipe["flow"]) ** 1.77
            is_clear, head = is_clear and clears(pipe, head, loss), head - loss
            is_served = is_clear and head >= nodes[name]["elevation"] + 8
            chance[name] += state[place] * likelihood / 0.4 * is_served
    assert {name: nodes[name]["reliable"] for name in chance} == pytest.approx(chance, abs=0.015)
    assert answer.results["LOWEST_RELIABILITY"] == pytest.approx(min(chance.values()), abs=0.015)
    assert min(chance.values()) < 0.8
    assert_epanet_agrees(answer)
    assert "they do not all occur at the same time" in answer.path("EPANET").read_text("utf-8")


BY_FIELD = {"OPEN_PROBABILITY_FIELD": "cell"}
FAULTS = {
    "empty shift": (
        [*SHIFTS[:5], None],
        {"SHIFT_FIELD": "cell"},
        r"feature 6 \(f\): cell is empty",
    ),
    "negative chance": ([0.5] * 5 + [-0.2], BY_FIELD, r"\(f\): cell is -0.2, but a chance lies"),
    "percentages": ([40] * 6, BY_FIELD, r"\(a\): cell is 40, which looks like a percentage"),
    "one percentage": (SHIFTS, {"OPEN_PROBABILITY": 30}, "write it as 0.3"),
    "both": (SHIFTS, {"SHIFTS": 2, "OPEN_PROBABILITY": 0.3}, "or on demand .* not both"),
    "more than outlets": (SHIFTS, {"SHIFTS": 7}, "'outlets' has only 6 outlets"),
    "more than the limit": (SHIFTS, {"SHIFTS": 51}, "the limit is 50"),
    "more than SHIFTS": (list("123123"), {"SHIFTS": 2, "SHIFT_FIELD": "cell"}, "names 3 shifts"),
    "balance": (SHIFTS, {"SHIFTS": 5, "SHIFT_BALANCE": 20}, "the shift with c draws 42.2% more"),
    "published": (SHIFTS, {"SHIFTS": 2, "METHOD": 1}, "published method.*SHIFTS"),
}


@pytest.mark.parametrize("cells, options, message", FAULTS.values(), ids=FAULTS)
def test_a_fault_is_named(door, files, cells, options, message):
    with pytest.raises(Refusal, match=message):
        door.run(**files.site(NODES=files.outlets(cell=cells), **options))


def test_a_balance_that_was_not_set_gives_way_with_a_warning(in_python, files):
    warnings = in_python.run("size", **chain(files), SHIFTS=5).warnings
    assert "the shift with c draws 42.2% more. That much is allowed" in warnings


def test_an_outlet_that_is_shut_for_part_of_the_time_draws_more(door, files):
    rings = [(ring(0, 0, 100, 100), {}), (ring(200, 0, 400, 200), {})]
    fields = {"PARCELS": files.shapes("f.gpkg", "POLYGON", rings), "DUTY": 1, "FLOW_UNIT": 1}

    def outlets(**options):
        return door.run("outlets", **fields, **options).rows("OUTLETS")

    needs = [outlet["demand"] for outlet in outlets()]
    assert [o["demand"] for o in outlets(SHIFTS=3)] == pytest.approx([3 * n for n in needs])
    hydrants = outlets(HYDRANT_FLOWS="2.5, 5, 10")
    assert [outlet["demand"] for outlet in hydrants] == [2.5, 10]
    assert [o["open"] for o in hydrants] == pytest.approx([needs[0] / 2.5, needs[1] / 10], abs=1e-4)
    with pytest.raises(Refusal, match="feature 2.*needs a hydrant of 12"):
        outlets(HYDRANT_FLOWS="2.5, 5, 10", FREEDOM=3)
