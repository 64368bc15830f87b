"""SETTINGS supplies every input that is not given, from a design file or from JSON."""

import json
import os
from pathlib import Path

import pytest

from irritree.algorithms.support.errors import InputError
from irritree.formats.layers import Stored
from irritree.jobs.settings import read_settings
from irritree.jobs.tools import design_tool, outlets_tool
from irritree.standalone.geodesy import PyprojGeodesy
from irritree.standalone.geopackage import connect
from irritree.tests import python_door
from irritree.tests.design_files import SAMPLE, add, copy_of, options_of, run_sql
from irritree.tests.doors.test_shifts_and_demand import chain
from irritree.tests.front_doors import Refusal


def supplied(tool="design", **given):
    return read_settings(tool, given, connect, PyprojGeodesy())


def as_json(files, name="run.json", **inputs):
    return files.text(name, json.dumps({"distance_units": "meters", "inputs": inputs}))


def test_json_repeats_a_run_with_paths_from_its_own_folder(door, files):
    site = {name: value for name, value in chain(files).items() if name != "ITERATIONS"}
    expected = door.run("size", **{**site, "MIN_PRESSURE": 0.3048, "TRENCH_COST": 3}).cost
    (files.folder / "runs").mkdir()
    inputs = {
        name: f"..\\{Path(value).name}" if str(value).startswith(str(files.folder)) else value
        for name, value in site.items()
    }
    # QGIS lists every option, and the outputs too.
    inputs.update(MIN_PRESSURE="1 ft", TRENCH_COST=9, OBSTACLES=None, PUMP="false", BILL="b.csv")
    answer = door.run("size", SETTINGS=as_json(files, "runs/run.json", **inputs), TRENCH_COST=3)
    assert answer.cost == pytest.approx(expected) and "BILL" not in answer.results


def test_in_processing_a_default_counts_as_not_given_unless_it_is_reset(in_qgis, files):
    path = str(files.folder / "new.gpkg")
    settings = as_json(files, **chain(files), TRENCH_COST=3, LOSS_FACTOR=1.2, LANGUAGE="es")
    given = {"TRENCH_COST": 0, "LOSS_FACTOR": 1.1, "RESET": "loss_factor", "LANGUAGE": 0}
    answer = in_qgis.run("size", SETTINGS=settings, DESIGN=path, **given)
    used = options_of(path)
    assert (used["TRENCH_COST"], used["LOSS_FACTOR"], used["LANGUAGE"]) == ("3", "1.1", "es")
    assert "tubos" in answer.warnings or "tuberías" in answer.warnings


def test_the_data_sources_that_qgis_writes_into_json(door, files):
    site = chain(files)
    expected = door.run("size", **site).cost
    prices = Path(files.catalogue()).rename(files.folder / "my prices.csv")
    site["CATALOGUE"] = f"delimitedtext://{prices.as_uri()}?type=csv&geomType=none&detectTypes=yes"
    site["LINES"] += "|geometrytype=LineString"
    settings = as_json(files, **site, SEED={"type": "data_defined", "expression": "1 + 1"})
    assert door.run("size", SETTINGS=settings, SEED=2).cost == expected


def test_a_filter_of_qgis_is_not_dropped_in_python(in_python, files):
    with pytest.raises(Refusal, match="only QGIS can open"):
        in_python.run(SETTINGS=as_json(files, NODES=f"{files.outlets()}|subset=demand > 9"))


def test_without_settings_the_outlets_are_still_required(door, files):
    with pytest.raises(Refusal, match=r"\[NODES\]: it is required"):
        door.run(SETTINGS=as_json(files, MIN_PRESSURE=5))


