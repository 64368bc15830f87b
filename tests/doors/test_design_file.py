"""A design file holds all that went in, gives the same network anywhere, and is never trusted."""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest

import irritree
from irritree.formats.writing.saving import geopackage_merge
from irritree.jobs import design as design_job
from irritree.jobs.settings import read_settings
from irritree.standalone.geodesy import PyprojGeodesy
from irritree.standalone.geopackage import connect
from irritree.tests.design_files import (
    SAMPLE,
    add,
    compared,
    copy_of,
    delete,
    edit,
    facts_of,
    pipes_of,
    run_sql,
)
from irritree.tests.doors.test_failed_writes import patches
from irritree.tests.doors.test_shifts_and_demand import chain
from irritree.tests.doors.test_size_and_outlets import ring
from irritree.tests.files import SOURCE, ground, layer_names, read
from irritree.tests.front_doors import Refusal

pytestmark = pytest.mark.usefixtures("without_restrictions")
SAMPLE_COST, SAMPLE_LIFE_COST = 9155.461945, 12058.272231


@pytest.fixture
def sample(tmp_path):
    return copy_of(SAMPLE, tmp_path)


def test_a_file_of_format_1_keeps_opening(door, sample):
    (row,), warnings = compared(door, sample)
    assert warnings == "" and (row["name"], row["feasible"], row["edited"]) == (
        "Sample",
        "yes",
        "no",
    )
    assert (row["total_cost"], row["life_cost"]) == (SAMPLE_COST, SAMPLE_LIFE_COST)
    assert (row["lowest"], row["pipes"], row["shifts"], row["pump_head"]) == (30, 10, 2, 20.2834)
    assert Path(sample).read_bytes() == SAMPLE.read_bytes()


def awkward_site(files):
    """Return a site whose inputs need every conversion: a fine DEM in feet, a table, a click."""
    places = files.place([(200, 700), (330, 760), (310, 600)], "EPSG:4326")
    rows = "".join(f"{n};{x:.9f};{y:.9f};{q};x\n" for n, (x, y), q in zip("añ水", places, "234"))
    x, y = files.place([SOURCE])[0]
    far = [(40_000 + step / 100, 40_000) for step in range(20_000)]
    far += [(40_000, 40_100), far[0]]
    return files.site(
        NODES=files.text("outlets.csv", "fid;lon;lat;demand (L/s);geom\n" + rows),
        ID_FIELD="fid",
        SOURCE=None,
        SOURCE_POINT=f"{x},{y} [EPSG:32734]",
        DEM=files.dem(
            cell=(0.9, 0.9),
            span=480,
            middle=(190, 780),
            turn=0.1,
            height=lambda *xy: ground(*xy) / 0.3048,
        ),
        DEM_UNIT=2,
        SOURCE_HEIGHT=12,
        OBSTACLES=files.shapes("o.gpkg", "POLYGON", [(ring(100, 800, 150, 850), {}), (far, {})]),
    )


@pytest.mark.parametrize("writer, reader", [("in_qgis", "in_python"), ("in_python", "in_qgis")])
def test_copied_alone_it_gives_the_same_network_in_the_other_door(request, files, writer, reader):
    writer, reader = map(request.getfixturevalue, (writer, reader))
    own = replace(files, folder=files.folder / "own")
    own.folder.mkdir()
    made = writer.run(**awkward_site(own), DESIGN=str(own.folder / "farm.gpkg"))
    copy = copy_of(made.results["DESIGN"], files.folder / "elsewhere")
    shutil.rmtree(own.folder)

    assert facts_of(copy).items() >= {"format": "1", "version": irritree.__version__}.items()
    styled = {name for (name,) in run_sql(copy, "SELECT f_table_name FROM layer_styles")}
    assert {"pipes", "junctions", "fittings", "input_nodes", "input_obstacles"} < styled
    assert not any(name.startswith(("stored_", "designed_")) for name in layer_names(copy))
    assert len(read(copy, "input_obstacles")) == 1
    (row,), warnings = compared(reader, copy)
    assert warnings == "" and row["name"] == "farm"
    assert row["total_cost"] == pytest.approx(made.cost, abs=1e-6)
    assert row["lowest"] == pytest.approx(made.results["LOWEST_PRESSURE"], abs=1e-6)
    (caution,) = read_settings(
        "design", {"SETTINGS": copy, "NODES": "new.shp"}, connect, PyprojGeodesy()
    ).warnings
    assert "only the part of these layers" in caution and "OBSTACLES" in caution
    again = reader.run(SETTINGS=copy)
    assert pipes_of(again.results["PIPES"]) == pipes_of(copy, "pipes")


