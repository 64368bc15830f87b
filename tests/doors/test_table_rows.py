"""Merged cells count for all their rows, and no row of a table is left out without being named."""

import sys

import pytest

from irritree.tests import workbooks
from irritree.tests.files import UTM
from irritree.tests.front_doors import Refusal

SURVEY = """
 |
 | Survey of May | < | < | < | <
 | id | Coordinates | < | z | demand
 | ^ | x | y | ^ | ^
 | S | 456000 | 6230000 | 150 | -1
 | A | 456200 | 6230000 | 100 | 10
 | B | 456400 | 6230000 | ^ | ^
 | C | 456600 | 6230000 | 90 | 30
 | ^ | ^ | ^ | ^ | ^
 | Total | < | < | < | 50
"""
NODES = "id,x,y,z,demand,cover\nS,456000,6230000,150,-1,\nA,456200,6230000,100,10,total\n"


def read(door, nodes):
    fields = {"ID_FIELD": "id", "DEMAND_FIELD": "demand", "ELEVATION_FIELD": "z"}
    return door.read(NODES=nodes, ASSUME_CRS=UTM, **fields)


@pytest.mark.parametrize("suffix", workbooks.SUFFIXES)
def test_a_merged_cell_holds_for_each_of_its_rows(door, tmp_path, suffix):
    site = read(door, workbooks.save(tmp_path / f"survey{suffix}", Points=SURVEY))
    assert site.ids == ["S", "A", "B", "C"]
    assert [node[2:4] for node in site.nodes[1:]] == [[100, 10], [100, 10], [90, 30]]
    assert "(totals): row 10 (Total, 50)" in site.warnings
    assert "(above the header): row 2 (Survey of May)" in site.log


def test_qgis_without_xlrd_reads_xls_and_warns_of_merged_cells(in_qgis, tmp_path, monkeypatch):
    path = workbooks.save(tmp_path / "survey.xls", Points=NODES.replace(",", "|"))
    monkeypatch.setitem(sys.modules, "xlrd", None)
    site = read(in_qgis, path)
    assert site.ids == ["S", "A"] and "without the Python package xlrd" in site.warnings


@pytest.mark.parametrize("suffix", workbooks.SUFFIXES)
def test_a_damaged_workbook_is_named(door, files, suffix):
    with pytest.raises(Refusal, match=f"'bad{suffix}' cannot be opened as a workbook"):
        read(door, files.text(f"bad{suffix}", "PK nothing"))


@pytest.mark.parametrize(
    "rows, ids",
    [
        ("B,456400,6230000,100,10,part\nC,456600,6230000,100,19,total", "B C"),
        ("Sum,456400,6230000,90,7,part", "Sum"),
    ],
)
def test_the_word_total_alone_leaves_no_row_out(in_python, files, rows, ids):
    site = read(in_python, files.text("n.csv", NODES + rows))
    assert site.ids == ["S", "A", *ids.split()] and "left out" not in site.warnings


def test_every_row_that_is_no_outlet_is_named(in_python, files):
    rest = "Subtotal,,,,10,\n# moved in June\nid,x,y,z,demand,cover\n"
    rest += "B,456400,6230000,100,5,\n合计,,,,15,"
    site = read(in_python, files.text("n.csv", NODES + rest))
    assert site.ids == ["S", "A", "B"]
    assert "row 4 (Subtotal, 10); row 8 (合计, 15)" in site.warnings
    assert "row 5 (# moved in June)" in site.log and "(the header again): row 6" in site.log
