"""Other people's models are read by us and by the EPANET toolkit, and the two are compared."""

import warnings

import pytest

from irritree.algorithms.support.errors import InputError
from irritree.tests.models import imported, wntr_model

MODELS = [
    *("Net1.inp", "Net2.inp", "Net3.inp", "Anytown.inp", "io.inp", "latin1.inp"),
    *("Todini_Fig2_solA_CMH.inp", "CCWI17-HermanMahmoud.inp", "Awumah_layout8.inp"),
]


def assert_read_as_the_toolkit_does(path, folder):
    engine = pytest.importorskip("epanet.toolkit")
    ours, project = imported(path), engine.createproject()
    engine.open(project, str(path), str(folder / "report"), "")
    engine.setflowunits(project, engine.CMH)
    node_count, link_count = (
        engine.getcount(project, c) for c in (engine.NODECOUNT, engine.LINKCOUNT)
    )

    def name_of(node):
        return engine.getnodeid(project, node).encode(errors="surrogateescape").decode("cp1252")

    nodes = {name_of(node): node for node in range(1, node_count + 1)}
    for name, outlet in ours["OUTLETS"].items():
        level = engine.getnodevalue(project, nodes[name], engine.ELEVATION)
        assert outlet["elevation"] == pytest.approx(level, abs=1e-3)
    for name, source in ours["SOURCES"].items():
        if source["pump"] == "no" and name not in ours["warnings"].partition("follow a pattern")[2]:
            parts = (
                engine.getnodevalue(project, nodes[name], c)
                for c in (engine.ELEVATION, engine.TANKLEVEL)
            )
            assert source["level"] == pytest.approx(sum(parts), abs=1e-3)

    compared = 0
    for link in range(1, link_count + 1):
        line = ours["LINES"].get(engine.getlinkid(project, link))
        if line and line["kind"] == "pipe":
            codes = engine.LENGTH, engine.DIAMETER, engine.ROUGHNESS
            theirs = [engine.getlinkvalue(project, link, code) for code in codes]
            assert [line["length_m"], line["diameter"], line["roughness"]] == pytest.approx(
                theirs, abs=1e-3
            )
            assert [line["from_id"], line["to_id"]] == list(
                map(name_of, engine.getlinknodes(project, link))
            )
            assert len(line["xy"]) == 2 + engine.getvertexcount(project, link)
            compared += 1
    assert compared >= max(len(ours["LINES"]) - 25, 1)

    # The demands are those of the moment at which the junctions draw the most.
    moments = []
    engine.openH(project)
    engine.initH(project, 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        while not moments or engine.nextH(project) > 0:
            engine.runH(project)
            drawn = (
                engine.getnodevalue(project, nodes[n], engine.FULLDEMAND) for n in ours["OUTLETS"]
            )
            moments.append([max(flow, 0) for flow in drawn])
    engine.deleteproject(project)
    demands = [outlet["demand"] for outlet in ours["OUTLETS"].values()]
    assert demands == pytest.approx(max(moments, key=sum), rel=1e-4, abs=1e-6)
    return ours


@pytest.mark.parametrize("name", MODELS)
def test_the_examples_of_wntr(name, tmp_path):
    assert_read_as_the_toolkit_does(wntr_model(name), tmp_path)


def test_balerma(shared, tmp_path):
    ours = assert_read_as_the_toolkit_does(shared / "cases" / "balerma" / "Balerma.inp", tmp_path)
    assert [len(ours[name]) for name in ("OUTLETS", "SOURCES", "LINES")] == [443, 4, 454]
    assert ours["sizing"]["OPEN_LOOPS"] and ours["sizing"]["FRICTION"] == "darcy-weisbach"


def test_a_model_with_faults_is_refused_by_line():
    with pytest.raises(InputError, match=r"'bad_values.inp', line \d+: "):
        imported(wntr_model("bad_values.inp"))
