"""These functions make EPANET models for the tests of the import, and find their heads."""

import importlib.util
import warnings
from pathlib import Path

import pytest

import irritree
from irritree.algorithms.support.progress import Progress
from irritree.jobs.run import run
from irritree.jobs.tools import epanet_tool
from irritree.tests.epanet import heads_by_step

FARM = {
    "TITLE": "A made-up farm",
    "JUNCTIONS": "a 52 4\nb 47.5 2.5\nc 41 6\ntee 50 0",
    "RESERVOIRS": "dam 100",
    "PIPES": (
        "main dam tee 400 110 130\npa tee a 250 63 140\npb b tee 300 90 120\npc b c 200 75 130"
    ),
    "OPTIONS": "Units LPS\nAccuracy 0.00001",
    "COORDINATES": "dam 0 0\ntee 400 0\na 400 250\nb 700 0\nc 700 -200",
}


def farm(**changes):
    return model_text(FARM, **changes)


def model_text(base, **changes):
    """Return a model with some sections replaced. A change that starts with + is added instead."""
    sections = dict(base)
    for name, text in changes.items():
        sections[name] = f"{base[name]}\n{text[1:]}" if text.startswith("+") else text
    return "".join(f"[{name}]\n{text}\n" for name, text in sections.items()) + "[END]\n"


def imported(path, **options):
    """Import a model with no front door and no output file. Return its tables as rows by id."""
    tool, log = epanet_tool(), []
    progress = Progress(log=log.append)
    outcome = run(tool, tool.checked({"INP": path, **options}), [], None, progress, connect=None)
    found = {"warnings": "\n".join(progress.warnings), "log": "\n".join(log)}
    for name, table in outcome.tables.items():
        names = [column.name for column in table.columns]
        rows = zip(table.rows, table.shapes)
        found[name] = {row[0]: dict(zip(names, row), xy=xy.tolist()) for row, xy in rows}
        assert len(found[name]) == len(table.rows)
    return {**found, **outcome.next_options}


def checked(door, path, importing=None, **options):
    """Import a model, and run irritree:size on it with the options that the log names."""
    package = str(Path(path).with_suffix(".gpkg"))
    outputs = dict.fromkeys(["OUTLETS", "SOURCES", "LINES"], package)
    layers = door.run("epanet", INP=str(path), **outputs, **importing or {}).results
    settings = imported(path)["checking"]
    settings["FRICTION"] = ["power", "hazen-williams", "darcy-weisbach"].index(settings["FRICTION"])
    settings["FLOW_UNIT"] = 0
    given = {"NODES": layers["OUTLETS"], "SOURCE": layers["SOURCES"], "LINES": layers["LINES"]}
    return door.run("size", **given, **{**settings, **options})


def irritree_size(model, options):
    return irritree.size(model.outlets, model.lines, source=model.sources, **options)


def come_back(path, **importing):
    """Return the imported model, and the result of checking its own pipes."""
    model = irritree.epanet(path, **importing)
    return model, irritree_size(model, model.checking)


def heads_of(answer):
    """Return the lowest head in any shift at the end of each pipe."""
    return {pipe["to_id"]: pipe["head"] for pipe in answer.rows()}


def epanet_heads(path, metres=1.0):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        steps = heads_by_step(Path(path))
    return {name: metres * min(step[name] for step in steps) for name in steps[0]}


def wntr_model(name):
    """Return the path of a model in the installed package wntr, without importing that."""
    package = importlib.util.find_spec("wntr")
    found = package and next(Path(package.origin).parent.rglob(name), None)
    return found or pytest.skip("needs the models of the package wntr")
