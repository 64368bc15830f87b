"""The layers of irritree:epanet go into irritree:size, and EPANET judges the result."""

import json
import re

import pytest

import irritree
from irritree.standalone.cli import main
from irritree.tests.epanet import assert_epanet_agrees
from irritree.tests.files import CATALOGUE, SOUTH, UTM, WEST, layer_names
from irritree.tests.front_doors import Refusal
from irritree.tests.models import FARM, checked, come_back, epanet_heads, farm, heads_of

PUMPED = {"RESERVOIRS": "well 45", "JUNCTIONS": "+dam 48 0", "COORDINATES": "+well -5 0"}
STACKED = "dam 0 0\ntee 0 0\na 400 0\nb 200 0\nc 200 0"


def with_roughness(value, more=""):
    return "\n".join(
        f"{row.rpartition(' ')[0]} {value} {more}" for row in FARM["PIPES"].split("\n")
    )


def beyond_c(valve, **more):
    pipes, places = "+pe d e 150 50 130", "+d 700 -205\ne 700 -350"
    return {
        "JUNCTIONS": "+d 41 0\ne 30 2",
        "PIPES": pipes,
        "COORDINATES": places,
        "VALVES": valve,
        **more,
    }


MODELS = {
    "minor losses": {"PIPES": with_roughness(0.05, 8), "OPTIONS": "+Headloss D-W\nViscosity 1.3"},
    "Manning": {"PIPES": with_roughness(0.011, 2), "OPTIONS": "+Headloss C-M"},
    "side by side": {"PIPES": "+twin tee dam 450 75 110 3"},
    "reservoir far above": {"RESERVOIRS": "dam 600"},
    "one-point pump": {**PUMPED, "PUMPS": "p well dam HEAD q SPEED 0.9", "CURVES": "q 10 70"},
    "pumps side by side": {
        **PUMPED,
        "PUMPS": "p well dam HEAD q\np2 well dam HEAD r",
        "CURVES": "q 1 80\nq 5 70\nq 9 50\nq 14 10\nr 6 55",
    },
    "pump at an outlet": {
        **PUMPED,
        "DEMANDS": "dam 3",
        "PUMPS": "p well dam HEAD q",
        "CURVES": "q 0 80\nq 10 70\nq 20 30",
    },
    "PRV": beyond_c("v c d 50 PRV 12"),
    "PRV with a minor loss": beyond_c("v c d 50 PRV 12 40"),
    "PRV short of head": beyond_c("v c d 50 PRV 70 40"),
    "open PRV": beyond_c("v c d 50 PRV 12 9", STATUS="v Open"),
    "TCV": beyond_c("v c d 50 TCV 40"),
    "PBV": beyond_c("v c d 50 PBV 7"),
    "GPV": beyond_c("v c d 50 GPV q", CURVES="q 0 0\nq 3 5"),
    "valve between two levels": beyond_c("v c d 25 TCV 0", JUNCTIONS="+d 35 0\ne 30 2"),
    "pipe shorter than its drop": {"JUNCTIONS": "+d 20 1", "PIPES": "+x c d 1 500 140"},
    "no coordinates": {"COORDINATES": ""},
    "tiny sketch": {"COORDINATES": "dam 0 0\ntee 1 0\na 1 1\nb 2 0\nc 2 -1"},
    "millimetres": {"COORDINATES": "dam 0 0\ntee 4e5 0\na 4e5 25e4\nb 7e5 0\nc 7e5 -2e5"},
}


def checked_pipes(path):
    """Import and check a model. Return it, and its pipes by their downstream ends."""
    model, network = come_back(path)
    return model, network.pipes.set_index("to_id")


def assert_same_heads(ours, path):
    theirs = epanet_heads(path)
    assert {"a", "b", "c"} <= set(ours)
    assert ours == pytest.approx({name: theirs[name] for name in ours}, abs=0.01)


@pytest.mark.parametrize("name", MODELS)
def test_a_checked_model_has_epanets_heads(files, name):
    path = files.text("m.inp", farm(**MODELS[name]))
    assert_same_heads(dict(checked_pipes(path)[1]["head"]), path)


