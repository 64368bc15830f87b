"""The last steps, which designing and sizing share: from a sizing to a verified result."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .model.network import Network, Result
from .model.rules import Rules
from .model.settings import Run
from .review.advice import advise, note_min_velocity_cost
from .review.reliability import simulate_on_demand
from .search.plan import SearchResult
from .sensitivity import with_curves
from .sizing.assemble import assemble
from .support.messages import tr


def result_of(
    found: SearchResult,
    rules: Rules,
    run: Run,
    verify: Callable[[Network], bool],
    network: Network | None = None,
) -> Result:
    """Assemble the network, verify it, and add the advice and the figures that go with it.

    `verify` raises an error if the network must not be used. Otherwise it tells whether the network
    keeps every rule. A `network` that is given takes the place of the one that would be assembled.
    """
    progress = run.progress
    for warning in found.warnings:
        progress.warn(warning)
    if run.deadline.passed:
        progress.warn(tr("The time limit was reached: this is the best network found so far."))

    network = network or assemble(found.sizing, rules, progress)
    feasible = verify(network)
    advise(network, progress)
    simulate_on_demand(network, run.settings.seed, progress)
    result = Result(network, feasible, history=found.history, warnings=progress.warnings)
    # The fronts mark what is impossible with NaN and infinity.
    with np.errstate(all="ignore"):
        note_min_velocity_cost(*found.min_velocity_cost(), progress)
        return with_curves(result, found.sizing, rules, run)
