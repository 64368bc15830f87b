"""Models are read however an editor saved them, and faulty ones get a clear error."""

import json
import re

import numpy as np
import pytest

from irritree.algorithms.support.errors import InputError
from irritree.formats.reading.epanet.text import MOST_MEGABYTES
from irritree.tests.models import farm, imported

LAYERS = "OUTLETS", "SOURCES", "LINES"
EVERYTHING = farm(
    JUNCTIONS="+d 40 1 day\ne 40 0\nf 39 -1\ng 38 0\nh 37 2\ni 36 1",
    TANKS="tank 80 3 1 5 10 0",
    RESERVOIRS="+well 30 day",
    PIPES="+twin dam tee 400 90 130 2\npe e f 90 50 130 CV\npt tank h 80 90 130\npg g d 70 90 99",
    PUMPS="lift well g HEAD duty SPEED 0.9",
    VALVES="v1 c e 80 PRV 20 1\nv2 h i 50 GPV loss",
    CURVES="duty 0 60\nduty 5 50\nduty 9 20\nloss 0 0\nloss 5 3",
    PATTERNS="day 1 0.5 1.2",
    DEMANDS="a 1 day\na 2",
    EMITTERS="b 0.4",
    STATUS="v1 25\npa Open",
    CONTROLS="LINK pa CLOSED AT TIME 2",
    TIMES="Duration 24:00\nPattern Timestep 2 HOURS\nPattern Start 1",
    OPTIONS="+Headloss H-W\nViscosity 1.1\nDemand Multiplier 1.5\nEmitter Exponent 0.5",
    VERTICES="pa 420 100",
)


def layers(path):
    found = imported(path)
    return [found[name] for name in LAYERS]


def backwards(text):
    return "".join(reversed(re.findall(r"\[[^\[]*", text.replace("[END]", ""))))


@pytest.mark.parametrize(
    "change, encoding",
    [
        (lambda text: text.replace("\n", "\r\n"), "utf-8-sig"),
        (lambda text: text.replace("\n", "\r"), "utf-16"),
        (lambda text: text.replace(" ", " \t "), "utf-16-le"),
        (lambda text: text.replace("\n", " ;é … 1 [x]\n\n  "), "cp1252"),
        (lambda text: text.replace("\n", ";\x85 \x0c 1\n"), "utf-8"),
        (lambda text: "notes\n" + text.lower() + "\x1a", "ascii"),
        (lambda text: re.sub(r"\bdam\b", '"dam"', text), "ascii"),
        (lambda text: text.replace("A made-up", "[Draft] A made-up"), "ascii"),
        (backwards, "ascii"),
    ],
)
def test_as_editors_save_it(files, change, encoding):
    plain = layers(files.text("plain.inp", farm(OPTIONS="Units LPS")))
    assert layers(files.text("saved.inp", change(farm(OPTIONS="Units LPS")), encoding)) == plain


@pytest.mark.parametrize(
    "name, encoding",
    [("Étang", "cp1252"), ("Плотина", "cp1251"), ("水库", "gbk"), ("=1/2#'x", "ascii")],
)
def test_odd_ids(files, name, encoding):
    path = files.text("m.inp", farm().replace("dam", name).replace("tee", '"a tee"'), encoding)
    found = imported(path, ENCODING="gbk" if encoding == "gbk" else None)
    main = found["LINES"]["main"]
    assert (main["from_id"], main["to_id"]) == (name, "a tee") and name in found["SOURCES"]
    assert (f"read as {encoding}" in found["warnings"]) == encoding.startswith("cp")


def test_ids_that_would_merge_are_kept_apart(files):
    text = farm(JUNCTIONS='+"a " 50 1\nA 50 1', PIPES='+x a "a " 9 50 130\ny a A 9 50 130')
    found = imported(files.text("m.inp", text))
    assert [found["LINES"][name]["to_id"] for name in "xy"] == ["a~2", "A"]
    assert "'a ' → 'a~2'" in found["warnings"]


