"""These checks compare a revised design with the previous one, from the written files alone."""

import numpy as np
import pytest


def saved_run(door, files, name, **options):
    """Run the design tool, and return an answer whose layers are those of its design file."""
    path, pipes = (str(files.folder / f"{name}{suffix}") for suffix in (".gpkg", ".geojson"))
    answer = door.run(**options, DESIGN=path, PIPES=pipes, JUNCTIONS=None)
    for output in "PIPES", "JUNCTIONS", "SCHEDULE", "BILL", "CHANGES":
        answer.results[output] = f"{path}|layername={output.lower()}"
    return answer


def route_of(pipe):
    """Return the corners of a written pipe on the map, in either direction."""
    line = pipe["shape"].Clone()
    line.FlattenTo2D()
    return np.array(sorted(line.Simplify(0.05).GetPoints()))


def has_same_route(old, new):
    one, other = route_of(old), route_of(new)
    return one.shape == other.shape and np.abs(one - other).max() < 0.06


def product_of(pipe):
    return [pipe[name] for name in ("diameter", "inner_dia", "pn", "material")]


def pipes_by_id(design):
    rows = design.rows()
    pipes = {row["pipe_id"]: row for row in rows}
    assert len(pipes) == len(rows), "two pipes have one id"
    return pipes


def pipe_changes(revised):
    return {row["pipe_id"]: row["change"] for row in revised.rows("CHANGES") if row["pipe_id"]}


def assert_nothing_changed(previous, revised):
    def plain(design):
        return [{**row, "shape": row["shape"].ExportToWkt()} for row in design.rows()]

    assert revised.rows("CHANGES") == []
    assert plain(revised) == plain(previous)
    assert revised.cost == pytest.approx(previous.cost, abs=1e-6)


def assert_changes_are_listed(previous, revised):
    """Check that CHANGES names exactly the pipes that differ, and that its costs add up."""
    before, after, listed = pipes_by_id(previous), pipes_by_id(revised), pipe_changes(revised)
    total = sum(row["cost"] for row in revised.rows("CHANGES"))
    assert total == pytest.approx(revised.cost - previous.cost, abs=0.006)

    found = {**dict.fromkeys(before, "removed"), **dict.fromkeys(after, "added")}
    for name in before.keys() & after.keys():
        old, new = before[name], after[name]
        is_turned = np.hypot(*np.subtract(old["shape"].GetPoint_2D(0), new["shape"].GetPoint_2D(0)))
        if is_turned > 0.06 or not has_same_route(old, new):
            found[name] = "moved"
        elif product_of(old) != product_of(new):
            found[name] = "resized"
        else:
            del found[name]
    assert listed == found

    added, removed = ([n for n in listed if listed[n] == kind] for kind in ("added", "removed"))
    assert all(int(name[1:]) > max(int(old[1:]) for old in before) for name in added)
    # A twin lies on the route of an existing pipe, so only new pipes are compared.
    gone = [before[name] for name in removed if not before[name]["existing"]]
    come = [after[name] for name in added if not after[name]["existing"]]
    assert not any(has_same_route(old, new) for old in gone for new in come)


def novelty(design, cheaper):
    """Return the share of a design's length that lies on none of the pipes of cheaper ones."""
    new = total = 0.0
    used = [pipe["shape"].Buffer(0.1) for other in cheaper for pipe in other]
    for pipe in design:
        rest = pipe["shape"]
        for area in used:
            rest = rest.Difference(area) if rest.Intersects(area) else rest
        new, total = new + (0 if rest.IsEmpty() else rest.Length()), total + pipe["shape"].Length()
    return new / total
