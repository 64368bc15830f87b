"""The package that pip installs is complete, and designs a network."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from irritree.benchmarks.cases import CHECKOUT
from irritree.tests.standalone.test_cli import flags


@pytest.mark.slow
def test_an_installed_copy_has_every_module_and_designs(files, clean_cost):
    source, target = files.folder / "some checkout", files.folder / "installed"
    ignored = shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__")
    shutil.copytree(CHECKOUT, source, ignore=ignored)
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--no-index", "--no-compile", "--target", target, source], check=True)

    def modules(root):
        folders = "algorithms", "formats", "jobs", "standalone"
        return {path.relative_to(root) for name in folders for path in (root / name).rglob("*.py")}

    assert modules(target / "irritree") == modules(source)
    assert not (target / "irritree" / "tests").exists()
    site = files.site(REPORT=files.folder / "report.html")
    finished = subprocess.run(
        [sys.executable, target / "bin" / "irritree", "design", *flags(site), "--json"],
        env={**os.environ, "PYTHONPATH": str(target)},
        capture_output=True,
        check=True,
    )
    assert json.loads(finished.stdout)["total_cost"] == clean_cost
