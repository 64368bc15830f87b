"""The main loop of the default method, in which the swarm and the local search take turns."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ...model.settings import Run
from ...support.messages import tr
from ...support.ordering import least_first
from ...swarm.chickens import SMALLEST_FLOCK
from ..parameters import ANNEALING, COOLING
from .cooling import Cooling, SearchParams
from .elite import ElitePool
from .evaluator import Evaluator
from .flock import Flock
from .iteration import IterationTask, run_iteration
from .rounds import Evaluation

REPORTS = 10  # lines in the log, at most
UNPRICED = 1e30  # replaces a cost of NaN when the birds are ranked


@dataclass
class HeadPriceEstimate:
    """The head values for the estimated rounds, and the number of such rounds in an iteration.

    In any one tree, head has a value only at the few outlets that are at their minimum pressure.
    The mean over many trees also gives a value to the outlets that are close to it.
    """

    head_value: np.ndarray = field(default_factory=lambda: np.empty(0))
    estimated_rounds: int = 0

    def learn(self, evaluations: list[Evaluation], done: float) -> None:
        """Update the head values and the number of rounds from an iteration's priced rounds.

        The more accurate the linear estimates were, the more estimated rounds are used.
        """
        now = np.mean([one.head_values for one in evaluations], axis=(0, 1))
        old, weight = self.head_value, ANNEALING.head_value_smoothing
        self.head_value = old + weight * (now - old) if len(old) else now
        error = float(np.mean([one.errors for one in evaluations[-ANNEALING.priced_rounds :]]))
        size = max(len(now) / ANNEALING.gain_rises_from_nodes, 1)
        gain = ANNEALING.estimate_gain * size**ANNEALING.gain_size_power
        rounds = gain / max(error, 1e-9) - ANNEALING.estimate_offset
        fewest = ANNEALING.min_estimated_rounds_when_hot if done < ANNEALING.hot_share else 0
        self.estimated_rounds = int(np.clip(rounds, fewest, ANNEALING.max_estimated_rounds))


def anneal(
    evaluator: Evaluator,
    starts: np.ndarray,
    costs: np.ndarray,
    params: SearchParams,
    run: Run,
    rng: np.random.Generator,
) -> ElitePool:
    """Search from the cheapest starts, and return the best layouts that were seen.

    `starts` is (layouts, nodes). At least one of their `costs` must be finite.
    """
    parts, deadline, progress = run.settings.parts, run.deadline, run.progress
    elite, cooling, estimate = ElitePool(), Cooling(params), HeadPriceEstimate()
    elite.add(starts, costs, fingerprints=costs)
    birds = np.resize(least_first(costs), max(params.birds, SMALLEST_FLOCK))
    flock = Flock(evaluator.neighbourhood, starts[birds], costs[birds], rng)
    typical, time_used = evaluator.typical_pipe(starts[birds[0]]), min(deadline.used, 0.99)

    reported = 0
    while not cooling.is_over and not deadline.passed:
        done, target_links = cooling.done, None
        flock.cull(max(params.birds_at(done), SMALLEST_FLOCK))
        if parts.swarm and (elite.history or not parts.local_search):
            target_links = flock.fly(done)
        birds = np.argsort(flock.values, kind="stable")[: params.birds_at(done)]
        temperature = params.temperature_at(done) if parts.local_search else 1e-6
        task = IterationTask(
            flock.layouts[birds],
            None if target_links is None else target_links[birds],
            rng.integers(2**62, size=len(birds)),
            typical._replace(base=typical.base * temperature),
            params.samples_at(done),
            estimate.head_value,
            ANNEALING.priced_rounds * parts.local_search,
            estimate.estimated_rounds,
            deadline,
        )
        layouts, evaluations = run_iteration(
            evaluator.neighbourhood, task, run.settings.executor, partial(progress.advance, done)
        )

        # A bird is ranked by its mean cost over the iteration, since one round is mostly chance.
        seen = np.nan_to_num(
            [one.costs for one in evaluations[-ANNEALING.priced_rounds :]], nan=UNPRICED
        )
        flock.settle(birds, layouts, seen.mean(axis=0))
        estimate.learn(evaluations, done)
        before = elite.best
        for one in evaluations:
            elite.add(one.layouts, one.costs, one.fingerprints)
        best = elite.best
        elite.history.append(min([best.cost, *elite.history[-1:]]))
        was_found = any(best.fingerprint in one.fingerprints for one in evaluations[1:])
        cooling.note_best(best.fingerprint != before.fingerprint, was_found)
        cooling.note_flock(float(np.median(seen)), float(np.mean(layouts != task.layouts)))
        # Under a time limit the cooling keeps up with the clock, so that it ends cold.
        by_clock = (deadline.used - time_used) / (1 - time_used)
        cooling.hurry((by_clock - COOLING.clock_grace) / (1 - COOLING.clock_grace))

        progress.advance(cooling.done)
        if int(cooling.done * REPORTS) > reported:
            reported = int(cooling.done * REPORTS)
            progress.log(tr("Best cost so far: about {cost:,.0f}").format(cost=elite.history[-1]))
    costs = evaluator.costs(flock.layouts, params.samples_at(cooling.done))
    elite.add(flock.layouts, costs, fingerprints=costs)
    return elite
