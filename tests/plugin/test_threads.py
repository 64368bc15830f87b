"""A run must not leave anything in QGIS's caches that breaks when its thread ends."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from qgis.core import QgsCoordinateTransformContext

from irritree.plugin.geodesy import QgisGeodesy, named_crs


def test_a_crs_still_works_after_the_thread_that_first_used_it_has_ended(plugin):
    geodesy, degrees = QgisGeodesy(QgsCoordinateTransformContext()), named_crs("EPSG:4326")

    def centre():
        local = geodesy.crs("+proj=aeqd +lat_0=12.5 +lon_0=34.5 +datum=WGS84 +units=m +no_defs")
        return geodesy.transform(np.zeros((1, 2)), local, degrees)[0].tolist()

    with ThreadPoolExecutor(1) as worker:
        assert worker.submit(centre).result() == centre() == pytest.approx([34.5, 12.5])
    # QGIS cleans up after a thread a moment after Python has seen it end.
    time.sleep(0.2)
    assert centre() == pytest.approx([34.5, 12.5])
