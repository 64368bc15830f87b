"""One supplier's workbook gives both its pipes and its fittings, through either door."""

import pytest

from irritree.tests import workbooks

LINES = [([(50, 950), (200, 700)], {"size": "De110"})]
PIPES = "Class|Size|Wall|Rate per 6 m\n{0}|90|{1}|{2}\n^|110|{3}|{4}"


def test_the_class_the_bore_and_the_price_reach_the_design(door, files):
    book = workbooks.save(
        files.folder / "supplier.xlsx",
        Fittings="Item|Size|Price each\nHydrant|110|25",
        Light=PIPES.format(4, 1.8, 12, 2.2, 18),
        Heavy=PIPES.format(9, 3.9, 30, 4.2, 42),
    )
    site = files.site(
        NODES=files.outlets(at=[(200, 700)]),
        LINES=files.shapes("lines.gpkg", "LINESTRING", LINES),
        CATALOGUE=book,
        FITTING_PRICES=book,
        DIAMETER_FIELD="size",
        SOURCE_HEIGHT=50,
    )
    answer = door.run("size", **site)
    (pipe,) = answer.rows()
    assert (pipe["diameter"], pipe["inner_dia"], pipe["pn"]) == (110, 101.6, 9)
    assert answer.cost == pytest.approx(7 * pipe["length_m"] + 25, abs=0.1)
