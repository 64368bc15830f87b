from dataclasses import replace
from unittest import mock

import pytest

import irritree
from irritree.algorithms.search import restrictions, without_min_velocity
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
def without_restrictions():
    """Treat a small site as a large one, which is not also designed under each restriction.

    A design with valves, pumps, several sources or chosen shifts is then several times faster.
    """
    with mock.patch.object(restrictions, "SMALL_SITE", 0):
        yield


@pytest.fixture
def without_second_search():
    """Treat a tiny site as a larger one, whose layout is not always searched a second time.

    That search only finds the price of the minimum velocity, for a warning, and never changes the
    network. The engine's tests check that warning, and the tests on random sites and random schemes
    run the search with every feature.
    """
    limits = replace(without_min_velocity.OUTER_LOOP, slow_pipes_few_nodes=0)
    with mock.patch.object(without_min_velocity, "OUTER_LOOP", limits):
        yield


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
