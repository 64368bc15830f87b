"""The amount of work in a search, and its cooling schedule.

Unless a time limit is set, neither depends on the clock, so that a seed gives the same result.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...model.settings import Effort, Settings
from ..parameters import COOLING


@dataclass(frozen=True)
class SearchParams:
    """The size of one search. In its methods, `done` is the share of the cooling from 0 to 1."""

    birds: int  # the size of the flock at the start
    steps: int  # the number of cooling steps
    hottest: float  # the first temperature, in costs of a typical pipe
    gain: float  # a step is repeated while an iteration saves this share of the median cost
    patience: int  # the search ends once this many iterations have found the best layout again
    flocks: int = 1  # this many flocks search one after another, each from the starts
    finalists: int = 8  # at most this many layouts of each flock are sized exactly
    samples: int = 48  # the samples per front at the end
    is_fixed: bool = False  # if true, each step is exactly one iteration

    @classmethod
    def of(cls, nodes: int, settings: Settings) -> SearchParams:
        """Scale the effort's parameters to a site. Counts that the user gave override them."""
        params, size = EFFORTS[settings.effort], nodes / COOLING.reference_nodes
        is_given = settings.iterations or settings.population
        flocks = 1 if is_given else max(round(params.flocks / max(size, 1)), 1)
        share = flocks**-0.5
        birds = round(share * params.birds * min(size**0.5, size**-COOLING.birds_size_power))
        birds = max(birds, COOLING.min_rows // max(nodes, COOLING.min_nodes), 1)
        steps = max(
            round(share * params.steps * min(size, size**COOLING.steps_size_power)),
            COOLING.min_steps,
        )
        return replace(
            params,
            flocks=flocks,
            birds=settings.population or birds,
            steps=settings.iterations or steps,
            is_fixed=bool(settings.iterations),
        )

    def shortened(self, share: float) -> SearchParams:
        """Return these parameters with a share of the cooling steps."""
        return replace(self, steps=max(round(share * self.steps), 1))

    def in_one_flock(self) -> SearchParams:
        """Return parameters that put the work of all flocks into a single one."""
        times = self.flocks**0.5
        birds, steps = round(times * self.birds), round(times * self.steps)
        return replace(self, birds=birds, steps=steps, flocks=1)

    def brief(self, share: float, hottest: float) -> SearchParams:
        """Return a search with one smaller flock, a share of the steps, and this temperature."""
        params = self.in_one_flock()
        birds = -(-params.birds // COOLING.brief_birds_divisor)
        steps = max(round(share * params.steps), 2)
        return replace(params, birds=birds, steps=steps, hottest=hottest, gain=params.gain / share)

    def birds_at(self, done: float) -> int:
        """Return the size of the flock, which shrinks geometrically."""
        return max(round(self.birds * COOLING.last_birds_share**done), 1)

    def samples_at(self, done: float) -> int:
        """Return the number of samples per front, which grows geometrically."""
        return round(self.samples * COOLING.first_samples_share ** (1 - done))

    def temperature_at(self, done: float) -> float:
        """Return the temperature, which falls geometrically, in costs of a typical pipe."""
        return self.hottest * (COOLING.last_temperature / self.hottest) ** done


# A short search starts colder, since it has no time to recover from a high temperature. On a small
# site even a large flock converges on one family of layouts, which is not always the best. So there
# the thorough search uses several flocks.
EFFORTS = {
    Effort.QUICK: SearchParams(12, 9, hottest=0.5, gain=0.004, patience=2),
    Effort.STANDARD: SearchParams(33, 26, hottest=0.75, gain=0.0005, patience=4),
    Effort.THOROUGH: SearchParams(
        90, 70, hottest=0.8, gain=0.0003, patience=8, flocks=10, finalists=32
    ),
}


@dataclass
class Cooling:
    """The state of the cooling, which goes one step further whenever the flock stops improving."""

    params: SearchParams
    _step: float = 0
    _median_cost: float = 0
    _bests: int = 0
    _returns: int = 0

    @property
    def done(self) -> float:
        """Return the share of the cooling that is done, from 0 to 1."""
        return min(self._step / max(self.params.steps - 1, 1), 1.0)

    @property
    def is_over(self) -> bool:
        """Tell whether all steps are done, or the best layout has been found often enough."""
        # The first best may be just a good start, which the flock keeps coming back to.
        may_end = self._bests > 1 and not self.params.is_fixed
        is_settled = may_end and self._returns >= self.params.patience
        return is_settled or self._step >= self.params.steps

    def note_flock(self, median_cost: float, changed: float) -> None:
        """Record an iteration's median cost and the share of links that it changed, and cool."""
        is_gaining = median_cost < self._median_cost * (1 - self.params.gain)
        self._median_cost = median_cost
        if self.params.is_fixed:
            self._step += 1
        elif changed > COOLING.too_hot_share or not is_gaining:
            is_useful = COOLING.too_cold_share <= changed <= COOLING.too_hot_share
            self._step += 1 if is_useful else COOLING.fast_steps

    def note_best(self, is_new: bool, was_found: bool) -> None:
        """Record whether an iteration found a new best layout, or found the old one again."""
        self._bests += is_new
        self._returns = 0 if is_new else self._returns + was_found

    def hurry(self, done: float) -> None:
        """Skip ahead, so that at least this share of the cooling is done."""
        self._step = max(self._step, min(done, 1.0) * (self.params.steps - 1))
