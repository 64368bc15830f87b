"""Who does work that comes in parts. The plugin starts no process, so in QGIS that is one hand."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

Shared = TypeVar("Shared")
Part = TypeVar("Part")
Done = TypeVar("Done")


class Executor:
    def workers(self, wanted: int) -> int:
        """How many parts can be worked on at once."""
        return 1

    def map(
        self,
        work: Callable[..., Done],
        shared: Shared,
        parts: Sequence[Part],
        here: Callable[[Shared, Part], Done],
    ) -> list[Done]:
        """`work(shared, part)` for each part. `here` does the same in this process."""
        return [here(shared, part) for part in parts]


SERIAL = Executor()
