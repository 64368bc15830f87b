"""These functions save the site of `files.py` as surveyors do, and check how it is read."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProject, QgsVectorLayer

from irritree.tests.files import OUTLETS, SOURCE, UTM, Files, ground

FOOT = 0.3048
PLACES = np.array([SOURCE, *(outlet[:2] for outlet in OUTLETS.values())])
LEVELS = ground(*PLACES.T)
SETTINGS = {"DEMAND": 10, "SOURCE_HEIGHT": 4}
CHINA = {"home": "EPSG:4545", "origin": (512_000, 3_795_000)}
# The same zone in metres and in US feet, and the latter with heights in feet and in metres.
NEW_MEXICO = {"home": "EPSG:6528", "origin": (463_000, 430_000)}
FEET, ALL_FEET, METRES_HIGH = "EPSG:6529", "EPSG:6529+6360", "EPSG:6529+5703"


def tables(files, row, head="", crs=None, suffix=".csv", levels=LEVELS, encoding="utf-8"):
    """Write the outlets and the source, each as a text file. `row` formats id, e, n and z."""
    points = zip(files.place(PLACES, crs), levels)
    rows = [row.format(id=100 + at, e=e, n=n, z=z) for at, ((e, n), z) in enumerate(points)]
    return {
        name: files.text(f"{name.lower()}{suffix}", "\n".join([*head.splitlines(), *own]), encoding)
        for name, own in (("NODES", rows[1:]), ("SOURCE", rows[:1]))
    }


def layers(files, suffix=".gpkg", crs=None, z=LEVELS, **fields):
    """Write the outlets and the source, each as a layer of points with Z."""
    points = zip(files.place(PLACES, crs), z)
    rows = [
        (f"POINT Z ({e} {n} {z})", {"n": at, **{name: of[at] for name, of in fields.items()}})
        for at, ((e, n), z) in enumerate(points)
    ]
    return {
        name: files.layer(f"{name.lower()}{suffix}", own, crs or "home")
        for name, own in (("NODES", rows[1:]), ("SOURCE", rows[:1]))
    }


def check_site(reading, places=PLACES):
    """Assert that a site has the right levels and plan, apart from its grid's scale and turn."""
    nodes = np.array(reading.nodes)
    found, order = nodes[np.argsort(nodes[:, 2])], np.argsort(LEVELS)
    assert found[:, 2] == pytest.approx(LEVELS[order], abs=0.05)
    offsets = (places - places[0])[order]
    assert np.hypot(*found[:, :2].T) == pytest.approx(np.hypot(*offsets.T), rel=1e-3)
    assert found[:, :2] == pytest.approx(offsets, abs=50)


def on_map(given, provider="ogr", uri="{}"):
    def added(path):
        layer = QgsVectorLayer(uri.format(path), Path(path).stem, provider)
        assert layer.isValid()
        return QgsProject.instance().addMapLayer(layer)

    return {name: added(path) for name, path in given.items()}


def local_grid(files, row, head="", origin=(1000, 5000), suffix=".csv"):
    return tables(Files(files.folder, UTM, origin), row, head, suffix=suffix)
