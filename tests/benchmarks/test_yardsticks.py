"""Drawn networks whose least cost is proven or published are sized through the Python door."""

import pytest

import irritree
from irritree.benchmarks.cases import read_rows
from irritree.benchmarks.schemes import SCHEMES, YARDSTICKS

TOLERANCES = {"optimum": 1e-4, "published": 1e-3, "optimum at the tops of pipes": 5e-3}


@pytest.mark.parametrize("name", [n for n, one in SCHEMES.items() if one.kind in TOLERANCES])
def test_the_known_optimum_is_reached(name):
    scheme = SCHEMES[name]
    result = irritree.size(**scheme.options)
    assert result.feasible
    assert result.life_cost == pytest.approx(scheme.yardstick, rel=TOLERANCES[scheme.kind])


def test_the_published_duty_of_the_pump():
    result = irritree.size(**SCHEMES["jaltantra-pump"].options)
    assert (result.pump_head, result.pump_power) == pytest.approx((14.313, 3.088), rel=2e-3)
    assert result.annual_energy == pytest.approx(2190 * result.pump_power)


def test_every_flow_of_fao_59(tmp_path):
    sections = read_rows(YARDSTICKS / "fao59" / "sections.csv")
    demand = {row["node"]: row["flow_lps"] for row in read_rows(YARDSTICKS / "fao59/hydrants.csv")}
    ends = [row["to"] for row in sections]
    # The paper gives no map, so the nodes stand on a parabola and the lines go by their names.
    rows = [f"{n},{100 * int(n)},{int(n) ** 2},0,{demand.get(n, 0)}" for n in ends]
    nodes, lines = tmp_path / "nodes.csv", tmp_path / "lines.csv"
    nodes.write_text("\n".join(["id,x,y,z,demand", "0,0,0,200,-1", *rows]))
    lines.write_text("\n".join(["a,b", *(f"{row['from']},{row['to']}" for row in sections)]))
    pipes = irritree.size(
        lines=lines,
        nodes=nodes,
        **{"id_field": "id", "demand_field": "demand", "elevation_field": "z"},
        **{"from_field": "a", "to_field": "b", "flow_unit": "l/s", "open_probability": 0.147},
        catalogue=SCHEMES["plain, drawn"].options["catalogue"],
    ).pipes
    published = {row["to"]: float(row["design_flow_lps"]) for row in sections}
    assert len(published) == 24
    assert dict(zip(pipes["to_id"], pipes["flow"])) == pytest.approx(published)