def test_a_drawn_network_with_no_dem_and_no_crs_that_breaks_a_rule(door, files):
    def points(name, *rows):
        shapes = [(f"POINT ({x} 0)", {"id": f"n{x}", "z": z, "demand": 20}) for x, z in rows]
        return files.layer(name, shapes, crs=None)

    site = files.site(
        NODES=points("n.gpkg", (300, 88)), SOURCE=points("s.gpkg", (0, 100)), DEM=None
    )
    site["LINES"] = files.layer("l.gpkg", [("LINESTRING (0 0, 300 0)", {"d": 50, "m": 350})], None)
    fields = {"ELEVATION_FIELD": "z", "DIAMETER_FIELD": "d", "LENGTH_FIELD": "m"}
    made = door.run("size", **site, **fields, DESIGN=str(files.folder / "farm.gpkg"))
    (row,), warnings = compared(door, made.results["DESIGN"])
    assert (row["feasible"], row["length_m"], row["total_cost"]) == ("no", 350, 875)
    assert "NOT FEASIBLE. P1: 41.68 m above the grade line" in warnings


def test_a_narrower_pipe_is_flagged_whatever_its_other_cells_say(door, sample):
    edit(sample, "pipes", "pipe_id = 'P5'", diameter=63, cost=1, pressure=99)
    (row,), warnings = compared(door, sample)
    assert (row["feasible"], row["edited"], row["pump_head"]) == ("no", "yes", 20.2834)
    assert row["lowest"] < 25 and 0.8 * SAMPLE_COST < row["total_cost"] < SAMPLE_COST
    assert "were edited, and are checked as they are now: P5." in warnings


def test_results_that_were_typed_over_are_computed_again(in_python, sample):
    edit(sample, "pipes", "pipe_id = 'P5'", cost=1, length_m=2)
    run_sql(sample, "UPDATE irritree SET value = '5' WHERE key = 'total_cost'")
    (row,), warnings = compared(in_python, sample)
    assert (row["total_cost"], row["edited"]) == (SAMPLE_COST, "no")
    assert "states a cost of 5.00, but its network costs 9,155.46" in warnings


def test_stored_decisions_that_fail_the_verifier_are_not_used(in_python, sample):
    run_sql(sample, "UPDATE stored_pipes SET price = 0", "UPDATE stored_stations SET ground = 0")
    (row,), _ = compared(in_python, sample)
    assert row["total_cost"] == pytest.approx(SAMPLE_COST, abs=0.1)


def test_moved_deleted_and_added_pipes_are_checked_as_edited(in_python, sample, files):
    def wkt(*points):
        return "LINESTRING Z (" + ", ".join(f"{x} {y} 0" for x, y in files.place(points)) + ")"

    def bend(line):
        x, y, z = line.GetPoint(1)
        line.SetPoint(1, x, y + 60, z)

    edit(sample, "pipes", "pipe_id = 'P5'", bend)
    delete(sample, "pipes", "pipe_id = 'P10'")
    with pytest.raises(Refusal, match="were edited: P5, P10. No line .* reaches these outlets: f"):
        compared(in_python, sample)
    add(sample, "pipes", wkt((640, 120), (930, 260)), diameter=75)
    (row,), warnings = compared(in_python, sample)
    assert "P5, P10, a new pipe" in warnings

    checked = in_python.run("size", SETTINGS=sample)
    before, after = pipes_of(SAMPLE, "pipes"), pipes_of(checked.results["PIPES"])
    assert set(after) == set(before) - {"P10"} | {"P11"}
    assert after["P11"][:3] == ["e", "f", 75] and after["P5"][4] > before["P5"][4] + 20
    assert row["length_m"] == pytest.approx(checked.results["TOTAL_LENGTH"], abs=1e-3)