@pytest.mark.parametrize(
    "section, row, problem",
    [
        ("JUNCTIONS", "x 12,5 1", "the elevation is '12,5'; write a plain number"),
        ("JUNCTIONS", "x\xa012\xa01", "it has no-break spaces"),
        ("JUNCTIONS", "x nan", "the elevation is 'nan'"),
        ("JUNCTIONS", "x 1e999", "the elevation is 1e999, but must be"),
        ("JUNCTIONS", "x 1 1 night", "there is no pattern 'night'"),
        ("RESERVOIRS", "a 90", "the id 'a' is also used in line 4"),
        ("PIPES", "x a nowhere 1 50 130", "there is no node 'nowhere'"),
        ("PIPES", "x a a 1 50 130", "it starts and ends at the same node"),
        ("PIPES", "x a b 0 50 130", "the length is 0"),
        ("PIPES", "x a b 10 50", "the roughness is missing"),
        ("PIPES", "x a b 10 50 130 0 Shut", "the status is 'Shut'; write one of OPEN"),
        ("OPTIONS", "Units litres", "the flow unit is 'litres'"),
        ("COORDINATES", "a 5", "y is missing"),
        ("COORDINATES", "[DEMNADS]", r"EPANET has no section \[DEMNADS\]"),
        ("TANKS", "x 10 9 1 5 10", "the initial level is not between"),
        ("PUMPS", "x dam a HEAD none", "there is no curve 'none'"),
        ("STATUS", "x Closed", "there is no link 'x'"),
        ("TIMES", "Duration 1:xx", "the time is '1:xx'"),
    ],
)
def test_a_bad_line_is_reported_by_its_number(files, section, row, problem):
    text = farm(**{section: "+" * (f"[{section}]" in farm()) + row})
    number = text.split("\n").index(row) + 1
    with pytest.raises(InputError, match=f"^'m.inp', line {number}: {problem}"):
        imported(files.text("m.inp", text.replace("\n", "\r\n")))


def test_all_faults_are_reported_at_once(files):
    with pytest.raises(InputError, match=r"(?s)^2 faults.*line 4: the demand.*line 11: the length"):
        imported(
            files.text("m.inp", farm().replace("52 4", "52 x").replace("tee 400 110", "tee y 110"))
        )


def test_what_is_no_model_is_refused(files):
    with pytest.raises(InputError, match="not an EPANET input file.*Export"):
        imported(files.text("m.net", "\x06\t<EPANET2>\0\x03"))
    with pytest.raises(InputError, match="no open pipe joins a junction to a reservoir"):
        imported(files.text("m.inp", farm(STATUS="main Closed")))
    with (files.folder / "huge.inp").open("wb") as file:
        file.truncate(MOST_MEGABYTES * 10**6 + 1)
    with pytest.raises(InputError, match="larger than the limit of 50 MB"):
        imported(files.folder / "huge.inp")


def mangled(rng):
    rows = [line.split() for line in EVERYTHING.split("\n") if line]
    words = [cell for row in rows for cell in row]
    odd = [
        "0",
        "-1",
        "1e12",
        "1e-12",
        "-1e12",
        '"',
        '""',
        ";",
        "[",
        "é",
        "CLOSED",
        "C-M",
        "D-W",
        "PBV",
    ]
    for _ in range(rng.integers(1, 4)):
        row, kind = rows[rng.integers(len(rows))], rng.integers(6)
        place = rng.integers(len(row)) if row else 0
        if kind < 4:
            row[place : place + 1] = [rng.choice(odd if kind else words)]
        else:
            del row[place * (kind - 4) :]
    data = bytearray("\n".join(map(" ".join, rows)).encode())
    if rng.random() < 0.1:
        data[rng.integers(len(data))] = rng.integers(256)
    return data[: rng.integers(len(data))] if rng.random() < 0.05 else data


@pytest.mark.filterwarnings("error")
def test_a_mangled_file_gives_sound_layers_or_a_message(tmp_path, runs=300):
    rng, path, read = np.random.default_rng(1), tmp_path / "m.inp", 0
    for _ in range(runs):
        path.write_bytes(mangled(rng))
        try:
            found = imported(path, EMITTER_PRESSURE=20)
        except InputError as error:
            assert "m.inp" in str(error)
            continue
        read += 1
        json.dumps(found, allow_nan=False)
        nodes = {**found["OUTLETS"], **found["SOURCES"]}
        assert len(nodes) == len(found["OUTLETS"]) + len(found["SOURCES"])
        assert all(outlet["demand"] >= 0 for outlet in found["OUTLETS"].values())
        for line in found["LINES"].values():
            ends = [nodes[line[end]]["xy"][0] for end in ("from_id", "to_id")]
            assert [line["xy"][0], line["xy"][-1]] == ends
    assert runs / 10 < read < runs * 0.9
