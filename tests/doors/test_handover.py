"""The bill, the drawing and the survey points hold what a contractor and a surveyor need."""

import sys

import ezdxf
import numpy as np
import openpyxl
import pytest
from ezdxf import recover
from qgis.core import QgsRenderContext, QgsVectorLayer

from irritree.tests.doors.test_pumps_and_valves import CLASSES, PUMP, flat, steep
from irritree.tests.doors.test_shifts_and_demand import SHIFTS, chain
from irritree.tests.files import OUTLETS, SOURCE

PRICES = "kind,diameter,price\nreducer,200,7\nbend,200,11\noutlet,200,40\nvalve,200,999\n"
FIXED = {"DIAMETER_FIELD": "diameter", "PN_FIELD": "pn"}


def test_the_bill_holds_all_that_is_bought(door, files):
    path, road = str(files.folder / "all.gpkg"), [([SOURCE, OUTLETS["a"][:2]], {})]
    answer = door.run(
        "size",
        **steep(files, **PUMP, FIXED_PUMP_HEAD=6, VALVE_COST=400, SPLIT_PIPES=True, TRENCH_COST=2),
        **{"CORRIDORS": files.shapes("road.gpkg", "LINE", road), "OFF_CORRIDOR_COST": 0.5},
        **{"FITTING_PRICES": files.text("f.csv", PRICES), "FITTINGS": path, "BILL": path},
        SURVEY=path,
    )
    bill, fittings, pipes = answer.rows("BILL"), answer.rows("FITTINGS"), answer.rows()
    assert sum(row["cost"] or 0 for row in bill) == pytest.approx(answer.cost, abs=1e-3)
    works = sum(f["price"] or 0 for f in fittings) + sum(pipe["cost"] for pipe in pipes)
    assert works == pytest.approx(answer.cost, abs=0.01)
    items = {row["item"].split()[0]: row for row in bill}
    assert {"pipe", "trench", "surcharge", "bend", "outlet", "valve", "pump"} <= set(items)
    assert items["trench"]["quantity"] == pytest.approx(answer.results["TOTAL_LENGTH"])
    assert items["valve"]["price"] == 400 and "VALVE_COST overrides" in answer.warnings
    assert (items["drain"]["price"], items["drain"]["cost"]) == (None, None)
    assert "have no price and are not in the cost" in answer.warnings
    assert sum(row["quantity"] for row in bill if row["unit"] == "each") == len(fittings)
    lines = {pipe["pipe_id"]: pipe["shape"] for pipe in pipes}
    assert max(lines[f["pipe_id"]].Distance(f["shape"]) for f in fittings) < 0.01

    for name in "FITTINGS", "SURVEY":
        layer, context = QgsVectorLayer(answer.results[name]), QgsRenderContext()
        renderer = layer.renderer().clone()
        renderer.startRender(context, layer.fields())
        for feature in layer.getFeatures():
            context.expressionContext().setFeature(feature)
            assert len(renderer.symbolsForFeature(feature, context)) == 1
        renderer.stopRender(context)
        assert renderer.type() == "RuleRenderer"


def test_a_check_of_old_pipes_has_nothing_to_buy(door, files):
    site = files.site(NODES=files.outlets(at=[(50, 300)], id=["a"], demand=[9]))
    site["LINES"] = files.shapes("l.gpkg", "LINE", [([SOURCE, (50, 300)], {"d": 90, "old": 1})])
    paths = {name: str(files.folder / name) for name in ("f.gpkg", "b.xlsx", "d.dxf")}
    outputs = dict(zip(("FITTINGS", "BILL", "DRAWING"), paths.values()))
    answer = door.run("size", **site, DIAMETER_FIELD="d", EXISTING_FIELD="old", **outputs)
    assert answer.rows("FITTINGS") == [] and answer.results["HEAD_WORTH"] == answer.cost == 0


def bill_as_workbook(door, files):
    site = {**chain(files), "CATALOGUE": files.text("c.csv", "diameter,price,material\n200,9,=A1")}
    answer = door.run("size", **site, BILL=str(files.folder / "bill.xlsx"))
    sheet = openpyxl.load_workbook(files.folder / "bill.xlsx").active
    assert [cell.value for cell in sheet[1]][:3] == ["Item", "Diameter (mm)", "Class (bar)"]
    assert (sheet["A2"].value, sheet["A2"].data_type) == ("pipe 200 mm =A1", "s")
    assert sheet["G2"].value == pytest.approx(answer.cost)
    return sheet


def test_the_bill_as_a_workbook_is_ready_to_send(door, files):
    sheet = bill_as_workbook(door, files)
    assert sheet["G2"].number_format == "#,##0.00" and sheet["A1"].font.bold
    assert sheet["I2"].value == sheet["G2"].value


