"""A scheme may have several sources, and may extend or reinforce an existing network."""

import pytest

from irritree.tests.epanet import assert_epanet_agrees
from irritree.tests.files import OUTLETS, SOURCE
from irritree.tests.front_doors import Refusal

PLACES = [SOURCE, (900, 930)]
OLD = {"DIAMETER_FIELD": "diameter", "EXISTING_FIELD": "existing"}


def with_sources(files, **columns):
    columns = {"id": ["west", "east"], **columns}
    cells = [dict(zip(columns, values)) for values in zip(*columns.values())]
    points = (f"POINT ({x} {y})" for x, y in files.place(PLACES))
    return files.site(SOURCE=files.layer("two.gpkg", list(zip(points, cells))))


def outputs(files):
    return {"EPANET": str(files.folder / "m.inp"), "SCHEDULE": str(files.folder / "s.gpkg")}


def test_each_source_keeps_its_level_and_its_yield(door, files, without_restrictions):
    site, report = with_sources(files, top=[None, 20], most=[None, 25]), files.folder / "r.html"
    fields = {"SOURCE_HEIGHT_FIELD": "top", "SOURCE_YIELD_FIELD": "most", "REPORT": str(report)}
    answer = door.run(**site, **fields, **outputs(files))
    nodes = {node["node_id"]: node for node in answer.rows("JUNCTIONS")}
    drawn = sum(OUTLETS[name][2] for name in OUTLETS if nodes[name]["source"] == "east")
    assert 0 < drawn <= 25 and (nodes["west"]["static"], nodes["east"]["static"]) == (4, 20)
    assert all(pipe["source"] == nodes[pipe["from_id"]]["source"] for pipe in answer.rows())
    assert f"2 sources were read: west gives {71.25 - drawn:g} m³/h" in answer.warnings
    assert "Yield" in report.read_text("utf-8")
    assert_epanet_agrees(answer)


@pytest.mark.parametrize("price, used", [(1, {"west", "east"}), (50_000, {"west"})])
def test_a_source_is_opened_and_paid_only_if_that_pays(in_python, files, price, used):
    site = with_sources(files, price=[7, price], top=[4, 30])
    answer = in_python.run(**site, SOURCE_COST_FIELD="price", SOURCE_HEIGHT_FIELD="top")
    assert {pipe["source"] for pipe in answer.rows()} == used
    opening = answer.cost - sum(pipe["cost"] for pipe in answer.rows())
    assert opening == pytest.approx(7 + price * ("east" in used), abs=0.01)


def test_two_negative_demands_are_two_sources(door, files):
    nodes = files.outlets(demand=[-1, -1, 5, 5, 5, 5])
    answer = door.run(**files.site(SOURCE=None, NODES=nodes))
    assert {n["node_id"] for n in answer.rows("JUNCTIONS") if n["kind"] == "source"} == {"a", "b"}


def test_yields_that_fall_short_are_refused_in_the_flow_unit(door, files):
    with pytest.raises(Refusal, match="60 L/s in all, which is 11.25 L/s short"):
        door.run(**with_sources(files), SOURCE_YIELD=30, FLOW_UNIT=1)


def old_main(files, diameter, **cells):
    main = [SOURCE, OUTLETS["a"][:2], (600, 100)]
    return files.shapes(
        "old.gpkg", "LINE", [(main, {"diameter": diameter, "existing": 1, **cells})]
    )


def test_an_old_main_is_kept_free_and_gets_new_tees(door, files, clean_cost):
    answer = door.run(**files.site(LINES=old_main(files, 140), **OLD, **outputs(files)))
    old = [pipe for pipe in answer.rows() if pipe["existing"]]
    assert {(pipe["diameter"], pipe["cost"]) for pipe in old} == {(140, 0)}
    assert any(pipe["to_id"].startswith("T") for pipe in old)
    assert answer.cost < clean_cost / 2 and answer.results["LOWEST_PRESSURE"] >= 10
    assert_epanet_agrees(answer)


def test_a_twin_shares_the_flow_at_equal_loss(door, files):
    site = files.site(
        NODES=files.outlets(at=[(600, 100)], id=["a"], demand=[60]),
        LINES=old_main(files, 75, beside="yes"),
        **OLD,
    )
    assert not door.run("size", **site).results["FEASIBLE"]
    answer = door.run("size", **site, PARALLEL_FIELD="beside", **outputs(files))
    old, new = answer.rows()
    assert answer.results["FEASIBLE"] and (old["cost"], new["cost"]) == (
        0,
        pytest.approx(answer.cost),
    )
    assert old["flow"] + new["flow"] == pytest.approx(60)
    assert old["headloss"] == pytest.approx(new["headloss"])
    assert_epanet_agrees(answer)


def test_downhill_counts_from_the_top_of_a_kept_line_that_climbs(in_python, files):
    low, top, beyond = (50, 500), (700, 900), (750, 850)
    line = [SOURCE, low, top], {"diameter": 90, "existing": 1}
    site = files.site(
        NODES=files.outlets(at=[low, beyond], id=["low", "beyond"], demand=[9, 9]),
        LINES=files.shapes("kept.gpkg", "LINE", [line]),
        SOURCE_HEIGHT=30,
    )
    pipes = in_python.run(**site, **OLD, LAYOUT_RULE=1).rows()
    assert pipes[-1]["to_id"] == "beyond" and pipes[-1]["length_m"] == pytest.approx(71, abs=1)
