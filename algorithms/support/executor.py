"""The interface for running independent parts of a job, possibly in parallel.

The plugin starts no process, so inside QGIS the parts always run one after another.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

Shared = TypeVar("Shared")
Part = TypeVar("Part")
Done = TypeVar("Done")


class Executor:
    """An executor that runs all parts in this process. A subclass may use worker processes."""

    def workers(self, wanted: int) -> int:
        """Return how many parts can run at once, when `wanted` are asked for."""
        return 1

    def map(
        self,
        work: Callable[..., Done],
        shared: Shared,
        parts: Sequence[Part],
        here: Callable[[Shared, Part], Done],
    ) -> list[Done]:
        """Return the result of each part, in order.

        Another process computes it by `work(shared, part)`, and this one by `here(shared, part)`.
        The two must give the same result.
        """
        return [here(shared, part) for part in parts]


SERIAL = Executor()
