"""Ground levels, pressure classes and advice are checked on sites that are read from files."""

import re

import numpy as np
import pytest

from irritree.tests.files import OUTLETS, SOURCE, ground
from irritree.tests.front_doors import Refusal

FAR = (50, 0)


def one_outlet(files, height, demand=10, z=None, **changes):
    nodes = files.outlets(at=[FAR], id=["a"], demand=[demand], z=[z])
    return files.site(NODES=nodes, DEM=files.dem(height=height), CATALOGUE=None, **changes)


def main(files, **cells):
    return files.shapes("main.gpkg", "LINE", [([SOURCE, FAR], cells)])


def steep(x, y):
    return 100 + 0.11 * y


def test_a_level_at_an_outlet_lowers_no_ridge(door, files):
    def ridge(x, y):
        return np.interp(y, [0, 150, 200, 250, 950], [70, 75, 107, 90, 100])

    site = one_outlet(files, ridge, z=65.5, SOURCE_HEIGHT=1, ELEVATION_FIELD="z")
    with pytest.raises(Refusal, match="High ground .* a by 1.* Raise the source"):
        door.run(**site)


def test_a_datum_shift_moves_the_whole_dem_and_is_said(door, files, clean_cost):
    levels = [ground(x, y) + 27 for x, y, _ in OUTLETS.values()][:4] + [None, None]
    answer = door.run(**files.site(NODES=files.outlets(z=levels), ELEVATION_FIELD="z"))
    assert "+27.00 m" in answer.warnings and "far from" not in answer.warnings
    assert answer.cost == pytest.approx(clean_cost, rel=1e-4)
    assert answer.rows("JUNCTIONS")[0]["elevation"] == pytest.approx(ground(*SOURCE) + 27, abs=0.01)


@pytest.mark.parametrize("tool", ["design", "size"])
def test_classes_bear_the_full_tank(door, files, tool):
    site = one_outlet(files, lambda x, y: 100 + 0.058 * y, LINES=main(files))
    low, full = (door.run(tool, **site, SOURCE_RANGE=depth) for depth in (0, 4))
    assert (low.rows()[0]["pn"], full.rows()[0]["pn"]) == (6, 10)
    assert full.rows("JUNCTIONS")[1]["static"] == pytest.approx(55.1 + 4 + 4, abs=0.01)


def test_a_buried_pipe_is_given_no_class_but_told_what_it_must_bear(door, files):
    site = one_outlet(files, steep, DIAMETER_FIELD="size", EXISTING_FIELD="old")
    answer = door.run("size", **site, LINES=main(files, size=110, old="yes"))
    (pipe,) = answer.rows()
    assert (
        pipe["pn"] is None and not pipe["material"] and "must withstand 10.8 bar" in pipe["warning"]
    )
    assert "unknown, and they must withstand up to 10.8 bar" in answer.warnings


def test_a_buried_pipes_own_class_is_checked_whatever_the_catalogue_says(door, files):
    site = one_outlet(files, steep, DIAMETER_FIELD="size", EXISTING_FIELD="old", PN_FIELD="pn")
    site.update(CATALOGUE=files.catalogue(), LINES=main(files, size=110, old="yes", pn=6))
    answer = door.run("size", **site)
    assert not answer.results["FEASIBLE"] and "class too low" in answer.rows()[0]["warning"]


@pytest.mark.parametrize(
    "cells, options, words",
    [
        ({"pn": 6}, {"PN_FIELD": "pn"}, "feature 1 is PN 6 under 10.7 bar. Raise or empty"),
        ({}, {"PRESSURE_MARGIN": 70}, "PRESSURE_MARGIN"),
        ({}, {"SOURCE_RANGE": 70}, "SOURCE_RANGE"),
        ({}, {"MAX_GRADIENT": 1e-5}, "MAX_GRADIENT"),
        ({}, {"MIN_VELOCITY": 0, "MAX_VELOCITY": 0.01, "DEMAND": 900}, "MAX_VELOCITY"),
    ],
)
def test_an_error_names_what_the_user_can_change(in_python, files, cells, options, words):
    site = one_outlet(files, steep, demand=options.get("DEMAND", 10), **options)
    with pytest.raises(Refusal, match=words) as raised:
        in_python.run("size", **site, LINES=main(files, **cells))
    assert "No design can exist" not in str(raised.value)