def test_an_old_pipe_keeps_its_own_bore_when_another_pipe_is_edited(in_python, files):
    rows = [
        ([SOURCE, (50, 600)], {"d": "63x6", "old": "yes"}),
        ([(50, 600), (50, 500)], {"d": "63", "old": "no"}),
    ]
    site = files.site(NODES=files.outlets(at=[(50, 500)], id=["a"], demand=[6]))
    site.update(
        LINES=files.shapes("l.gpkg", "LINE", rows), DIAMETER_FIELD="d", EXISTING_FIELD="old"
    )
    path = in_python.run("size", **site, DESIGN=str(files.folder / "farm.gpkg")).results["DESIGN"]
    edit(path, "pipes", "pipe_id = 'P2'", diameter=75)
    assert [row["inner_dia"] for row in in_python.run("size", SETTINGS=path).rows()] == [51, 75]


def test_a_checked_design_passes_on_only_its_old_pipes_as_lines_to_keep(in_python, sample, files):
    checked = in_python.run("size", SETTINGS=sample, DESIGN=str(files.folder / "checked.gpkg"))
    assert checked.cost == pytest.approx(SAMPLE_COST, abs=0.01)
    given = {"PREVIOUS": checked.results["DESIGN"]}
    values = read_settings("design", given, connect, PyprojGeodesy()).values
    (line,) = values["LINES"].content.features
    assert (line.values["pipe_id"], line.values[values["PARALLEL_FIELD"]]) == ("P1", "yes")


def test_an_edited_input_is_pointed_out(in_python, sample):
    edit(sample, "input_nodes", "id = 'a'", demand=99)
    (row,), warnings = compared(in_python, sample)
    assert row["total_cost"] == SAMPLE_COST and "were edited: input_nodes" in warnings


@pytest.mark.parametrize(
    "statement, message",
    [
        ("UPDATE irritree SET value = '2' WHERE key = 'format'", "format 2.*Install a later"),
        ("UPDATE irritree SET value = 'x' WHERE key = 'format'", "is damaged"),
        ("DROP TABLE stored_stations", "is damaged .*stored_stations"),
        ("DROP TABLE irritree", "is damaged .*irritree"),
        ("DELETE FROM stored_stations WHERE number = 3", "is damaged .*stored_stations"),
        ("DELETE FROM stored_ground_rows WHERE fid = 3", "is damaged .*stored_ground_rows, fid 3"),
        (
            "DELETE FROM stored_inputs WHERE fid = (SELECT max(fid) FROM stored_inputs)",
            "is damaged .*stored_inputs, fid",
        ),
        ("UPDATE stored_ground_rows SET levels = x'00' WHERE fid = 3", "is damaged"),
        ("UPDATE designed_input_nodes SET geom = x'4750'", "is damaged"),
        ("INSERT INTO designed_options VALUES (999, 'SURGE', '1', 0)", "not have: SURGE"),
    ],
)
def test_a_file_that_cannot_be_used_gets_a_clear_error(in_python, sample, statement, message):
    run_sql(sample, statement)
    with pytest.raises(Refusal, match=rf"\[DESIGNS\].*{message}"):
        compared(in_python, sample)


def test_an_option_of_a_later_version_does_no_harm_at_its_default(in_python, sample):
    tables = "options", "designed_options"
    run_sql(sample, *(f"INSERT INTO {name} VALUES (999, 'SURGE', '0', 1)" for name in tables))
    assert compared(in_python, sample)[1] == ""


def test_other_files_are_no_designs(door, files):
    cut = files.folder / "cut.gpkg"
    cut.write_bytes(SAMPLE.read_bytes()[:90_000])
    for path, message in (
        (files.outlets(), "is not a design file"),
        (files.catalogue(), "is not a design file"),
        (cut, "is damaged"),
        (files.text("text.gpkg", "no database"), "is damaged"),
    ):
        with pytest.raises(Refusal, match=message):
            compared(door, path)


