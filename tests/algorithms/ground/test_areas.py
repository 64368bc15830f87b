import numpy as np
import pytest
from shapely import validation

from irritree.algorithms.ground.areas import valid_area
from irritree.algorithms.support.errors import MissingPackageError
from irritree.algorithms.support.progress import Progress

SQUARE = np.array([(0, 0), (2, 0), (2, 2), (0, 2)])


def test_shapely_1_7_serves_valid_polygons_and_says_what_to_do_with_others(monkeypatch):
    monkeypatch.delattr(validation, "make_valid", raising=False)
    assert valid_area([[SQUARE], [SQUARE + 1]], Progress()).area == 7
    with pytest.raises(MissingPackageError, match="Fix geometries"):
        valid_area([[SQUARE[[0, 2, 1, 3]]]], Progress())
