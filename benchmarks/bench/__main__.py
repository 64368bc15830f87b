"""Compare the design tool with reference solutions. Run nothing else meanwhile."""

from __future__ import annotations

import argparse
import multiprocessing
import os
from collections.abc import Callable
from typing import Any

from tqdm import tqdm

from ...standalone.processes import LIMIT
from ..cases import CHECKOUT, SHARED
from ..pages import fill_page
from .jobs import Measured, alone
from .sections import SECTIONS

Job = tuple[Callable[..., Measured], tuple[Any, ...]]


def _measure(job: Job) -> tuple[Job, Measured]:
    return job, job[0](*job[1])


def _queue_order(job: Job) -> tuple[int, str]:
    """Return the key by which the jobs are ordered.

    The longest go first, so that the other cores do not wait for one of them at the end. The rest
    go by their arguments, so that changes in the machine's speed affect both releases alike.
    """
    words = "most_outlets", "wake-5000", "wake-5000", "wake-1000", "THOROUGH", "600"
    return -sum(word in repr(job[1]) + job[0].__name__ for word in words), repr(job[1])


def main() -> None:
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"default: all of {', '.join(SECTIONS)}")
    parser.add_argument("--workers", type=int, default=2, help="runs side by side (default: 2)")
    parser.add_argument("--docs", action="store_true", help="rewrite the tables in docs/")
    options = parser.parse_args()
    if set(options.sections) - set(SECTIONS):
        parser.error(f"the sections are: {', '.join(SECTIONS)}")
    if not SHARED.is_dir():
        print("Without a folder 'shared' beside this one, the cases in it are left out.")
    sections = {name: SECTIONS[name] for name in options.sections or SECTIONS}

    # A first pass over the tables only notes what they ask for.
    measured: dict[Job, Measured] = {}
    for section in sections.values():
        section(lambda job, *arguments: measured.setdefault((job, arguments), Measured(None)))
    os.environ[LIMIT] = "1"
    for workers, is_alone in (options.workers, False), (1, True):
        queue = sorted((job for job in measured if (job[0] is alone) == is_alone), key=_queue_order)
        with multiprocessing.Pool(workers, maxtasksperchild=1) as pool:
            done = pool.imap_unordered(_measure, queue)
            measured.update(tqdm(done, total=len(queue), unit="run", disable=not queue))

    tables = {
        name: section(lambda job, *arguments: measured[job, arguments])
        for name, section in sections.items()
    }
    print("\n".join(f"## {name}\n\n{table}" for name, table in tables.items()))
    if options.docs:
        fill_page(CHECKOUT / "docs" / "benchmarks.md", tables)


if __name__ == "__main__":
    main()
