"""The products for every pipe, from a menu, with numpy alone."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.rules import Rules
from ..support.progress import Progress
from .discrete_dp import size_discrete
from .labye import size_split
from .problem import HEAD_TOLERANCE, SizingProblem, flattened, unsplit
from .solution import Sizing, priced

# So many pipes are sized in all while the twins of existing pipes are made whole.
PIPES_SIZED_FOR_TWINS = 2000


def size_pipes(problem: SizingProblem, rules: Rules, progress: Progress) -> Sizing:
    """The least cost for one loading. With several, each pipe is sized on its largest flow."""
    whole = priced(
        problem, rules, unsplit(problem.tree, size_discrete(problem.on_largest_flows(), progress))
    )
    if not rules.split_pipes:
        return whole
    split = _split(for_splitting(problem, whole), rules, PIPES_SIZED_FOR_TWINS, progress)
    # Where many pipes are too short to split, whole ones can come out cheaper.
    return min(whole, priced(problem, rules, split.stretches), key=lambda sizing: sizing.cost)


def for_splitting(problem: SizingProblem, whole: Sizing) -> SizingProblem:
    """Splitting is for saving money. It makes no further pipe slow, and buys no speed."""
    pipe, product, _ = flattened(whole.stretches)
    is_slow = np.bincount(pipe, problem.slow_penalty[pipe, product])[:, None] > 0
    allowed = problem.allowed & (is_slow | (problem.slow_penalty == 0))
    return replace(problem, allowed=allowed, slow_penalty=np.zeros_like(problem.slow_penalty))


def _split(problem: SizingProblem, rules: Rules, budget: int, progress: Progress) -> Sizing:
    """A twin runs the whole length of its pipe. Where one came out split, both ways are tried."""
    stretches = size_split(problem.on_largest_flows(), rules, progress)
    mixed = [
        pipe for pipe in np.flatnonzero(problem.admissible.old >= 0) if len(stretches[pipe]) > 1
    ]
    if not mixed:
        return priced(problem, rules, stretches)

    has_budget = budget > 2 * len(problem.tree)
    larger, smaller = problem.allowed.copy(), problem.allowed.copy()
    for pipe in mixed[:1] if has_budget else mixed:
        limit = problem.gradient[pipe, stretches[pipe][0][0]]
        larger[pipe] &= problem.gradient[pipe] <= limit
        smaller[pipe] &= problem.gradient[pipe] > limit
    problems = [replace(problem, allowed=larger)]
    if has_budget and replace(problem, allowed=smaller).shortfalls().max() <= HEAD_TOLERANCE:
        problems.append(replace(problem, allowed=smaller))
    sizings = (_split(one, rules, budget // 2, progress) for one in problems)
    return min(sizings, key=lambda sizing: sizing.cost)
