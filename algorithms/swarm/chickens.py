"""Chicken swarm optimisation (CSO, Meng et al. 2014) and ICSO-ASV (Li et al. 2020).

The birds are ranked by their values. The best are *roosters*, which move at random. The worst are
*chicks*, which follow a hen. The others are *hens*, which move towards a rooster and another bird.

The caller either uses `step`, or calls `ask` for new positions, evaluates them, and passes the
values to `tell`. Positions are arrays of (birds, dimensions), and lower values are better.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

Objective = Callable[[np.ndarray], np.ndarray]

SMALLEST_FLOCK = 4
ROOSTER_SHARE = 0.15
CHICK_SHARE = 0.15
TINY = float(np.finfo(float).tiny)


class Swarm(ABC):
    """A population that minimises. `positions` and `values` are its members' personal bests."""

    def __init__(
        self,
        positions: np.ndarray,
        values: np.ndarray,
        lower: np.ndarray | float,
        upper: np.ndarray | float,
        iterations: int,
        rng: np.random.Generator,
    ) -> None:
        self.positions, self.values = positions.astype(float), values.astype(float)
        self.lower, self.upper = lower, upper
        self.latest = self.values.copy()  # the value of each member's latest position
        self.iterations = iterations
        self.iteration = 0
        self.rng = rng

    @property
    def best(self) -> int:
        """Return the index of the member with the lowest value."""
        return int(self.values.argmin())

    def tell(
        self, positions: np.ndarray, values: np.ndarray, birds: np.ndarray | None = None
    ) -> np.ndarray:
        """Record new positions of all or some birds, and return the birds that improved.

        A position is kept only if it beats the bird's personal best.
        """
        birds = np.arange(len(self.values)) if birds is None else birds
        self.latest[birds] = values
        better = values < self.values[birds]
        self.positions[birds[better]] = positions[better]
        self.values[birds[better]] = values[better]
        return birds[better]

    @abstractmethod
    def step(self, objective: Objective) -> None:
        """Run one whole iteration."""


