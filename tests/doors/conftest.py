from dataclasses import replace
from unittest import mock

import pytest

from irritree.algorithms.search import without_min_velocity


@pytest.fixture(autouse=True)
def without_second_search(request):
    """Treat a tiny site as a larger one, whose layout is not always searched a second time.

    That search only finds the price of the minimum velocity, for a warning. The engine's tests
    check that warning, and the random schemes run the search with every feature.
    """
    limits = without_min_velocity.OUTER_LOOP
    if request.path.name != "test_every_scheme.py":
        limits = replace(limits, slow_pipes_few_nodes=0)
    with mock.patch.object(without_min_velocity, "OUTER_LOOP", limits):
        yield