@pytest.mark.parametrize(
    "text, message",
    [
        ('{"inputs": {"MIN_PRESURE": 5}}', "'MIN_PRESURE' is no option.* mean MIN_PRESSURE"),
        ('{"imputs": {"MIN_PRESSURE": 5}}', "'imputs' is no option"),
        ('{"inputs": {"SEED": 5,}}', "mistake in line 1, column 2[23]"),
        ('{"inputs": {"SEED": 5, "seed": 6}}', "gives 'seed' twice"),
        ('{"inputs": {"DEMAND": {"type": "data_defined"}}}', "DEMAND must be a plain value"),
        ('{"inputs": {"NODES": 5}}', "NODES must be a plain value"),
        ('{"inputs": {"SETTINGS": "run.json"}}', "takes its settings from itself"),
        ('{"inputs": [1]}', "must be a design file, or JSON such as"),
        ('[{"parameters": {}}]', "must be a design file, or JSON such as"),
        ("", "must be a design file, or JSON such as"),
    ],
)
def test_faulty_json_gets_a_clear_error(files, text, message):
    with pytest.raises(InputError, match=message):
        supplied(SETTINGS=files.text("run.json", text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_json_as_editors_save_it(files, encoding):
    text = '{\r\n "name": "Cañada",\r\n "--min-pressure": 5, "OPEN_LOOPS": true\r\n}\r\n'
    found = supplied(SETTINGS=files.text("run.json", text, encoding))
    assert found.values == {"NAME": "Cañada", "MIN_PRESSURE": 5}
    assert "ignores them: OPEN_LOOPS" in found.warnings[-1]


def test_json_may_build_on_a_design_file(files):
    copy_of(SAMPLE, files.folder)
    found = supplied(SETTINGS=as_json(files, SETTINGS="farm.gpkg", SEED=7, RESET="OBSTACLES"))
    assert found.values["SEED"] == 7 and found.values["PUMP"] is True
    assert isinstance(found.values["NODES"], Stored) and "OBSTACLES" not in found.values


def test_previous_is_the_settings_only_if_there_are_no_others(files):
    sample = copy_of(SAMPLE, files.folder)
    run_sql(sample, "UPDATE options SET value = '2' WHERE name = 'ALTERNATIVES'")
    assert supplied(SETTINGS=sample).values["ALTERNATIVES"] == "2"
    values = supplied(PREVIOUS=sample).values
    assert values["MIN_PRESSURE"] == "30" and "ALTERNATIVES" not in values
    assert supplied(PREVIOUS=sample, SETTINGS=as_json(files, SEED=7)).values == {"SEED": 7}


def test_a_given_option_replaces_those_that_would_contradict_it():
    values = supplied(SETTINGS=SAMPLE, SOURCE_POINT="1,2", OPEN_PROBABILITY=0.3).values
    assert "NODES" in values and not {"SOURCE", "SHIFTS", "SHIFT_BALANCE"} & set(values)
    with pytest.raises(InputError, match="RESET: 'pumps' is no option.* mean PUMP"):
        supplied(SETTINGS=SAMPLE, RESET="obstacles, pumps")


def test_what_may_surprise_the_user_is_warned_of(files):
    sample, outlets = copy_of(SAMPLE, files.folder), files.outlets()
    run_sql(sample, f"UPDATE stored_inputs SET address = '{outlets}' WHERE input = 'NODES'")
    os.utime(outlets, (0, 0))
    assert supplied(SETTINGS=sample).warnings == []
    os.utime(outlets, (2**32, 2**32))
    newer, heights, flows = supplied(SETTINGS=sample, DEM_UNIT=2, FLOW_UNIT="gpm").warnings
    assert "saved again since: NODES" in newer and "DEM_UNIT has no effect" in heights
    assert "given in m³/h" in flows


def test_an_outlet_that_was_added_in_the_file_is_supplied(files):
    sample = copy_of(SAMPLE, files.folder)
    add(sample, "input_nodes", "POINT (456100 6230100)", id="new", demand=4)
    *old, new = supplied(SETTINGS=sample).values["NODES"].content.features
    assert new.values["id"] == "new" and new.id not in {feature.id for feature in old}


def test_the_command_requires_no_layer_beside_its_settings(files):
    as_json(files, **chain(files))
    status, out, _ = python_door.command(["size", "--settings", "run.json"], files.folder)
    assert status == 0 and "total_cost:" in out
    assert python_door.command(["size", "--seed", "2"], files.folder)[0] == 2


@pytest.mark.parametrize(
    "name, text, number",
    [
        ("MIN_PRESSURE", "25 psi", 17.5764),
        ("MIN_PRESSURE", "1,5bar", 15.2955),
        ("MIN_PRESSURE", "1e1", 10),
        ("SOURCE_HEIGHT", "-30 ft", -9.144),
        ("BURIAL_DEPTH", '30"', 0.762),
        ("DEMAND", "36 m³/h", 10),
        ("SOURCE_YIELD", "100 gpm", 6.30902),
        ("MAX_VELOCITY", "5 ft/s", 1.524),
        ("MAX_GRADIENT", "0.5 ft/100 ft", 5),
        ("TRENCH_COST", "1.2/ft", 3.93701),
        ("TIME_LIMIT", "2 min", 120),
        ("PUMP_EFFICIENCY", "70 %", 70),
        ("OPEN_PROBABILITY", "30%", 0.3),
    ],
)
def test_a_number_may_have_a_unit(name, text, number):
    scenario = design_tool().checked({"NODES": "a.shp", "FLOW_UNIT": "l/s", name: text})
    assert scenario.by_name()[name] == pytest.approx(number, rel=1e-5)


def test_a_duty_may_have_a_unit():
    assert outlets_tool().checked({"PARCELS": "a.shp", "DUTY": "1 L/s/ha"}).parcels.duty == 3.6


@pytest.mark.parametrize(
    "name, text, message",
    [
        ("MIN_PRESSURE", "25 gpm", "'gpm' cannot be converted to m"),
        ("SOURCE_LEVEL", "1,250 ft", "ambiguous"),
        ("BURIAL_DEPTH", "5 km", "5000 is not between"),
        ("SEED", "5 m", "not a number"),
    ],
)
def test_a_unit_that_does_not_fit_is_refused(name, text, message):
    with pytest.raises(InputError, match=rf"\[{name}\].*{message}"):
        design_tool().checked({"NODES": "a.shp", name: text})
