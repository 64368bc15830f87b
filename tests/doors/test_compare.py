"""irritree:compare sets designs side by side, and says which of their inputs differ."""

import base64
import json
import re

import pytest

import irritree
from irritree.tests import python_door
from irritree.tests.design_files import SAMPLE, compared, copy_of
from irritree.tests.files import CATALOGUE, SOURCE, Files, ground
from irritree.tests.front_doors import PythonDoor

A, B = (50, 600), (400, 600)


@pytest.fixture(scope="module")
def designs(tmp_path_factory):
    """Save a drawn chain, and then one with other routes, outlets, prices, ground and options."""
    files = Files(tmp_path_factory.mktemp("designs"))
    door, paths = PythonDoor(files.folder), [str(files.folder / f"{n}.gpkg") for n in "ab"]
    site = files.site(
        NODES=files.outlets(at=[A, B], id=["a", "b"], demand=[9, 9]),
        LINES=files.shapes("chain.gpkg", "LINE", [([SOURCE, A], {}), ([A, B], {})]),
    )
    door.run("size", **site, NAME="<b>Chain</b>", DESIGN=paths[0])
    prices = "diameter,price\n" + "".join(f"{d},{p + (d == 63)}\n" for d, p in CATALOGUE)
    changed = {
        "NODES": files.outlets("n.gpkg", at=[A, B, (50, 500)], id=list("abc"), demand=[9, 7, 5]),
        "LINES": files.shapes("l.gpkg", "LINE", [([SOURCE, (50, 500)], {}), ([SOURCE, B], {})]),
        "CATALOGUE": files.text("new.csv", prices),
        "DEM": files.dem("new.tif", cell=(40, 40), height=lambda x, y: ground(x, y) + 2),
        # The same source in another file is no difference.
        "SOURCE": files.source("same.geojson", crs="EPSG:4326"),
    }
    door.run("size", SETTINGS=paths[0], **changed, MIN_PRESSURE=8, DESIGN=paths[1])
    return paths


def test_the_table_has_a_row_for_each_design(door, designs):
    (first, second), warnings = compared(door, *designs)
    assert warnings == "" and first["name"] == second["name"] == "<b>Chain</b>"
    assert (first["outlets"], second["outlets"], first["pump_head"]) == (2, 3, None)
    assert second["extra_pct"] == pytest.approx(
        100 * (second["total_cost"] / first["total_cost"] - 1), abs=1e-3
    )
    assert (first["shared_pct"], first["differs"]) == (100, "")
    assert second["shared_pct"] == pytest.approx(100 * 350 / (450 + 350 * 2**0.5), abs=0.01)
    differing = {"LINES", "NODES", "MIN_PRESSURE", "DEM", "CATALOGUE"}
    assert set(second["differs"].split(", ")) == differing


def test_the_report_draws_all_plans_at_one_scale_and_lists_the_differences(designs, tmp_path):
    report = tmp_path / "report.html"
    table = irritree.compare([*designs, SAMPLE], report=report)
    assert list(table.columns[:5]) == ["name", "total_cost", "life_cost", "length_m", "lowest"]
    html = report.read_text("utf-8")
    assert "<b>Chain" not in html and "&lt;b&gt;Chain&lt;/b&gt; (b.gpkg)" in html
    for text in "1 added (c), 1 changed (b)", "new.csv: 1 changed", "levels differ by up to 2.0":
        assert text in html
    plans = [base64.b64decode(svg).decode() for svg in re.findall('base64,([^"]+)', html)]
    # Each has the same size, and its scale bar is the same path, with the same label.
    frames = {re.search(r'viewBox="[^"]+"', svg)[0] for svg in plans}
    bars = {
        re.findall(r'<path d="([^"]+)"[^>]*stroke: #222222; stroke-width: 2', svg)[0]
        for svg in plans
    }
    assert len(plans) == 3 and len(frames) == len(bars) == 1


def test_the_command_prints_the_rows(designs, tmp_path):
    arguments = ["compare", "--designs", *designs, "--designs", copy_of(SAMPLE, tmp_path)]
    status, out, _ = python_door.command(arguments, tmp_path)
    assert status == 0 and re.search(
        r"^Sample +9155.46 +12058.27 .* yes +.*farm.gpkg$", out, re.MULTILINE
    )
    out = python_door.command(["compare", "--designs", designs[0], "--json"], tmp_path)[1]
    assert json.loads(out)["designs"][0]["outlets"] == 2
