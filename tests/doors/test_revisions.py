"""Both front doors revise a saved design, and write alternatives beside a design."""

import pytest
from qgis.core import QgsVectorLayer

from irritree.tests.files import OUTLETS, read
from irritree.tests.front_doors import Refusal
from irritree.tests.revisions import (
    assert_changes_are_listed,
    has_same_route,
    novelty,
    pipe_changes,
    saved_run,
)


@pytest.fixture
def shares_runs():
    """Run the engine every time, since a previous design holds a terrain that cannot be hashed."""
    return False


def test_the_changes_are_in_the_layer_on_the_map_and_in_the_report(in_qgis, files):
    previous = saved_run(in_qgis, files, "first", **files.site())
    outlets = {**OUTLETS, "<g>": (150, 200, 7.0)}
    del outlets["f"]
    at, demand = [o[:2] for o in outlets.values()], [o[2] for o in outlets.values()]
    revised = in_qgis.run(
        PREVIOUS=previous.results["DESIGN"],
        NODES=files.outlets("other.gpkg", at=at, id=list(outlets), demand=demand),
        TRENCH_COST=1,
        CHANGES=str(files.folder / "changes.gpkg"),
        REPORT=str(files.folder / "report.html"),
    )
    assert_changes_are_listed(previous, revised)
    (gone,) = (pipe for pipe in previous.rows() if pipe["to_id"] == "f")
    (row,) = (row for row in revised.rows("CHANGES") if row["pipe_id"] == gone["pipe_id"])
    assert (row["change"], row["cost"]) == ("removed", pytest.approx(-gone["cost"], abs=1e-3))
    assert has_same_route(row, gone)

    layer = QgsVectorLayer(revised.results["CHANGES"])
    assert "Removed pipe" in [rule.label() for rule in layer.renderer().rootRule().children()]
    report = revised.path("REPORT").read_text(encoding="utf-8")
    section = report.partition('<h2 id="changes">')[2].partition("<h2")[0]
    assert all(f">{name}<" in section for name in pipe_changes(revised))
    assert "<img" in section and "repriced" in section and "&lt;g&gt;" in section


def test_a_moved_source_reprices_no_pipe(in_python, files):
    previous = saved_run(in_python, files, "first", **files.site())
    source = files.source("moved.gpkg", at=[(20.0, 950.0)])
    revised = saved_run(
        in_python, files, "next", PREVIOUS=previous.results["DESIGN"], SOURCE=source
    )
    assert_changes_are_listed(previous, revised)
    rows = [(row["item"], row["change"]) for row in revised.rows("CHANGES")]
    assert ("source", "moved") in rows and ("pipe", "repriced") not in rows


def test_each_alternative_differs_from_all_cheaper_ones_until_none_is_left(in_python, files):
    nodes = files.outlets(at=[outlet[:2] for outlet in OUTLETS.values()][:3])
    best = saved_run(in_python, files, "farm", **files.site(NODES=nodes, ALTERNATIVES=9))
    paths = sorted(files.folder.glob("farm-*.gpkg"))
    designs = [best.rows(), *(read(path, "pipes") for path in paths)]
    assert 2 <= len(paths) < 9
    assert f"Only {len(paths)} of the 9 alternatives were found" in best.warnings
    costs = [sum(pipe["cost"] for pipe in pipes) for pipes in designs]
    assert costs == sorted(costs)
    assert all(novelty(designs[count], designs[:count]) >= 0.25 for count in range(1, len(designs)))


def test_the_published_method_is_refused_by_name(door, files):
    with pytest.raises(Refusal, match=r"published method \(METHOD\).*ALTERNATIVES"):
        saved_run(door, files, "farm", **files.site(METHOD=1, ALTERNATIVES=1))
