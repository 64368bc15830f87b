"""The local search of one iteration. Birds are independent, so they can be shared among cores."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from ...model.settings import Deadline
from ...support.executor import Executor
from ..moves.neighbourhood import Neighbourhood
from ..moves.streams import RandomStreams
from ..parameters import ANNEALING, MOVES
from ..surrogate.forest import Forest
from .rounds import Annealing, Evaluation, Temperature

# The estimated rounds take these kinds in turn.
ESTIMATED_ROUNDS = (
    Annealing.estimated_round,
    Annealing.fork_round,
    Annealing.swap_round,
    Annealing.estimated_round,
)


@dataclass(frozen=True)
class IterationTask:
    """The input of one iteration for some birds. It is pickled for worker processes."""

    layouts: np.ndarray  # as (birds, nodes)
    target_links: np.ndarray | None  # from the swarm, in the same shape
    seeds: np.ndarray  # one for each bird
    temperature: Temperature
    samples: int
    head_value: np.ndarray  # for each node, the mean over the flock's recent priced rounds
    # The first round tries the target links, and so many priced rounds follow it. If none follows,
    # the first round tries no random moves either.
    priced_rounds: int
    estimated_rounds: int  # the total number, which is spread between the priced rounds
    deadline: Deadline

    def of(self, birds: np.ndarray) -> IterationTask:
        """Return the part of the task that concerns these birds."""
        target_links = None if self.target_links is None else self.target_links[birds]
        return replace(
            self, layouts=self.layouts[birds], target_links=target_links, seeds=self.seeds[birds]
        )


class IterationResult(NamedTuple):
    """The layouts that the birds end with, and one evaluation for each priced round."""

    layouts: np.ndarray
    evaluations: list[Evaluation]


def run_iteration(
    neighbourhood: Neighbourhood, task: IterationTask, executor: Executor, check: Callable[[], None]
) -> IterationResult:
    """Share the birds among the free cores, run their rounds, and join the results.

    `check` is called between the rounds in this process, so that the user can cancel.
    """
    birds = np.arange(len(task.layouts))
    workers = executor.workers(min(len(birds), task.layouts.size // ANNEALING.rows_per_core))
    parts = list(map(task.of, np.array_split(birds, workers)))
    layouts, evaluations = zip(
        *executor.map(_run_rounds, neighbourhood, parts, partial(_run_rounds, check=check))
    )
    rounds = [Evaluation(*map(np.concatenate, zip(*pieces))) for pieces in zip(*evaluations)]
    return IterationResult(np.concatenate(layouts), rounds)


def _run_rounds(
    neighbourhood: Neighbourhood, task: IterationTask, check: Callable[[], object] = bool
) -> IterationResult:
    """Run all rounds of a task in the current process."""
    with np.errstate(all="ignore"):
        forest = Forest(neighbourhood.cost_table, task.layouts)
        annealing = Annealing(forest, neighbourhood, task.temperature, RandomStreams(task.seeds))
        drawn, kinds = MOVES.drawn_per_node if task.priced_rounds else 0, cycle(ESTIMATED_ROUNDS)
        evaluations = [annealing.priced_round(task.samples, task.target_links, drawn)]
        for turn in range(task.priced_rounds):
            check()
            if task.deadline.passed:
                break
            count = len(range(turn, task.estimated_rounds, task.priced_rounds))
            for run_round in islice(kinds, count):
                run_round(annealing, task.head_value)
                check()
            evaluations.append(annealing.priced_round(task.samples))
    return IterationResult(annealing.forest.layouts, evaluations)
