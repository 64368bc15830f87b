"""The paper compares ICSO-ASV with these algorithms. Settings are from its Table 2 if given."""

from __future__ import annotations

import numpy as np

from ...algorithms.swarm.chickens import AdaptiveSwarm, ChickenSwarm, Objective, Swarm


class ParticleSwarm(Swarm):
    """Particle swarm optimisation by Kennedy and Eberhart, with an inertia weight."""

    LEARNING, INERTIA = 2.0, 0.4

    def step(self, objective: Objective) -> None:
        if self.iteration == 0:
            self._at, self._speed = self.positions.copy(), np.zeros_like(self.positions)
        self.iteration += 1
        own, best = self.LEARNING * self.rng.random((2, *self._at.shape))
        self._speed *= self.INERTIA
        self._speed += own * (self.positions - self._at) + best * (
            self.positions[self.best] - self._at
        )
        self._at = np.clip(self._at + self._speed, self.lower, self.upper)
        self.tell(self._at, objective(self._at))


class Bats(Swarm):
    """Yang's bat algorithm. The paper gives no rate for loudness and pulses; 0.9 is usual."""

    FREQUENCIES, LOUDNESS, PULSES, MOST_PULSES, RATE = (-2.0, 0.0), (1.0, 2.0), (0.0, 0.5), 0.9, 0.9

    def step(self, objective: Objective) -> None:
        count, rng = len(self.values), self.rng
        if self.iteration == 0:
            self._at, self._worth = self.positions.copy(), self.values.copy()
            self._speed = np.zeros_like(self._at)
            self._loudness = rng.uniform(*self.LOUDNESS, count)
            self._pulses = rng.uniform(*self.PULSES, count)
        self.iteration += 1
        best = self.positions[self.best]
        self._speed += (self._at - best) * rng.uniform(*self.FREQUENCIES, (count, 1))
        walk = best + self._loudness.mean() * rng.uniform(-1, 1, self._at.shape)
        moved = np.where((rng.random(count) > self._pulses)[:, None], walk, self._at + self._speed)
        moved = np.clip(moved, self.lower, self.upper)

        values = objective(moved)
        self.tell(moved, values)
        taken = (values < self._worth) & (rng.random(count) < self._loudness)
        self._at[taken], self._worth[taken] = moved[taken], values[taken]
        self._loudness[taken] *= self.RATE
        self._pulses[taken] = self.MOST_PULSES * (1 - np.exp(-self.RATE * self.iteration))


class Genetic(Swarm):
    """A real-coded genetic algorithm, with settings of our own.

    It uses tournaments of two, blend crossover and one elite.
    """

    CROSSOVER, BLEND, MUTATION_SIZE = 0.9, 0.5, 0.1

    def step(self, objective: Objective) -> None:
        (count, genes), rng = self.positions.shape, self.rng
        self.iteration += 1
        one, other = rng.integers(count, size=(2, 2, count))
        mother, father = self.positions[np.where(self.values[one] < self.values[other], one, other)]
        share = rng.uniform(-self.BLEND, 1 + self.BLEND, mother.shape)
        children = mother + share * (father - mother) * (rng.random((count, 1)) < self.CROSSOVER)
        nudge = rng.normal(0, self.MUTATION_SIZE, children.shape) * (self.upper - self.lower)
        children += nudge * (rng.random(children.shape) < 1 / genes)
        children[0] = self.positions[self.best]
        self.positions = np.clip(children, self.lower, self.upper)
        self.values = objective(self.positions)


class _AverageOfBests(AdaptiveSwarm):
    def _average(self) -> float:
        return float(self.values.mean())


class _FinerMutation(AdaptiveSwarm):
    MUTATION_SIZE = 0.0001


class _OneDrawPerRooster(AdaptiveSwarm):
    def _rooster_noise(self, shape: tuple[int, ...]) -> np.ndarray:
        return self.rng.standard_normal((shape[0], 1))


class _AlwaysRegrouping(AdaptiveSwarm):
    REGROUP_EVERY = 1


ALGORITHMS: dict[str, type[Swarm]] = {
    "PSO": ParticleSwarm,
    "BA": Bats,
    "GA": Genetic,
    "CSO": ChickenSwarm,
    "ICSO-ASV": AdaptiveSwarm,
}
# These are other interpretations of the paper's description of ICSO-ASV.
READINGS: dict[str, type[Swarm]] = {
    "F_avg of personal bests": _AverageOfBests,
    "F within ±0.0001": _FinerMutation,
    "one Gaussian number per rooster": _OneDrawPerRooster,
    "regrouping every iteration": _AlwaysRegrouping,
}
