"""The settings of the search, its time limit, and the context in which each stage runs."""

from __future__ import annotations

import time
from dataclasses import dataclass, field, replace
from enum import IntEnum

from ..support.executor import SERIAL, Executor
from ..support.progress import Progress

# Short steps that improve or explain a design are still taken if they end this long after a limit.
GRACE_SECONDS = 2.0


class Method(IntEnum):
    """The search method: our hybrid of a swarm and annealing, or the method of Li et al."""

    HYBRID = 0
    PUBLISHED = 1


class Effort(IntEnum):
    """How much work the search does."""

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
    """The options that say how to search, as opposed to what the network must be like."""

    method: Method = Method.HYBRID
    effort: Effort = Effort.STANDARD
    downhill_only: bool = False  # an outlet may not be supplied from a lower node, except a source
    population: int | None = None  # overrides what the method and the effort would choose
    iterations: int | None = None  # likewise
    seed: int = 1
    time_limit: float | None = None  # seconds
    parts: Parts = Parts()
    solver_seconds: float = 20.0  # the time for the exact sizing under several loadings
    plots_heads: bool = False  # also compute the cost at other pump heads and water levels
    # The executor changes the running time, and never the result.
    executor: Executor = field(default=SERIAL, compare=False)


class OutOfTime(Exception):
    """Work that is of no use unless it is complete has run out of time."""


@dataclass(frozen=True)
class Deadline:
    """A time limit that starts when the object is created."""

    seconds: float | None = None
    start: float = field(default_factory=time.monotonic)

    @property
    def used(self) -> float:
        """The share of the time that has passed. It is zero if there is no limit."""
        return (time.monotonic() - self.start) / self.seconds if self.seconds else 0.0

    @property
    def passed(self) -> bool:
        return self.used >= 1

    def leaves(self, seconds: float) -> bool:
        """Tell whether work of so many seconds would end in time. With no limit it always does."""
        return not self.seconds or self.used + seconds / self.seconds < 1

    def part(self, share: float) -> Deadline:
        """Return the deadline of a stage that must end when this share of the time has passed."""
        return replace(self, seconds=self.seconds and self.seconds * share)


@dataclass(frozen=True)
class Run:
    """What every stage of a search is given: the settings, the deadline and the progress report."""

    settings: Settings = Settings()
    deadline: Deadline = field(default_factory=Deadline)
    progress: Progress = field(default_factory=Progress)

    @property
    def solver_seconds(self) -> float:
        """The seconds for the exact solver. A time limit caps them at max(limit / 10, 1)."""
        limit = self.settings.time_limit
        return min(self.settings.solver_seconds, max(limit / 10, 1) if limit else float("inf"))

    def stage(self, start: float, stop: float) -> Run:
        """Return the run of a stage that fills the progress bar from `start` to `stop`.

        The stage must end when the share `stop` of the time limit has passed.
        """
        return Run(self.settings, self.deadline.part(stop), self.progress.part(start, stop))

    def sooner(self, seconds: float) -> Run:
        """Return a run that ends so many seconds earlier, to leave time for work that follows."""
        limit = self.deadline.seconds
        return (
            replace(self, deadline=self.deadline.part(max(1 - seconds / limit, 1e-9)))
            if limit
            else self
        )

    def trial(self, number: int = 0) -> Run:
        """Return a run that reports nothing, and has a different seed for each `number`."""
        settings = replace(self.settings, seed=self.settings.seed + number)
        return Run(settings, self.deadline, self.progress.quiet())
