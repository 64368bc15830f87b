"""How much work a search does. That follows its progress, not the clock, so that a seed repeats."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...model.settings import Effort, Settings
from ..parameters import COOLING


@dataclass(frozen=True)
class SearchParams:
    birds: int  # at first
    steps: int  # of cooling
    hottest: float
    gain: float  # a step is held while an iteration saves the flock this share of its cost
    patience: int  # it ends once the best layout has been found again in so many iterations
    flocks: int = 1  # that search one after another, each from the starts
    finalists: int = 8  # of each flock, that are sized exactly
    samples: int = 48  # per front, at last
    is_fixed: bool = False  # one iteration to a step, whatever the progress

    @classmethod
    def of(cls, nodes: int, settings: Settings) -> SearchParams:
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
        return replace(self, steps=max(round(share * self.steps), 1))

    def in_one_flock(self) -> SearchParams:
        times = self.flocks**0.5
        birds, steps = round(times * self.birds), round(times * self.steps)
        return replace(self, birds=birds, steps=steps, flocks=1)

    def brief(self, share: float, hottest: float) -> SearchParams:
        """A shorter and cooler search, with fewer birds."""
        params = self.in_one_flock()
        birds = -(-params.birds // COOLING.brief_birds_divisor)
        steps = max(round(share * params.steps), 2)
        return replace(params, birds=birds, steps=steps, hottest=hottest, gain=params.gain / share)

    def birds_at(self, done: float) -> int:
        return max(round(self.birds * COOLING.last_birds_share**done), 1)

    def samples_at(self, done: float) -> int:
        return round(self.samples * COOLING.first_samples_share ** (1 - done))

    def temperature_at(self, done: float) -> float:
        return self.hottest * (COOLING.last_temperature / self.hottest) ** done


# A short search has no time to recover from melting. A large flock on a small site still ends in
# one family of layouts, and not always the best, so there the thorough search has several.
EFFORTS = {
    Effort.QUICK: SearchParams(12, 9, hottest=0.5, gain=0.004, patience=2),
    Effort.STANDARD: SearchParams(33, 26, hottest=0.75, gain=0.0005, patience=4),
    Effort.THOROUGH: SearchParams(
        90, 70, hottest=0.8, gain=0.0003, patience=8, flocks=10, finalists=32
    ),
}


@dataclass
class Cooling:
    """Goes down a step whenever the flock stops gaining, and ends when the best does."""

    params: SearchParams
    _step: float = 0
    _usual: float = 0
    _bests: int = 0
    _returns: int = 0

    @property
    def done(self) -> float:
        return min(self._step / max(self.params.steps - 1, 1), 1.0)

    @property
    def is_over(self) -> bool:
        # The first best may be just a good start, which the flock keeps coming back to.
        may_end = self._bests > 1 and not self.params.is_fixed
        is_settled = may_end and self._returns >= self.params.patience
        return is_settled or self._step >= self.params.steps

    def note_flock(self, usual: float, changed: float) -> None:
        """An iteration's median cost, and the share of the links that it changed."""
        is_gaining, self._usual = usual < self._usual * (1 - self.params.gain), usual
        if self.params.is_fixed:
            self._step += 1
        elif changed > COOLING.too_hot_share or not is_gaining:
            self._step += (
                1
                if COOLING.too_cold_share <= changed <= COOLING.too_hot_share
                else COOLING.fast_steps
            )

    def note_best(self, is_new: bool, was_found: bool) -> None:
        self._bests += is_new
        self._returns = 0 if is_new else self._returns + was_found

    def hurry(self, done: float) -> None:
        self._step = max(self._step, min(done, 1.0) * (self.params.steps - 1))
