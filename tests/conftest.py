import pytest

import irritree
from irritree.algorithms.search import restrictions
from irritree.algorithms.support.messages import ENGLISH, use_locale
from irritree.benchmarks.cases import SHARED
from irritree.tests.files import Files
from irritree.tests.front_doors import PythonDoor, QgisDoor
from irritree.tests.python_door import OTHER_PYTHON


def pytest_collection_modifyitems(items):
    # A long test that began last would keep one process at work while the others stand idle.
    items.sort(key=lambda item: item.get_closest_marker("slow") is None)
    # With another Python under test, QGIS's door and this Python's saving are beside the point.
    if OTHER_PYTHON:
        items[:] = [i for i in items if "in_qgis" not in i.name and "saver" not in i.fixturenames]


@pytest.fixture(scope="session")
def shared():
    """Other people's data, which the project may read but not carry."""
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
def without_restrictions(monkeypatch):
    """Treat a small site as a large one, which is not also designed under each restriction.

    A design with valves, pumps, several sources or chosen shifts is then several times faster.
    """
    monkeypatch.setattr(restrictions, "SMALL_SITE", 0)


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)


@pytest.fixture
def in_qgis(plugin, qgis_new_project, tmp_path):
    door = QgisDoor(tmp_path)
    yield door
    # Its layers must go before QGIS does, but pytest keeps the last test's fixtures for longer.
    door.context = None


@pytest.fixture
def in_python(tmp_path):
    return PythonDoor(tmp_path)


@pytest.fixture(params=["in_qgis", "in_python"])
def door(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def clean_cost(tmp_path_factory):
    """Return the cost that the whole search finds for the site of `files`, saved plainly."""
    folder = tmp_path_factory.mktemp("clean")
    return PythonDoor(folder).run(**Files(folder).site(ITERATIONS=None)).cost
