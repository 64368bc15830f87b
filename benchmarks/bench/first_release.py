"""Release 0.1.0 is taken from this checkout's history, and measured in the same way."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile

from ..cases import CHECKOUT, SHARED
from .jobs import Measured

COMMIT = "61e824e"
_SCRIPT = """
import json, pathlib, sys
from dataclasses import asdict, replace
from first.benchmarks.bench import jobs
name, seed, shared = sys.argv[1:]
case = jobs.CASES.get(name)
if case and not case.nodes.exists():
    jobs.CASES[name] = replace(case, nodes=pathlib.Path(shared, "cases", name, "nodes.csv"))
print(json.dumps(asdict(jobs.search(name, jobs.Settings(seed=int(seed))))))
"""


def is_at_hand() -> bool:
    """Return whether the checkout's history has the commit of release 0.1.0."""
    found = subprocess.run(["git", "cat-file", "-e", COMMIT], cwd=CHECKOUT, capture_output=True)
    return not found.returncode


def search(name: str, seed: int) -> Measured:
    """Measure release 0.1.0 on one problem, at standard effort."""
    archive = subprocess.check_output(["git", "archive", "--prefix=first/", COMMIT], cwd=CHECKOUT)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        command = [sys.executable, "-c", _SCRIPT, name, str(seed), str(SHARED)]
        return Measured(**json.loads(subprocess.check_output(command, cwd=folder)))
