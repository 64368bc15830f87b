import os
import site
from contextlib import suppress
from pathlib import Path

import pytest

import irritree
from irritree.algorithms.support.messages import ENGLISH, use_locale
from irritree.benchmarks.cases import SHARED
from irritree.tests.files import Files
from irritree.tests.front_doors import PythonDoor, QgisDoor
from irritree.tests.python_door import OTHER_PYTHON

# GDAL waits for the disk at every commit to a GeoPackage, which matters only if the power fails.
os.environ.setdefault("OGR_SQLITE_SYNCHRONOUS", "OFF")

# Hypothesis parses our source for numbers that are worth trying. It would take Debian's packages
# for our source too, and spend over ten seconds on them. It has no public setting for this.
with suppress(ImportError):
    from hypothesis.internal.scrutineer import SITE_PACKAGES_DIRS

    SITE_PACKAGES_DIRS.update(map(Path, site.getsitepackages()))


def pytest_collection_modifyitems(items):
    # A long test that began last would keep one process at work while the others stand idle.
    items.sort(key=lambda item: item.get_closest_marker("slow") is None)
    # With another Python under test, QGIS's door and this Python's saving are beside the point.
    if OTHER_PYTHON:
        items[:] = [i for i in items if "in_qgis" not in i.name and "saver" not in i.fixturenames]


@pytest.fixture(scope="session")
def shared():
    """Return the folder of other people's data, which the project may read but not contain."""
    if not SHARED.is_dir():
        pytest.skip("needs the folder 'shared' beside the checkout")
    return SHARED


@pytest.fixture(scope="session")
def plugin(qgis_app, qgis_processing):
    plugin = irritree.classFactory(None)
    use_locale(ENGLISH)  # whatever the machine's is
    plugin.initProcessing()
    yield plugin
    plugin.unload()


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)


@pytest.fixture
def shares_runs(request):
    """Tell whether a test may use another's run of the engine. One that patches code may not."""
    return "monkeypatch" not in request.fixturenames


@pytest.fixture
def in_qgis(plugin, qgis_new_project, tmp_path, shares_runs):
    door = QgisDoor(tmp_path, shares_runs)
    yield door
    # Its layers must go before QGIS does, but pytest keeps the last test's fixtures for longer.
    door.context = None


@pytest.fixture
def in_python(tmp_path, shares_runs):
    return PythonDoor(tmp_path, shares_runs)


@pytest.fixture(params=["in_qgis", "in_python"])
def door(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def clean_cost(tmp_path_factory):
    """Return the cost that the whole search finds for the site of `files`, saved plainly."""
    folder = tmp_path_factory.mktemp("clean")
    return PythonDoor(folder).run(**Files(folder).site(ITERATIONS=None)).cost