def test_stacked_nodes_and_lines_that_pass_over_others(door, files):
    path = files.text("m.inp", farm(COORDINATES=STACKED))
    assert_same_heads(heads_of(checked(door, path)), path)


NODES = """id,x,y,z,demand,shift
tank,0,0,200,-1,
a,300,0,170,30,day
b,600,50,140,22,night
c,650,400,110,14,"day, night"
d,300,-350,160,25,night
"""
LINES = """from,to,old,existing,beside
tank,a,63,yes,yes
a,b,,,
b,c,,,
a,d,,,
"""
TWINS = {"diameter_field": "old", "existing_field": "existing", "parallel_field": "beside"}
SHIFTS = {"shift_field": "shift"}
VALVES = {"valve_cost": 50, "max_pressure": 60}


def exported(files, **scheme):
    path = files.folder / "export.inp"
    fields = {"id_field": "id", "demand_field": "demand", "elevation_field": "z"}
    given = files.text("n.csv", NODES), files.text("l.csv", LINES)
    network = irritree.size(
        *given, from_field="from", to_field="to", epanet=path, **fields, **scheme
    )
    return path, network.pipes.drop_duplicates("to_id").set_index("to_id")


@pytest.mark.parametrize(
    "scheme",
    [
        {"friction": 0, "split_pipes": True},
        {"friction": 1, "flow_unit": 1, "loss_factor": 1.05},
        {"friction": 2, "loss_factor": 1.25},
        {"friction": 0, **SHIFTS, "pump": True, "fixed_pump_head": 9},
        {"friction": 2, **SHIFTS, **VALVES},
        {"friction": 0, **SHIFTS, **TWINS},
        {"friction": 2, **TWINS},
        {"friction": 0, "open_probability": 0.1, "always_open": 1, "split_pipes": True},
        {"friction": 2, "open_probability": 0.3, "always_open": 1, "service_quality": 80, **VALVES},
    ],
    ids=lambda scheme: " ".join([str(scheme["friction"]), *list(scheme)[1:]]),
)
def test_our_export_comes_back_with_the_same_heads(files, scheme):
    path, designed = exported(files, **scheme)
    model, back = checked_pipes(path)
    assert dict(back["head"]) == pytest.approx(dict(designed["head"]), abs=0.01)
    levels = [dict(pipes["valve"].dropna()) for pipes in (back, designed)]
    assert levels[0] == pytest.approx(levels[1]) and bool(levels[0]) == ("valve_cost" in scheme)
    assert [back["shift"][name] for name in "abcd"] == [designed["shift"][name] for name in "abcd"]
    assert ("P1+P2" in list(model.lines["id"])) == ("parallel_field" in scheme)
    assert set(model.lines["kind"]) == {"pipe"}


def test_an_export_is_told_from_what_it_cannot_hold(files):
    path, _ = exported(files, open_probability=0.3, always_open=1)
    path.write_text(path.read_text().replace("@", ""))
    assert "NOT the flows of the hydrants" in " ".join(irritree.epanet(path).warnings)
    path, _ = exported(files, **SHIFTS, power_flow_exponent=1.7)
    assert "These trims are left out" in " ".join(irritree.epanet(path).warnings)


def test_the_layers_have_their_crs_and_their_flow_unit(door, files):
    rows = (row.split() for row in FARM["COORDINATES"].split("\n"))
    places = "\n".join(f"{name} {WEST + float(x)} {SOUTH + float(y)}" for name, x, y in rows)
    path = files.text("m.inp", farm(COORDINATES=places))
    # The demands are in gallons, and irritree:size is told m³/h.
    answer = checked(door, path, {"CRS": UTM, "FLOW_UNIT": 2}, LENGTH_FIELD=None)
    assert answer.rows()[0]["shape"].GetSpatialReference().GetAuthorityCode(None) == "32734"
    assert answer.rows()[0]["flow"] == pytest.approx(12.5 * 3.6) and "CRS" not in answer.warnings

    outputs = dict.fromkeys(["OUTLETS", "SOURCES", "LINES"], str(files.folder / "m.gpkg"))
    assert not door.run("epanet", INP=path, CRS=UTM, **outputs).warnings
    assert layer_names(files.folder / "m.gpkg") == {"outlets", "sources", "lines"}
    with pytest.raises(Refusal, match="do not fit EPSG:4326"):
        door.run("epanet", INP=path, CRS="EPSG:4326")
    on_a_local_grid = files.text("local.inp", farm())
    assert "outside the area" in door.run("epanet", INP=on_a_local_grid, CRS=UTM).warnings


