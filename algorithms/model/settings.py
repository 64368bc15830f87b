"""How to look for a layout."""

from __future__ import annotations

import time
from dataclasses import dataclass, field, replace
from enum import IntEnum

from ..support.executor import SERIAL, Executor
from ..support.progress import Progress


class Method(IntEnum):
    HYBRID = 0
    PUBLISHED = 1


class Effort(IntEnum):
    QUICK = 0
    STANDARD = 1
    THOROUGH = 2


@dataclass(frozen=True)
class Parts:
    """The parts of the hybrid method, which the benchmark leaves out in turn."""

    swarm: bool = True
    local_search: bool = True
    good_starts: bool = True


@dataclass(frozen=True)
class Settings:
    method: Method = Method.HYBRID
    effort: Effort = Effort.STANDARD
    downhill_only: bool = False
    population: int | None = None
    iterations: int | None = None
    seed: int = 1
    time_limit: float | None = None  # seconds
    parts: Parts = Parts()
    solver_seconds: float = 20.0  # for the exact sizes under several loadings
    plots_heads: bool = False  # the cost at other pump heads is wanted too
    executor: Executor = field(
        default=SERIAL, compare=False
    )  # changes the time, and never the result


@dataclass(frozen=True)
class Deadline:
    """A time limit that began when it was made."""

    seconds: float | None = None
    start: float = field(default_factory=time.monotonic)

    @property
    def used(self) -> float:
        """The share of the time that has gone; always none where there is no limit."""
        return (time.monotonic() - self.start) / self.seconds if self.seconds else 0.0

    @property
    def passed(self) -> bool:
        return self.used >= 1

    def part(self, share: float) -> Deadline:
        """The deadline of a stage that must end when this share of the time has gone."""
        return replace(self, seconds=self.seconds and self.seconds * share)


@dataclass(frozen=True)
class Run:
    """What every stage of a search is given: how to look, until when, and whom to tell."""

    settings: Settings = Settings()
    deadline: Deadline = field(default_factory=Deadline)
    progress: Progress = field(default_factory=Progress)

    @property
    def solver_seconds(self) -> float:
        """Under a time limit the solver gets a tenth of it, when the search has had its own."""
        limit = self.settings.time_limit
        return min(self.settings.solver_seconds, max(limit / 10, 1) if limit else float("inf"))

    def stage(self, start: float, stop: float) -> Run:
        """That fills the bar from `start` to `stop`, and ends by that share of a time limit."""
        return Run(self.settings, self.deadline.part(stop), self.progress.part(start, stop))

    def trial(self, number: int = 0) -> Run:
        """That says nothing, and draws other random numbers for each `number`."""
        settings = replace(self.settings, seed=self.settings.seed + number)
        return Run(settings, self.deadline, self.progress.quiet())