def test_a_knoll_is_no_proof_and_the_way_round_it_is_advised_first(door, files):
    def knoll(x, y):
        return 100 + 0.03 * y + 50 * np.exp(-((x - 50) ** 2 + (y - 500) ** 2) / 120**2)

    site = one_outlet(files, knoll)
    with pytest.raises(Refusal, match=r"^No design with straight .*HILLS\), which .* works. Raise"):
        door.run(**site)
    assert door.run(**site, AROUND_HILLS=True).results["LOWEST_PRESSURE"] >= 10


def test_the_rise_advised_for_drawn_lines_is_enough_though_it_changes_the_class(in_python, files):
    site = one_outlet(files, lambda x, y: 100 + 0.05 * y, demand=4000, MIN_PRESSURE=62)
    site.update(LINES=main(files))
    with pytest.raises(Refusal, match="Raise the source by") as raised:
        in_python.run("size", **site)
    site["SOURCE_HEIGHT"] += float(re.search(r"source by ([\d.]+) m", str(raised.value))[1])
    assert 62 <= in_python.run("size", **site).results["LOWEST_PRESSURE"] < 62.3


@pytest.mark.parametrize("friction, old, loss", [(1, 90, 13.46), (2, 2.0, 12.83)])
def test_an_old_pipe_has_its_own_roughness(door, files, friction, old, loss):
    site = one_outlet(files, steep, demand=60, FRICTION=friction, LOSS_FACTOR=1)
    site.update(DIAMETER_FIELD="size", EXISTING_FIELD="old", LENGTH_FIELD="metres")
    site["LINES"] = main(files, size=150, old="yes", rough=old, metres=1000)
    assert "as smooth as new" in door.run("size", **site).warnings
    answer = door.run("size", **site, ROUGHNESS_FIELD="rough")
    # 10.667 × 1,000 × (60/3,600 / 90)^1.852 / 0.15^4.871, and f = 0.0424 by Swamee and Jain.
    assert answer.rows()[0]["headloss"] == pytest.approx(loss, rel=0.005)
    with pytest.raises(Refusal, match="rough is .* which is no"):
        door.run("size", **{**site, "FRICTION": 3 - friction}, ROUGHNESS_FIELD="rough")
    with pytest.raises(Refusal, match="power law has no roughness"):
        door.run("size", **{**site, "FRICTION": 0}, ROUGHNESS_FIELD="rough")


def test_a_surveyed_length_is_doubted_far_from_the_map_and_refused_below_the_drop(door, files):
    site = one_outlet(files, steep, LENGTH_FIELD="run")
    lines = [
        files.shapes(f"{m}.gpkg", "LINE", [([SOURCE, FAR], {"run": m})]) for m in (990, 3100, 1)
    ]
    assert "far from" not in door.run("size", **site, LINES=lines[0]).warnings
    assert (
        "feature 1 (3,100.0 m against 956.1 m)" in door.run("size", **site, LINES=lines[1]).warnings
    )
    with pytest.raises(Refusal, match=r"shorter than the difference .*\(1.0 m against 104.5 m"):
        door.run("size", **site, LINES=lines[2])


def test_the_names_of_a_lines_ends_win_over_its_geometry(door, files):
    nodes = files.outlets(at=[(50, 600), (50, 300), (300, 300)], id=list("abc"), demand=[5] * 3)
    rows = [
        ([(50, 800), (55, 940)], {"one": "tank", "two": "J"}),
        ([(50, 800), (50, 300)], {"one": "J", "two": "b"}),
        ([(50, 600), (50, 300)], {"one": "b", "two": "a"}),
        ([(50, 300), (300, 300)], {"one": "a", "two": "c"}),
    ]
    lines = files.shapes("l.gpkg", "LINE", rows)
    answer = door.run(
        "size", **files.site(NODES=nodes), LINES=lines, FROM_FIELD="one", TO_FIELD="two"
    )
    pipes = {pipe["to_id"]: pipe for pipe in answer.rows()}
    assert {name: pipe["from_id"] for name, pipe in pipes.items()} == {
        "b": "tank",
        "a": "b",
        "c": "a",
    }
    assert pipes["b"]["length_m"] == pytest.approx(650, abs=2)
