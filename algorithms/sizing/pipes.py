"""Choose the product of every pipe with numpy alone, as whole pipes or as split pipes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.rules import Rules
from ..support.progress import Progress
from .discrete_dp import size_discrete
from .label_dp import FEW_PASSES, LabelSizer
from .labye import size_split
from .problem import HEAD_TOLERANCE, SizingProblem, flattened, unsplit
from .solution import Sizing, least_cost, priced

# The branching on twins may size about this many pipes in total.
PIPES_SIZED_FOR_TWINS = 2000


def size_pipes(problem: SizingProblem, rules: Rules, progress: Progress) -> Sizing:
    """Return the cheapest pipes for one loading, or nearly the cheapest for several."""
    whole = size_whole_pipes(problem, rules, progress, FEW_PASSES)
    return with_split_pipes(problem, whole, rules, progress) if rules.split_pipes else whole


def size_whole_pipes(
    problem: SizingProblem, rules: Rules, progress: Progress, passes: int
) -> Sizing:
    """Choose one product for each pipe. Several loadings get up to so many passes of `label_dp`."""
    if len(problem.flows) == 1:
        return priced(problem, rules, unsplit(problem.tree, size_discrete(problem, progress)))
    sizer = LabelSizer(problem, rules, progress)
    return priced(problem, rules, sizer.stretches(sizer.from_largest_flows(passes).positions))


def with_split_pipes(
    problem: SizingProblem, whole: Sizing, rules: Rules, progress: Progress
) -> Sizing:
    """Size with split pipes, given the best sizing with whole pipes."""
    splitting = for_splitting(problem, whole)
    if len(problem.flows) > 1:
        sizer = LabelSizer(splitting, rules, progress)
        positions = sizer.positions_of(flattened(whole.stretches)[1])
        stretches = sizer.stretches(sizer.split_pipes(positions))
    else:
        stretches = _split(splitting, rules, PIPES_SIZED_FOR_TWINS, progress).stretches
    # Where many pipes are too short to split, whole ones can come out cheaper.
    return least_cost(whole, priced(problem, rules, stretches))


def for_splitting(problem: SizingProblem, whole: Sizing) -> SizingProblem:
    """Return the problem for split pipes, given the best sizing with whole pipes.

    Splitting only serves to save money. So only the pipes that are slow in `whole` may use slow
    products, and the slow penalty is dropped.
    """
    pipe, product, _ = flattened(whole.stretches)
    is_slow = np.bincount(pipe, problem.slow_penalty[pipe, product])[:, None] > 0
    allowed = problem.allowed & (is_slow | (problem.slow_penalty == 0))
    return replace(problem, allowed=allowed, slow_penalty=np.zeros_like(problem.slow_penalty))


def _split(problem: SizingProblem, rules: Rules, budget: int, progress: Progress) -> Sizing:
    """Size with split pipes, but keep each twin in one product over the whole length.

    Where Labye's method splits a twin, branch: allow only the larger products, or only the smaller
    ones. Once the `budget` of pipes is used up, only the larger ones are tried.
    """
    stretches = size_split(problem, rules, progress)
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
    return least_cost(*(_split(one, rules, budget // 2, progress) for one in problems))
