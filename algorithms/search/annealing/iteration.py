"""The local search of one iteration. Each bird's is its own, so any core can take any of them."""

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

GUESSES = Annealing.guess, Annealing.move_forks, Annealing.exchange, Annealing.guess


@dataclass(frozen=True)
class IterationTask:
    layouts: np.ndarray
    target_links: np.ndarray | None
    seeds: np.ndarray
    temperature: Temperature
    samples: int
    worth: np.ndarray  # of a metre of head to each node, by the flock's recent appraisals
    priced_rounds: int  # after the first, which grants wishes; with none, it does no more
    guessed_rounds: int  # between those, in all
    deadline: Deadline

    def of(self, birds: np.ndarray) -> IterationTask:
        target_links = None if self.target_links is None else self.target_links[birds]
        return replace(
            self, layouts=self.layouts[birds], target_links=target_links, seeds=self.seeds[birds]
        )


class IterationResult(NamedTuple):
    layouts: np.ndarray  # that the birds end with
    evaluations: list[Evaluation]  # of each priced round


def run_iteration(
    neighbourhood: Neighbourhood, task: IterationTask, executor: Executor, check: Callable[[], None]
) -> IterationResult:
    """By as many cores as are free. `check` is called after each round in this process."""
    birds = np.arange(len(task.layouts))
    workers = executor.workers(min(len(birds), task.layouts.size // ANNEALING.rows_per_core))
    parts = list(map(task.of, np.array_split(birds, workers)))
    layouts, evaluations = zip(
        *executor.map(_work, neighbourhood, parts, partial(_work, check=check))
    )
    rounds = [Evaluation(*map(np.concatenate, zip(*pieces))) for pieces in zip(*evaluations)]
    return IterationResult(np.concatenate(layouts), rounds)


def _work(
    neighbourhood: Neighbourhood, task: IterationTask, check: Callable[[], object] = bool
) -> IterationResult:
    with np.errstate(all="ignore"):
        forest = Forest(neighbourhood.cost_table, task.layouts)
        annealing = Annealing(forest, neighbourhood, task.temperature, RandomStreams(task.seeds))
        drawn, guesses = MOVES.drawn_per_node if task.priced_rounds else 0, cycle(GUESSES)
        evaluations = [annealing.price(task.samples, task.target_links, drawn)]
        for turn in range(task.priced_rounds):
            check()
            if task.deadline.passed:
                break
            count = len(range(turn, task.guessed_rounds, task.priced_rounds))
            for guess in islice(guesses, count):
                guess(annealing, task.worth)
                check()
            evaluations.append(annealing.price(task.samples))
    return IterationResult(annealing.forest.layouts, evaluations)
