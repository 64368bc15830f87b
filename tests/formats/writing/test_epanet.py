"""The real EPANET engine solves our exported models."""

from dataclasses import replace

import pytest

from irritree.algorithms import tees
from irritree.formats.writing.epanet.text import legal_ids
from irritree.tests.doors.test_shifts_and_demand import chain
from irritree.tests.epanet import assert_epanet_agrees
from irritree.tests.files import ground

pytestmark = pytest.mark.usefixtures("without_second_search")
IDS = ["kept-1", "two words; and more", "出水口", "進水口", "x" * 40, "[PIPES]"]


def solved(path):
    """Solve a model, and return each node's head and coordinates by its id."""
    engine = pytest.importorskip("epanet.toolkit")
    project = engine.createproject()
    engine.open(project, str(path), str(path.with_suffix(".rpt")), "")
    engine.solveH(project)
    nodes = {
        engine.getnodeid(project, i): (
            engine.getnodevalue(project, i, engine.HEAD),
            engine.getcoord(project, i),
        )
        for i in range(1, engine.getcount(project, engine.NODECOUNT) + 1)
    }
    engine.close(project)
    engine.deleteproject(project)
    return nodes


@pytest.mark.parametrize("friction", [0, 1, 2])
@pytest.mark.parametrize(
    "demand, unit, bore",
    [
        ([12, 8, 20, 6, 15, 0], 0, None),
        ([0.004, 0.003, 0.006, 0.002, 0.009, 0.012], 1, 10),
        ([50] * 6, 2, None),
    ],
    ids=["turbulent", "laminar to transitional", "gallons"],
)
def test_epanet_solves_to_the_same_heads(
    in_python, files, monkeypatch, friction, demand, unit, bore
):
    # The model needs tees, but they need not stand at their best places.
    monkeypatch.setattr(tees, "REFINEMENT", replace(tees.REFINEMENT, tee_rounds=(1, 1, 1)))
    path = files.folder / "model.inp"
    answer = in_python.run(
        **files.site(
            NODES=files.outlets(id=IDS, demand=demand),
            CATALOGUE=bore and files.text("c.csv", f"diameter,price\n{bore},1\n16,2"),
        ),
        FLOW_UNIT=unit,
        FRICTION=friction,
        LOSS_FACTOR=1.25,
        SPLIT_PIPES=True,
        FREE_JUNCTIONS=True,
        EPANET=str(path),
    )
    by_place = {(round(x, 2), round(y, 2)): head for head, (x, y) in solved(path).values()}
    nodes = answer.rows("JUNCTIONS")
    assert len(by_place) == len(nodes)
    assert bore or {"tee", "reducer"} & {node["kind"] for node in nodes}
    assert nodes[0]["head"] - min(node["head"] for node in nodes) > 1
    for node in nodes:
        x, y = node["shape"].GetPoint_2D()
        assert by_place[round(x, 2), round(y, 2)] == pytest.approx(node["head"], abs=0.003)
    text = path.read_text("utf-8")
    assert ";was 出水口" in text and "quivalent" in text


@pytest.mark.filterwarnings("ignore:WARNING")  # that its rounding leaves the hour unbalanced
@pytest.mark.parametrize("altitude, friction", [(0, 0), (3000, 1)])
def test_epanet_goes_on_through_a_shift_that_draws_a_trickle(in_python, files, altitude, friction):
    site = chain(files, turn=list("123456"), demand=[0.01, 30, 0.1, 20, 1, 9])
    site["DEM"] = files.dem("high.tif", height=lambda x, y: ground(x, y) + altitude)
    assert_epanet_agrees(in_python.run("size", **site, SHIFT_FIELD="turn", FRICTION=friction))


def test_ids_become_legal_and_unique_and_legal_ones_are_kept():
    names = ["a b", "a_b", "a;b", "é", "e", "x" * 32, "x" * 33, *IDS]
    ids = legal_ids(names)
    assert len(set(ids)) == len(ids)
    assert all(name.isascii() and len(name) <= 31 and not set(name) & set(' ;"[') for name in ids)
    assert [ids[index] for index in (1, 4, 7)] == ["a_b", "e", "kept-1"]


def test_ids_that_differ_only_in_case_become_different_ids():
    ids = legal_ids(["a1", "A1", "Tank", "TANK", "tänk", "b"])
    assert len({name.upper() for name in ids}) == 6 and ids[::2][:2] == ["a1", "Tank"]
