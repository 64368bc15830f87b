"""These functions solve models with the real EPANET engine, to judge our results."""

from pathlib import Path

import pytest


def heads_by_step(path):
    """Return the head at every node by its id, for each hour of a model."""
    return [{name: head for name, (head, _) in moment.items()} for moment in moments(path)]


def saved_again(path):
    """Open a model in EPANET, save a copy, and return the copy's path."""
    engine = pytest.importorskip("epanet.toolkit")
    project, copy = engine.createproject(), path.with_name(f"saved-{path.name}")
    engine.open(project, str(path), str(path.with_suffix(".rpt")), "")
    engine.saveinpfile(project, str(copy))
    engine.deleteproject(project)
    return copy


def moments(path):
    """Return the head and the demand of every node by its id, for each time that EPANET solves."""
    engine, path = pytest.importorskip("epanet.toolkit"), Path(path)
    project, steps = engine.createproject(), []
    engine.open(project, str(path), str(path.with_suffix(".rpt")), "")
    nodes = range(1, engine.getcount(project, engine.NODECOUNT) + 1)
    engine.openH(project)
    engine.initH(project, 0)
    while True:
        engine.runH(project)
        steps.append(
            {
                engine.getnodeid(project, i): [
                    engine.getnodevalue(project, i, code) for code in (engine.HEAD, engine.DEMAND)
                ]
                for i in nodes
            }
        )
        if engine.nextH(project) <= 0:
            break
    engine.closeH(project)
    engine.close(project)
    engine.deleteproject(project)
    return steps


def assert_epanet_agrees(answer):
    """Assert that EPANET finds the same lowest head at each node, and pressure in each shift."""
    steps, shifts = heads_by_step(answer.path("EPANET")), answer.rows("SCHEDULE")
    assert len(steps) == len(shifts)
    nodes = {node["node_id"]: node for node in answer.rows("JUNCTIONS")}
    for pipe in answer.rows():
        name, own = pipe["to_id"], (pipe["shift"] or "*").split(", ")
        assert min(step[name] for step in steps) == pytest.approx(pipe["head"], abs=0.01), name
        while_open = (step[name] for step, s in zip(steps, shifts) if {"*", s["shift"]} & set(own))
        assert min(while_open) == pytest.approx(nodes[name]["head"], abs=0.01), name
    for step, shift in zip(steps, shifts):
        if shift["outlets"]:
            lowest = step[shift["lowest_at"]] - nodes[shift["lowest_at"]]["elevation"]
            assert lowest == pytest.approx(shift["lowest"], abs=0.01)
