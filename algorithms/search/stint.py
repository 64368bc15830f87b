"""The local search of one iteration. Each bird's is its own, so any core can take any of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from ..model.settings import Deadline
from ..support.crew import Crew
from .annealing import DRAWN, Annealing, Appraisal, Temperature
from .dice import Dice
from .forest import Forest
from .neighbourhood import Neighbourhood

GUESSES = Annealing.guess, Annealing.move_forks, Annealing.exchange, Annealing.guess
# Fewer rows than this are not worth sending to another core.
ROWS_PER_CORE = 200


@dataclass(frozen=True)
class Stint:
    layouts: np.ndarray
    wishes: np.ndarray | None
    seeds: np.ndarray
    temperature: Temperature
    samples: int
    worth: np.ndarray  # of a metre of head to each node, by the flock's recent appraisals
    priced_rounds: int  # after the first, which grants wishes; with none, it does no more
    guessed_rounds: int  # between those, in all
    deadline: Deadline

    def of(self, birds: np.ndarray) -> Stint:
        wishes = None if self.wishes is None else self.wishes[birds]
        return replace(self, layouts=self.layouts[birds], wishes=wishes, seeds=self.seeds[birds])


class Outcome(NamedTuple):
    layouts: np.ndarray  # that the birds end with
    appraisals: list[Appraisal]  # of each priced round


def worked(
    neighbourhood: Neighbourhood, stint: Stint, crew: Crew, check: Callable[[], None]
) -> Outcome:
    """By as many cores as are free. `check` is called after each round in this process."""
    birds = np.arange(len(stint.layouts))
    hands = crew.hands(min(len(birds), stint.layouts.size // ROWS_PER_CORE))
    parts = list(map(stint.of, np.array_split(birds, hands)))
    layouts, appraisals = zip(*crew.map(_work, neighbourhood, parts, partial(_work, check=check)))
    rounds = [Appraisal(*map(np.concatenate, zip(*pieces))) for pieces in zip(*appraisals)]
    return Outcome(np.concatenate(layouts), rounds)


def _work(
    neighbourhood: Neighbourhood, stint: Stint, check: Callable[[], object] = bool
) -> Outcome:
    with np.errstate(all="ignore"):
        forest = Forest(neighbourhood.tariff, stint.layouts)
        annealing = Annealing(forest, neighbourhood, stint.temperature, Dice(stint.seeds))
        drawn, guesses = DRAWN if stint.priced_rounds else 0, cycle(GUESSES)
        appraisals = [annealing.price(stint.samples, stint.wishes, drawn)]
        for turn in range(stint.priced_rounds):
            check()
            if stint.deadline.passed:
                break
            count = len(range(turn, stint.guessed_rounds, stint.priced_rounds))
            for guess in islice(guesses, count):
                guess(annealing, stint.worth)
                check()
            appraisals.append(annealing.price(stint.samples))
    return Outcome(annealing.forest.layouts, appraisals)
