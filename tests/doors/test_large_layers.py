"""Obstacles, corridors and fields that are too large are refused early, and by name."""

import sqlite3
from contextlib import closing

import geopandas
import pytest
from shapely.geometry import box

import irritree
from irritree.algorithms.support.errors import InputError
from irritree.formats.reading.layers import limits
from irritree.standalone import vectors
from irritree.tests.front_doors import Refusal

SHED = [(400, 500), (420, 500), (420, 520), (400, 520), (400, 500)]
FAR_SHED = [(x + 9000, y) for x, y in SHED]
ROUTE = [(50, 950), (200, 700)]


def sheds(files, *outlines):
    return files.shapes("sheds.gpkg", "POLYGON", [(ring, {"id": "shed"}) for ring in outlines])


def parameters(files, tool, option, layer):
    if tool == "outlets":
        return {option: layer, "DUTY": 1}
    lines = files.shapes("lines.gpkg", "LINE", [(ROUTE, {"id": "main"})])
    return files.site(**{option: layer}, **({"LINES": lines} if tool == "size" else {}))


@pytest.mark.parametrize(
    "tool, option, most",
    [
        ("design", "OBSTACLES", 200_000),
        ("size", "CORRIDORS", 200_000),
        ("outlets", "PARCELS", 20_000),
    ],
)
def test_too_many_features_are_refused_from_their_count(door, files, tool, option, most):
    # The file has one feature but states more, so reading it would find nothing wrong.
    layer = sheds(files, SHED)
    with closing(sqlite3.connect(layer)) as database, database:
        database.execute("UPDATE gpkg_ogr_contents SET feature_count = ?", [most + 1])
    with pytest.raises(Refusal, match=f"'sheds' has more than the limit of {most:,} features"):
        door.run(tool, **parameters(files, tool, option, layer))


def test_too_many_fields_in_a_frame_are_refused_before_any_is_converted(monkeypatch):
    monkeypatch.setattr(limits, "MOST_OUTLETS", 2)
    monkeypatch.delattr(vectors, "mapping")
    fields = geopandas.GeoDataFrame(geometry=[box(0, 0, 90, 90)] * 3)
    with pytest.raises(InputError, match="'parcels' has more than the limit of 2 features"):
        irritree.outlets(fields, duty=1)


@pytest.mark.parametrize(
    "tool, option, limit, most, words",
    [
        ("outlets", "PARCELS", "IN_FEATURE", 4, "'sheds', feature 1 has 5 vertices.*Subdivide"),
        ("design", "OBSTACLES", "IN_LAYER", 14, "'sheds' has more than the limit of 14 vertices"),
        ("design", "OBSTACLES", "OF_OBSTACLES", 9, "'sheds' has 10 vertices near.*Simplify"),
        ("size", "CORRIDORS", "OF_CORRIDORS", 9, "'sheds' has 10 vertices near.*Simplify"),
    ],
)
def test_too_many_vertices_are_refused(
    in_qgis, files, monkeypatch, tool, option, limit, most, words
):
    monkeypatch.setattr(limits, f"MOST_VERTICES_{limit}", most)
    layer = sheds(files, SHED, SHED, FAR_SHED)
    with pytest.raises(Refusal, match=words):
        in_qgis.run(tool, **parameters(files, tool, option, layer))