def test_a_new_design_replaces_the_old_one_but_not_the_layers_of_the_user(door, files, sample):
    files.layer("farm.gpkg", [("POINT (1 2)", {"note": "gate"})], layer="notes")
    made = door.run("size", **chain(files), DESIGN=sample, PIPES=sample)
    assert made.results["PIPES"] == f"{sample}|layername=pipes"
    assert "notes" in layer_names(sample) and "input_obstacles" not in layer_names(sample)
    (row,), warnings = compared(door, sample)
    assert warnings == "" and row["total_cost"] == pytest.approx(made.cost, abs=1e-6)


def test_nothing_is_overwritten_that_is_no_earlier_design_of_this_name(door, files, sample):
    site, other = files.site(), files.source("mine.gpkg")
    shutil.copyfile(sample, files.folder / "new-3.gpkg")
    new = str(files.folder / "new.gpkg")
    for options, message in (
        ({"SETTINGS": sample, "DESIGN": sample}, "DESIGN would overwrite the input"),
        ({"PREVIOUS": sample, "DESIGN": sample}, "DESIGN would overwrite the input"),
        ({"DESIGN": site["NODES"]}, "DESIGN would overwrite the input"),
        ({"DESIGN": other}, "holds other data"),
        ({"DESIGN": str(files.folder / "farm.shp")}, "ends in .gpkg"),
        ({"PIPES": sample}, "because that is a design file"),
        ({"DESIGN": new, "PIPES": f"{new}|layername=mains"}, "is the layer 'pipes'"),
        ({"DESIGN": new, "ALTERNATIVES": 2}, "new-3.gpkg', which is not an alternative"),
    ):
        with pytest.raises(Refusal, match=message):
            door.run(**{**site, **options})
    assert Path(sample).read_bytes() == SAMPLE.read_bytes() and not Path(new).exists()


@patches
def test_a_failed_write_leaves_the_old_design_and_keeps_the_new_one(
    door, files, sample, monkeypatch
):
    def fail(*_):
        raise OSError("the disk is full")

    monkeypatch.setattr(geopackage_merge._Merge, "copy", fail)
    monkeypatch.setattr(tempfile, "tempdir", str(files.folder))
    with pytest.raises(Refusal, match="the disk is full. They are kept in .*design.gpkg"):
        door.run("size", **chain(files), DESIGN=sample)
    (old, new), warnings = compared(door, sample, *files.folder.glob("irritree-*/design.gpkg"))
    assert (old["total_cost"], new["feasible"], warnings) == (SAMPLE_COST, "yes", "")


@patches
def test_alternatives_are_written_beside_it_and_stale_ones_are_named(in_python, files, monkeypatch):
    outcome_of, found = design_job.network_outcome, [2]

    def with_copies(scenario, context, located, result):
        return outcome_of(
            scenario, context, located, replace(result, alternatives=[result] * found.pop())
        )

    monkeypatch.setattr(design_job, "network_outcome", with_copies)
    nodes = files.outlets(at=[(50, 600)], id=["a"], demand=[9])
    site = files.site(NODES=nodes, ALTERNATIVES=2, NAME="Año", DESIGN=str(files.folder / "f.gpkg"))
    assert "earlier run" not in in_python.run(**site).warnings
    paths = [files.folder / name for name in ("f.gpkg", "f-2.gpkg", "f-3.gpkg")]
    assert [facts_of(path)["name"] for path in paths] == ["Año", "Año-2", "Año-3"]
    found.append(1)
    warnings = in_python.run(**{**site, "NAME": "New"}).warnings
    assert "from an earlier run, and not of this design: 'f-3.gpkg'." in warnings
    assert [facts_of(path)["name"] for path in paths] == ["New", "New-2", "Año-3"]


def test_checking_a_design_does_not_warn_of_the_options_of_its_search(in_python, files):
    site = files.site(EFFORT=0, SEED=5, DESIGN=str(files.folder / "farm.gpkg"))
    made = in_python.run("design", **site)
    checked = in_python.run("size", SETTINGS=made.results["DESIGN"])
    assert "has no effect" not in str(checked.warnings)
