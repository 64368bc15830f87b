"""Our exports, of today and of earlier releases, are read after EPANET has saved them again."""

import re
from pathlib import Path

import pytest

import irritree
from irritree.tests.epanet import saved_again
from irritree.tests.models import imported

PROMISES = Path(__file__).parents[3] / "promises"
SHIFTS = [
    "día",
    "夜",
    "a name for the third shift that is so long that no title line has room for it",
]


def export(files, demands=(30, 22, 14, 25, 9, 17, 12, 20), **scheme):
    """Size a row of outlets along one main, and return the path of its EPANET model."""
    turns = SHIFTS * 3
    rows = (f"h{n},{100 * n},0,{190 - n},{q},{turns[n]}" for n, q in enumerate(demands, start=1))
    nodes = files.text("n.csv", "\n".join(["id,x,y,z,q,turn", "tank,0,0,260,-1,", *rows]))
    lines = files.text("l.csv", 'WKT,id\n"LINESTRING (0 0, 800 0)",main')
    fields = {"id_field": "id", "demand_field": "q", "elevation_field": "z"}
    irritree.size(nodes, lines, epanet=files.folder / "m.inp", **fields, **scheme)
    return files.folder / "m.inp"


def retitled(path, title):
    text = re.sub(r"(?s)\[TITLE\].*?\n\[", f"[TITLE]\n{title}\n[", path.read_text("utf-8"), count=1)
    path.write_text(text, "utf-8")
    return path


def assert_same_import(one, other):
    assert one["checking"] == other["checking"]
    assert one["warnings"] == other["warnings"]
    for layer in "OUTLETS", "SOURCES", "LINES":
        assert one[layer].keys() == other[layer].keys()
        for name, row in one[layer].items():
            for field, value in other[layer][name].items():
                close = pytest.approx(value, rel=1e-4) if isinstance(value, float) else value
                assert field == "xy" or row[field] == close, (name, field)


ON_DEMAND = {"open_probability": 0.2, "always_open": 2, "service_quality": 97.5}
SCHEMES = {
    "on demand": ON_DEMAND,
    "on demand, in litres": {**ON_DEMAND, "flow_unit": 1, "demands": (8, 6, 4, 7, 3, 5, 3, 6)},
    "shifts": {"shift_field": "turn"},
    "shifts and valves": {
        "shift_field": "turn",
        "friction": 1,
        "valve_cost": 5,
        "max_pressure": 50,
    },
}


@pytest.mark.parametrize("name", SCHEMES)
def test_saving_loses_nothing(files, name):
    path = export(files, **SCHEMES[name])
    assert ";" not in path.read_text("utf-8").partition("[JUNCTIONS]")[0]
    before = imported(path)
    assert_same_import(imported(saved_again(path)), before)
    assert before["OUTLETS"]["h1"]["shift"] == ("夜" if "shifts" in name else None)


@pytest.mark.parametrize(
    "title",
    [
        "IrriTree 0.2.0: irrigation network\n"
        ";A tag is a hydrant's m3/h @ its chance. Quality 97.5%, 2 always open.",
        "North district, as built",
    ],
    ids=["release 0.2.0", "the user's own"],
)
@pytest.mark.parametrize("name", ["on demand", "on demand, in litres"])
def test_the_service_is_found_from_the_flows_where_the_title_has_lost_it(files, title, name):
    path = export(files, **SCHEMES[name])
    before = imported(path)
    assert_same_import(imported(saved_again(retitled(path, title))), before)
    assert (before["sizing"]["SERVICE_QUALITY"], before["sizing"]["ALWAYS_OPEN"]) == (97.5, 2)


def test_tags_that_the_demands_do_not_follow_from_need_our_title(files):
    path = export(files, **ON_DEMAND)
    path.write_text(path.read_text().replace("20@0.2", "45@0.2"))
    found = imported(retitled(path, "North district"))
    assert found["OUTLETS"]["h8"]["demand"] == 20 and "begin the title with" in found["warnings"]
    found = imported(retitled(path, "IrriTree export"))
    assert found["OUTLETS"]["h8"]["demand"] == 45 and "Set SERVICE_QUALITY" in found["warnings"]


def test_the_stored_export_of_release_0_2_0(files):
    path = Path(files.text("old.inp", (PROMISES / "0.2.0" / "scheme.inp").read_text()))
    before = imported(path)
    assert before["checking"]["FRICTION"] == "power"
    assert_same_import(imported(saved_again(path)), before)
    assert_same_import(imported(saved_again(retitled(path, "North district"))), before)