def test_a_qgis_without_openpyxl_still_writes_the_headings(in_qgis, files, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert not bill_as_workbook(in_qgis, files)["A1"].font.bold


@pytest.mark.parametrize("crs", ["home", "EPSG:4326"])
def test_the_drawing_reads_back_in_another_library(door, files, crs):
    names = ["出水口", "a^b %%d", "\\P{x}", *"def"]
    site = {**chain(files), "NODES": files.outlets("n.gpkg", crs, id=names)}
    answer = door.run("size", **site, DRAWING=str(files.folder / "plan.dxf"))
    drawing, auditor = recover.readfile(answer.path("DRAWING"))
    assert not auditor.has_errors and not auditor.has_fixes and drawing.units == ezdxf.units.M

    def on(layer):
        return drawing.modelspace().query(f'*[layer=="{layer}"]')

    def points(layer):
        return np.array([p.xyz[:2] for line in on(layer) for p in line.points()])

    pipes, nodes = answer.rows(), answer.rows("JUNCTIONS")
    for size in {pipe["diameter"] for pipe in pipes}:
        own = [pipe for pipe in pipes if pipe["diameter"] == size]
        assert len(on(f"PIPE_{size:g}mm")) == len(on(f"SECTION_PIPE_{size:g}mm")) == len(own)
    start = points(f"PIPE_{pipes[0]['diameter']:g}mm")[0]
    assert start == pytest.approx(files.place([SOURCE])[0], abs=0.01)
    assert set(names) <= {text.plain_text() for text in on("NODE_LABELS")}

    grade, land = points("SECTION_GRADE_LINE"), points("SECTION_GROUND")
    assert np.diff(grade[:, 0]) == pytest.approx([pipe["length_m"] for pipe in pipes], abs=1e-3)
    assert (grade[-1, 1] - land[-1, 1]) / 10 == pytest.approx(nodes[-1]["pressure"], abs=1e-3)
    figures = {text.dxf.text for text in on("SECTION_TEXT")}
    assert {f"{nodes[-1]['head']:.2f}", f"{answer.results['TOTAL_LENGTH']:.1f}"} <= figures


def test_trade_names_reach_the_map_and_the_bill(door, files):
    site = {**chain(files), "CATALOGUE": None, "BUILT_IN_CATALOGUE": 2}
    answer = door.run("size", **site, BILL=str(files.folder / "b.csv"))
    assert answer.rows()[0]["trade_name"] == '6" PIP' and '6" PIP' in answer.rows("BILL")[0]["item"]
    layer = QgsVectorLayer(answer.results["PIPES"])
    assert layer.renderer().categories()[0].label() == '6" PIP'


@pytest.mark.parametrize("reason, sign", [("outlet", 1), ("crest", 1), ("low point", -1)])
def test_the_ground_may_be_out_by_the_margin_and_no_more(in_python, files, reason, sign):
    def land(x, y):
        return np.interp(y, [100, 300, 400, 700, 950], [200, 200, 175.5, 227, 225])

    end = (50, 100)
    site = files.site(
        NODES=files.outlets(at=[end], id=["a"], demand=[30]),
        DEM=files.dem(middle=(505, 505), height=land),
        CATALOGUE=files.text("pn.csv", CLASSES),
        SOURCE_HEIGHT=8,
        MIN_PRESSURE=14,
    )
    lines = files.shapes("l.gpkg", "LINE", [([SOURCE, end], {"diameter": 90, "pn": 6})])
    survey = str(files.folder / "s.gpkg")
    rows = in_python.run("size", **site, LINES=lines, **FIXED, SURVEY=survey).rows("SURVEY")
    (point,) = (row for row in rows if row["reason"] == reason)
    north = point["shape"].GetY() - files.origin[1]
    for excess, holds in (-0.05, True), (0.05, False):
        rise = sign * (point["margin"] + excess)
        site["DEM"] = files.dem(
            f"moved{holds}.tif",
            middle=(505, 505),
            height=lambda x, y, rise=rise: land(x, y) + rise * (np.abs(y - north) < 15),
        )
        assert in_python.run("size", **site, LINES=lines, **FIXED).results["FEASIBLE"] == holds


SCHEMES = {
    "whole": lambda f: {**chain(f), "CATALOGUE": None},
    "split": lambda f: {**chain(f), "SPLIT_PIPES": True, "FITTING_PRICES": f.text("f.csv", PRICES)},
    "shifts": lambda f: {**chain(f, turn=SHIFTS), "SHIFT_FIELD": "turn", "SPLIT_PIPES": True},
    "pumped": flat,
}


@pytest.mark.parametrize("scheme", SCHEMES.values(), ids=SCHEMES)
def test_a_metre_is_worth_what_a_run_with_it_saves(in_python, files, scheme):
    site = scheme(files)
    low, high = (in_python.run("size", **{**site, "SOURCE_HEIGHT": h}).results for h in (4, 5))
    assert low["HEAD_WORTH"] == pytest.approx(low["LIFE_COST"] - high["LIFE_COST"], abs=0.01)
    assert low["HEAD_WORTH"] > 1
