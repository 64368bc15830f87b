"""These tables compare our results with the paper's."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.stats import mannwhitneyu

from ..cases import PAPER, read_rows
from ..pages import markdown
from .controls import READINGS
from .functions import FUNCTIONS, TABLE_1
from .runs import NETWORKS, ON_FUNCTIONS, ON_NETWORKS, TABLE_DIMENSIONS, Results

QUOTED = ("ADLCSO", "ICSO-a", "ICSO-b")
SIGNIFICANCE = 0.05
# Errors this small are the rounding of a sum of thirty terms.
NO_ERROR = 1e-15
_TABLE_3 = {(row["function"], row["statistic"]): row for row in read_rows(PAPER / "table3.csv")}


def all_tables(results: Results) -> dict[str, str]:
    return {
        "errors": _errors(results),
        "spread": _spread(results),
        "quoted": markdown(
            ["function", *QUOTED],
            ([f, *(_short(paper_error(f, a)) for a in QUOTED)] for f in TABLE_1),
        ),
        "ranks": _ranks(results),
        "readings": _readings(results),
        "networks": _networks(results),
        "savings": _savings(results),
    }


def paper_error(name: str, algorithm: str) -> float:
    """Return the paper's error: its mean less the minimum.

    If the two agree in all five printed digits, return its standard deviation instead.
    """
    mean, deviation = (float(_TABLE_3[name, figure][algorithm]) for figure in ("mean", "std"))
    least = TABLE_1[name].minimum(TABLE_DIMENSIONS)
    return deviation if mean == float(f"{round(least, 9):.5g}") else mean - round(least, 9)


def reproduces(errors: np.ndarray, name: str) -> bool:
    """Return whether our mean error is at most ten times the paper's for ICSO-ASV."""
    return bool(errors.mean() <= max(10 * paper_error(name, "ICSO-ASV"), NO_ERROR))


def _final(results: Results, name: str, algorithm: str) -> np.ndarray:
    return np.maximum([curve[-1] for curve in results[name, algorithm, TABLE_DIMENSIONS]], 0)


def _short(error: float) -> str:
    return "0" if error == 0 else f"{error:.3g}" if 0.01 <= error < 1000 else f"{error:.1e}"


def _errors(results: Results) -> str:
    rows = []
    for name, function in FUNCTIONS.items():
        ours = [_short(_final(results, name, algorithm).mean()) for algorithm in ON_FUNCTIONS]
        verdict = ""
        if name in TABLE_1:
            ours = [f"{o} ({_short(paper_error(name, a))})" for o, a in zip(ours, ON_FUNCTIONS)]
            verdict = "yes" if reproduces(_final(results, name, "ICSO-ASV"), name) else "**no**"
        rows.append([f"{name.split()[0]} {function.title}", *ours, verdict])
    return markdown(["function", *ON_FUNCTIONS, "reproduced"], rows)


def _spread(results: Results) -> str:
    rows = []
    for name, function in TABLE_1.items():
        values = _final(results, name, "ICSO-ASV") + function.minimum(TABLE_DIMENSIONS)
        ours = {
            "best": values.min(),
            "worst": values.max(),
            "mean": values.mean(),
            "std": values.std(ddof=1),
        }
        rows.append(
            [name, *(f"{v:.5g} ({_TABLE_3[name, k]['ICSO-ASV']})" for k, v in ours.items())]
        )
    return markdown(["function", "best", "worst", "mean", "deviation"], rows)


def rank_test(ours: Sequence[float] | np.ndarray, theirs: Sequence[float] | np.ndarray) -> str:
    """Apply the two-sided Mann-Whitney U test, and return the verdict on ours as text."""
    if len({*ours, *theirs}) == 1:
        return "tie"
    test = mannwhitneyu(ours, theirs)
    better = test.statistic < len(ours) * len(theirs) / 2
    verdict = "tie" if test.pvalue >= SIGNIFICANCE else "better" if better else "**worse**"
    return f"{verdict}, p = {test.pvalue:.1g}"


def _ranks(results: Results) -> str:
    rivals = ON_FUNCTIONS[:-1]
    rows = [
        [
            name,
            *(
                rank_test(_final(results, name, "ICSO-ASV"), _final(results, name, r))
                for r in rivals
            ),
        ]
        for name in FUNCTIONS
    ]
    return markdown(["function", *(f"against {rival}" for rival in rivals)], rows)


def _readings(results: Results) -> str:
    rows = []
    for reading in "ICSO-ASV", *READINGS:
        missed = [name for name in TABLE_1 if not reproduces(_final(results, name, reading), name)]
        errors = (
            _short(_final(results, name, reading).mean()) for name in ("f1", "f3", "f10", "f11")
        )
        title = "as adopted" if reading == "ICSO-ASV" else reading
        rows.append([title, len(TABLE_1) - len(missed), ", ".join(missed), *errors])
    return markdown(["reading", "reproduced", "missed", "f1", "f3", "f10", "f11"], rows)


def _valid_costs(results: Results, network: str, algorithm: str) -> list[float]:
    return [found.cost for found in results[network, algorithm, 0] if found.feasible]


def _networks(results: Results) -> str:
    rows = []
    for paper in read_rows(PAPER / "tables6and8.csv"):
        network, algorithm = paper["case"], paper["algorithm"]
        ours, share = ["not run"] * 3, ""
        if algorithm in ON_NETWORKS:
            costs = _valid_costs(results, network, algorithm)
            ours = [f"{f(costs):,.0f}" if costs else "none" for f in (np.min, np.mean, np.max)]
            share = f"{len(costs) / len(results[network, algorithm, 0]):.0%}"
        cells = (f"{o} ({int(paper[k]):,})" for o, k in zip(ours, ("best", "mean", "worst")))
        rows.append([network, algorithm, *cells, share])
    return markdown(["case", "algorithm", "best", "mean", "worst", "feasible"], rows)


def _savings(results: Results) -> str:
    rows = []
    for network in NETWORKS:
        ours, theirs = (_valid_costs(results, network, name) for name in ("ICSO-ASV", "CSO"))
        savings = [
            f"{1 - f(ours) / f(theirs):.1%}" if ours and theirs else "none"
            for f in (np.min, np.mean)
        ]
        ranked = {
            name: [found.cost if found.feasible else np.inf for found in results[network, name, 0]]
            for name in ON_NETWORKS
        }
        rows.append(
            [
                network,
                *savings,
                *(rank_test(ranked["ICSO-ASV"], ranked[r]) for r in ("CSO", "GA", "BA")),
            ]
        )
    header = [
        "case",
        "best run, below CSO's",
        "mean, below CSO's",
        "against CSO",
        "against GA",
        "against BA",
    ]
    return markdown(header, rows)
