"""These are the test functions of Table 1. Each maps an (n, d) array to n values."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import minimize

from ...algorithms.swarm.chickens import Objective

# A solution gives the position of the minimum for a number of dimensions.
Solution = Callable[[int], np.ndarray]


@dataclass(frozen=True)
class Function:
    """A test function, with its bounds and the position of its minimum."""

    title: str
    objective: Objective
    bound: float  # every coordinate lies within this of zero
    solution: Solution

    def minimum(self, dimensions: int) -> float:
        return float(self.objective(self.solution(dimensions)[None])[0])

    def moved(self) -> Function:
        """Return the function with its optimum shifted by up to 40% of the bound on each axis."""

        def shift(dimensions: int) -> np.ndarray:
            return 0.4 * self.bound * np.sin(_count(dimensions))

        def objective(x: np.ndarray) -> np.ndarray:
            return self.objective(x - shift(x.shape[1]))

        return Function(f"{self.title}, moved", objective, self.bound, shift)


def _count(dimensions: int) -> np.ndarray:
    return np.arange(1.0, dimensions + 1)


def _all(value: float) -> Solution:
    return lambda dimensions: np.full(dimensions, value)


def sphere(x: np.ndarray) -> np.ndarray:
    return ((x - 10) ** 2).sum(axis=1) - 450


def schwefel_as_printed(x: np.ndarray) -> np.ndarray:
    return (np.cumsum(x - 20, axis=1) ** 2).sum(axis=1) - 450


def schwefel_as_run(x: np.ndarray) -> np.ndarray:
    """Sum (x_i - j)² over all j <= i. This form has the minimum that Table 3 shows."""
    i = _count(x.shape[1])
    return (i * (x - (i + 1) / 2) ** 2 + i * (i**2 - 1) / 12).sum(axis=1) - 450


def elliptic(x: np.ndarray) -> np.ndarray:
    return (x - _count(x.shape[1])) ** 2 @ np.logspace(0, 6, x.shape[1]) - 450


def rosenbrock(x: np.ndarray) -> np.ndarray:
    return (100 * (x[:, :-1] ** 2 - x[:, 1:]) ** 2 + (x[:, :-1] - 1) ** 2).sum(axis=1) + 390


def griewank(x: np.ndarray) -> np.ndarray:
    return (x**2).sum(axis=1) / 4000 - np.cos(x / np.sqrt(_count(x.shape[1]))).prod(axis=1) + 1


def rastrigin(x: np.ndarray) -> np.ndarray:
    return 10 * x.shape[1] + (x**2 - 10 * np.cos(2 * np.pi * x)).sum(axis=1)


def _ackley_term(one: np.ndarray, following: np.ndarray) -> np.ndarray:
    return np.exp(-0.2) * np.hypot(one, following) + 3 * (np.cos(2 * one) + np.sin(2 * following))


def ackley_4(x: np.ndarray) -> np.ndarray:
    return _ackley_term(x[:, :-1], x[:, 1:]).sum(axis=1)


@cache
def _ackley_solution(dimensions: int) -> np.ndarray:
    """Find the minimum by dynamic programming on a grid, and then refine it locally.

    That works because each term depends on only two neighbouring coordinates.
    """
    grid = np.linspace(-5, 5, 501)
    terms, best, before = _ackley_term(grid[:, None], grid), np.zeros(len(grid)), []
    for _ in range(dimensions - 1):
        before.append((best[:, None] + terms).argmin(axis=0))
        best = (best[:, None] + terms).min(axis=0)
    path = [best.argmin()]
    for step in reversed(before):
        path.append(step[path[-1]])
    return minimize(lambda x: ackley_4(x[None])[0], grid[path[::-1]]).x


def periodic(x: np.ndarray) -> np.ndarray:
    return 1 + (np.sin(x) ** 2).sum(axis=1) - 0.1 * np.exp(-(x**2).sum(axis=1))


@cache
def _schwefel_213_data(dimensions: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Generate the function's random coefficients, since the paper does not give its own."""
    rng = np.random.default_rng(213)
    a, b = rng.uniform(-100, 100, (2, dimensions, dimensions))
    return a, b, rng.uniform(-np.pi, np.pi, dimensions)


def schwefel_213(x: np.ndarray) -> np.ndarray:
    a, b, alpha = _schwefel_213_data(x.shape[1])
    gaps = (np.sin(alpha) - np.sin(x)) @ a + (np.cos(alpha) - np.cos(x)) @ b
    return (gaps**2).sum(axis=1) - 460


def levy(x: np.ndarray) -> np.ndarray:
    y = 1 + (x - 1) / 4
    middle = (y[:, :-1] - 1) ** 2 * (1 + 10 * np.sin(np.pi * y[:, :-1] + 1) ** 2)
    last = (y[:, -1] - 1) ** 2 * (1 + np.sin(2 * np.pi * y[:, -1]) ** 2)
    return np.sin(np.pi * y[:, 0]) ** 2 + middle.sum(axis=1) + last


def _outside(x: np.ndarray, edge: float) -> np.ndarray:
    return 100 * (np.maximum(np.abs(x) - edge, 0) ** 2) ** 2 @ np.ones(x.shape[1])


def _rippled(y: np.ndarray, waves: float, first: float, height: float) -> np.ndarray:
    ripple = np.sin(waves * np.pi * y) ** 2
    middle = (y[:, :-1] - 1) ** 2 * (1 + height * ripple[:, 1:])
    return first * ripple[:, 0] + middle.sum(axis=1) + (y[:, -1] - 1) ** 2


def penalised_1(x: np.ndarray) -> np.ndarray:
    return _rippled(1 + (x + 1) / 4, 1, 10, 10) * np.pi / x.shape[1] + _outside(x, 10)


def penalised_2(x: np.ndarray) -> np.ndarray:
    return 0.1 * _rippled(x, 3, 1, 1) + _outside(x, 5)


TABLE_1 = {
    "f1": Function("sphere", sphere, 100, _all(10)),
    "f2": Function("Schwefel 1.2, as run", schwefel_as_run, 100, lambda d: (_count(d) + 1) / 2),
    "f3": Function("elliptic", elliptic, 100, _count),
    "f4": Function("Rosenbrock", rosenbrock, 100, _all(1)),
    "f5": Function("Griewank", griewank, 600, _all(0)),
    "f6": Function("Rastrigin", rastrigin, 5.12, _all(0)),
    "f7": Function("Ackley 4", ackley_4, 35, _ackley_solution),
    "f8": Function("periodic", periodic, 10, _all(0)),
    "f9": Function("Schwefel 2.13", schwefel_213, np.pi, lambda d: _schwefel_213_data(d)[2]),
    "f10": Function("Levy", levy, 10, _all(1)),
    "f11": Function("penalised 1", penalised_1, 50, _all(-1)),
    "f12": Function("penalised 2", penalised_2, 50, _all(1)),
}
FUNCTIONS = {
    **TABLE_1,
    "f2 printed": Function("Schwefel 1.2, as printed", schwefel_as_printed, 100, _all(20)),
    **{f"{name} moved": TABLE_1[name].moved() for name in ("f5", "f6", "f8")},
}