class ChickenSwarm(Swarm):
    """The original CSO. Every move starts from a personal best, and aims at those of others."""

    REGROUP_EVERY = 10  # the papers' G: the roles are assigned again after this many iterations

    def ask(self) -> np.ndarray:
        """Begin an iteration, and return the next position of each bird."""
        if self.iteration % self.REGROUP_EVERY == 0:
            self._regroup()
        self.iteration += 1
        moved = np.empty_like(self.positions)
        moved[self.roosters] = self._move_roosters()
        moved[self.hens] = self._move_hens()
        moved[self.chicks] = self._move_chicks()
        return np.clip(moved, self.lower, self.upper)

    def mutate(self, moved: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the birds that get a second try, and their positions. CSO has none.

        `values` are those of the positions `moved`, which `ask` returned.
        """
        return np.empty(0, dtype=np.intp), moved[:0]

    def step(self, objective: Objective) -> None:
        moved = self.ask()
        values = objective(moved)
        birds, mutated = self.mutate(moved, values)
        self.tell(moved, values)
        if len(birds):
            self.tell(mutated, objective(mutated), birds)

    def _regroup(self) -> None:
        """Assign the roles by rank, a rooster to each hen, and a mother to each chick."""
        size = len(self.values)
        roosters, chicks = max(2, round(ROOSTER_SHARE * size)), max(1, round(CHICK_SHARE * size))
        self.ranked = np.argsort(self.values, kind="stable")
        self.roosters, self.hens, self.chicks = np.split(self.ranked, [roosters, size - chicks])
        self._mate_rank = self.rng.integers(roosters, size=len(self.hens))
        mothers = self.rng.permutation(self.hens)[: max(1, len(self.hens) // 2)]
        self._mothers = self.rng.choice(mothers, chicks)

    def _move_roosters(self) -> np.ndarray:
        """Multiply each position by 1 + noise, with less noise if a random rival is better."""
        count = len(self.roosters)
        rivals = self.roosters[(np.arange(count) + self.rng.integers(1, count, count)) % count]
        own = self.values[self.roosters]
        spread = np.minimum(_exp_ratio(self.values[rivals] - own, own), 1.0)
        x = self.positions[self.roosters]
        return x * (1 + spread[:, None] * self._rooster_noise(x.shape))

    def _rooster_noise(self, shape: tuple[int, ...]) -> np.ndarray:
        return self.rng.standard_normal(shape)

    def _move_hens(self) -> np.ndarray:
        # Each hen also follows a random bird that ranks above her and is not her own rooster.
        other_rank = self.rng.integers(len(self.roosters) + np.arange(len(self.hens)) - 1)
        others = self.ranked[other_rank + (other_rank >= self._mate_rank)]
        mates = self.roosters[self._mate_rank]
        to_mate, to_other = self._hen_coefficients(mates, others)
        x = self.positions[self.hens]
        return (
            x
            + to_mate * self.rng.random(x.shape) * (self.positions[mates] - x)
            + to_other * self.rng.random(x.shape) * (self.positions[others] - x)
        )

    def _hen_coefficients(
        self, mates: np.ndarray, others: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the weights of each hen's steps towards her rooster and towards the other bird."""
        own = self.values[self.hens]
        to_mate = _exp_ratio(own - self.values[mates], own)
        to_other = _exp_ratio(self.values[others] - own, np.ones(1))
        return to_mate[:, None], to_other[:, None]

    def _move_chicks(self) -> np.ndarray:
        x = self.positions[self.chicks]
        follow = self.rng.uniform(0.5, 0.9, (len(x), 1))
        return x + follow * (self.positions[self._mothers] - x)


class AdaptiveSwarm(ChickenSwarm):
    """ICSO-ASV, which is CSO with adaptive hens, roosters that mutate and chicks that restart.

    A hen's steps towards her rooster and towards the other bird have the weights::

        C1 = alpha * (1 - exp(-|mean value - best value|)) + beta * (1 - iteration / iterations)
        C2 = R - C1

    A rooster whose move was worse mutates with probability C2 / gamma. A chick restarts at a random
    position with probability C1 / gamma.
    """

    PULL_SUM = 3.0  # R
    SPREAD_WEIGHT = 1.0  # alpha
    TIME_WEIGHT = 1.5  # beta
    MUTATION_DIVISOR = 3.5  # gamma
    MUTATION_SIZE = 0.01  # the largest F, as a share of the range

    def mutate(self, moved: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        worse = values[self.roosters] > self.values[self.roosters]
        drawn = self.rng.random(len(worse)) < self._coefficients()[1] / self.MUTATION_DIVISOR
        birds = self.roosters[worse & drawn]
        x = self.positions[birds]
        nudge = self.rng.uniform(-self.MUTATION_SIZE, self.MUTATION_SIZE, x.shape)
        return birds, np.clip(x + nudge * (self.upper - self.lower), self.lower, self.upper)

    def _average(self) -> float:
        """Return the mean value of the birds' latest positions.

        The mean of their personal bests does not reproduce the paper's results.
        """
        return float(self.latest.mean())

    def _coefficients(self) -> tuple[float, float]:
        """Return C1 and C2."""
        spread = 1 - np.exp(-abs(self._average() - self.values.min()))
        time_left = 1 - self.iteration / self.iterations
        to_mate = self.SPREAD_WEIGHT * spread + self.TIME_WEIGHT * time_left
        return to_mate, self.PULL_SUM - to_mate

    def _hen_coefficients(
        self, mates: np.ndarray, others: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        to_mate, to_other = self._coefficients()
        return np.asarray(to_mate), np.asarray(to_other)

    def _move_chicks(self) -> np.ndarray:
        x = super()._move_chicks()
        restarts = self.rng.random((len(x), 1)) < self._coefficients()[0] / self.MUTATION_DIVISOR
        return np.where(restarts, self.rng.uniform(self.lower, self.upper, x.shape), x)


def _exp_ratio(difference: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Return exp(difference / |scale|), with the exponent limited so that it stays finite."""
    with np.errstate(over="ignore"):
        return np.exp(np.clip(difference / (np.abs(scale) + TINY), -50, 50))
