"""The ZIP is tried in the real QGIS window, on a virtual screen."""

import os
import subprocess
import sys

import pytest

from irritree.benchmarks.cases import CHECKOUT


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs xvfb")
def test_a_new_user_designs_cancels_and_runs_a_batch_and_the_model(tmp_path):
    command = [CHECKOUT / "tools" / "desktop.sh", tmp_path]
    environment = {**os.environ, "IRRITREE_DRAWING_S": "0.2"}
    finished = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    assert finished.stdout.splitlines()[-1].split() == ["ok", "it", "unloads"]