def test_refusals(door, files):
    with pytest.raises(Refusal, match=r"\[INP\]: there is no file"):
        door.run("epanet", INP=str(files.folder / "none.inp"))
    with pytest.raises(Refusal, match="'m.inp', line 4: the demand is 'x'"):
        door.run("epanet", INP=files.text("m.inp", farm().replace("52 4", "52 x")))
    with pytest.raises(Refusal, match="would overwrite the input"):
        door.run("epanet", INP=files.text("m.csv", farm()), LINES=str(files.folder / "m.csv"))


def test_loops_are_opened_and_listed_in_shifts_with_a_pump(door, files):
    text = farm(
        RESERVOIRS="dam 60\nwell 45",
        PIPES="+ring a b 390 90 130\nlink well c 100 90 130",
        COORDINATES="+well 800 -200",
        DEMANDS="a 4 first\nc 6 second",
        PATTERNS="first 1 0\nsecond 0 1",
        TIMES="Duration 1",
    )
    new_pipes = dict.fromkeys(["DIAMETER_FIELD", "EXISTING_FIELD"])
    pump = {"PUMP": True, "ENERGY_PRICE": 0.1, "PUMP_HOURS": 900, "MIN_PRESSURE": 20}
    outputs = {"EPANET": str(files.folder / "new.inp"), "SCHEDULE": str(files.folder / "s.gpkg")}
    path = files.text("m.inp", text)
    answer = checked(
        door, path, CATALOGUE=files.catalogue(), EFFORT=0, **new_pipes, **pump, **outputs
    )
    assert_epanet_agrees(answer)
    assert answer.results["FEASIBLE"] and answer.results["PUMP_HEAD"] > 0
    assert re.search(r"these 2 pipes are left out: feature \d+ \(\w+\), from", answer.warnings)
    assert {pipe["diameter"] for pipe in answer.rows()} <= {size for size, _ in CATALOGUE}


def test_a_bore_is_not_taken_for_the_catalogue_pipe_of_that_size(files):
    path = files.text(
        "m.inp", farm(PIPES=FARM["PIPES"] + "\nspur c d 300 63 130", JUNCTIONS="+d 30 3")
    )
    model, back = checked_pipes(path)
    assert back["inner_dia"]["d"] == 63
    fields = {"diameter_field": "diameter", "length_field": "length_m"}
    again = irritree.size(
        model.outlets, back.reset_index(), source=model.sources, **{**model.checking, **fields}
    )
    assert_same_heads(dict(again.pipes.set_index("to_id")["head"]), path)


def test_from_python_to_size(files):
    path = files.text("m.inp", farm())
    model = irritree.epanet(path, flow_unit="l/s")
    assert (model.total_demand, model.total_length, model.has_loops) == (12.5, 1150, False)
    given = model.outlets, model.lines
    network = irritree.size(*given, source=model.sources, **model.checking)
    assert network.total_cost == 0
    assert network.pipes["head"].min() == pytest.approx(min(epanet_heads(path).values()), abs=0.01)
    assert irritree.size(*given, source=model.sources, **model.sizing).total_cost > 0


@pytest.mark.parametrize("suffix", ["shp", "csv"])
def test_the_command_prints_the_flags_to_go_on_with(files, capsys, suffix):
    path = files.text("m.inp", farm())
    outlets, sources, lines = (str(files.folder / f"{name}.{suffix}") for name in "osl")
    written = ["--outlets", outlets, "--sources", sources, "--lines", lines]
    assert main(["epanet", "--inp", path, *written]) == 0
    flags = capsys.readouterr().out.partition("checking:")[2].split()
    assert (
        main(["size", "--nodes", outlets, "--source", sources, "--lines", lines, "--json", *flags])
        == 0
    )
    lowest = json.loads(capsys.readouterr().out)["lowest_pressure"]
    assert lowest == pytest.approx(epanet_heads(path)["a"] - 52, abs=0.01)
