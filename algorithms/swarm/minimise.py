"""ICSO-ASV as a general optimiser."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .chickens import SMALLEST_FLOCK, AdaptiveSwarm, Objective, Swarm

# Stands in for infinity, so that means and differences of values stay finite.
WORST = 1e300


@dataclass(frozen=True)
class Optimum:
    """The best position `x` that a swarm found, and its value."""

    x: np.ndarray
    value: float
    history: np.ndarray  # the best value after each iteration


def icso_asv(
    objective: Objective,
    lower: Sequence[float] | np.ndarray,
    upper: Sequence[float] | np.ndarray,
    population: int = 100,
    iterations: int = 500,
    seed: int | None = 1,
) -> Optimum:
    """Minimise `objective`, which maps an (n, d) array to n values, between two corners of a box.

    A value of NaN counts as worse than any other.
    """
    return minimise(AdaptiveSwarm, objective, lower, upper, population, iterations, seed)


def minimise(
    kind: type[Swarm],
    objective: Objective,
    lower: Sequence[float] | np.ndarray,
    upper: Sequence[float] | np.ndarray,
    population: int,
    iterations: int,
    seed: int | None,
) -> Optimum:
    """Run a swarm of any kind from random positions between `lower` and `upper`."""
    low, high = np.broadcast_arrays(np.atleast_1d(lower).astype(float), np.atleast_1d(upper))
    if low.ndim != 1 or not np.isfinite([low, high]).all() or (low > high).any():
        raise ValueError("lower and upper must be finite lists, with lower <= upper throughout")
    if population < SMALLEST_FLOCK or iterations < 1:
        raise ValueError(f"population must be {SMALLEST_FLOCK} or more, and iterations 1 or more")

    def evaluate(positions: np.ndarray) -> np.ndarray:
        values = np.asarray(objective(positions.copy()), dtype=float)
        if values.shape != (len(positions),):
            raise ValueError("objective must map an (n, d) array to n values")
        return np.nan_to_num(values, nan=WORST, posinf=WORST, neginf=-WORST)

    rng = np.random.default_rng(seed)
    positions = rng.uniform(low, high, (population, len(low)))
    swarm = kind(positions, evaluate(positions), low, high, iterations, rng)
    history = np.empty(iterations)
    for iteration in range(iterations):
        swarm.step(evaluate)
        history[iteration] = swarm.values[swarm.best]
    history[history == WORST] = np.inf
    return Optimum(swarm.positions[swarm.best].copy(), float(history[-1]), history)
