"""All runs of the study are made here, in parallel on the machine's cores."""

from __future__ import annotations

import itertools
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from tqdm import tqdm

from ...algorithms.model.links import lay_links
from ...algorithms.model.settings import Run, Settings
from ...algorithms.routing.pairs import candidate_pairs
from ...algorithms.search.published import Encoding, search_as_published
from ...algorithms.swarm.minimise import minimise
from ..cases import CASES, usable_links
from .controls import ALGORITHMS, READINGS
from .functions import FUNCTIONS, TABLE_1

ON_FUNCTIONS = ("PSO", "BA", "CSO", "ICSO-ASV")
ON_NETWORKS = ("GA", "BA", "CSO", "ICSO-ASV")
NETWORKS = ("li2020-15", "li2020-40")
TABLE_DIMENSIONS, FIGURE_DIMENSIONS = 30, 50

Trial = tuple[str, str, int]  # the problem, the algorithm, and the dimensions of a function
Results = dict[Trial, list[Any]]  # for each run: a function's error by iteration, or a network


@dataclass(frozen=True)
class Scale:
    """The size of the study: the runs of each trial, and the iterations of each run."""

    runs: int = 50
    iterations: int = 500


def run_all(scale: Scale, workers: int | None = None) -> Results:
    trials = [
        *itertools.product(FUNCTIONS, ON_FUNCTIONS, [TABLE_DIMENSIONS]),
        *itertools.product(TABLE_1, READINGS, [TABLE_DIMENSIONS]),
        *itertools.product(TABLE_1, ON_FUNCTIONS, [FIGURE_DIMENSIONS]),
        *itertools.product(NETWORKS, ON_NETWORKS, [0]),
    ]
    with ProcessPoolExecutor(workers) as pool:
        outcomes = pool.map(_repeat, trials, itertools.repeat(scale))
        return dict(zip(trials, tqdm(outcomes, total=len(trials), unit="trial")))


@cache
def encoding_of(network: str) -> Encoding:
    site, rules = CASES[f"{network} downhill"].load()
    links = lay_links(site, rules, *candidate_pairs(site))
    return Encoding(site, usable_links(site, links, rules, downhill_only=True), rules)


def _repeat(trial: Trial, scale: Scale) -> list[Any]:
    problem, algorithm, dimensions = trial
    kind, seeds = {**ALGORITHMS, **READINGS}[algorithm], range(1, scale.runs + 1)
    if problem in NETWORKS:
        settings = (Settings(population=40, iterations=scale.iterations, seed=s) for s in seeds)
        encoding = encoding_of(problem)
        return [search_as_published(encoding, Run(s), kind) for s in settings]
    function = FUNCTIONS[problem]
    corner, least = np.full(dimensions, function.bound), function.minimum(dimensions)
    return [
        minimise(kind, function.objective, -corner, corner, 100, scale.iterations, seed).history
        - least
        for seed in seeds
    ]
