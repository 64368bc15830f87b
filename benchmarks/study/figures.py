"""These functions draw the paper's Figure 2, and the best networks as in its Figures 4 to 6."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...formats.writing.palette import as_hex, strokes
from .functions import TABLE_1
from .runs import FIGURE_DIMENSIONS, NETWORKS, ON_FUNCTIONS, Results, encoding_of


def draw_convergence(results: Results, picture: Path) -> None:
    figure = Figure(figsize=(12, 8), constrained_layout=True)
    for axes, (name, function) in zip(figure.subplots(3, 4, sharex=True).flat, TABLE_1.items()):
        for algorithm in ON_FUNCTIONS:
            mean = np.mean(results[name, algorithm, FIGURE_DIMENSIONS], axis=0)
            axes.semilogy(np.arange(1, len(mean) + 1), np.maximum(mean, 1e-16), label=algorithm)
        axes.set_title(f"{name} {function.title}", size=10)
    figure.axes[0].legend()
    figure.supxlabel("Iteration")
    figure.supylabel(f"Mean error in {FIGURE_DIMENSIONS} dimensions")
    figure.savefig(picture, dpi=90)


def draw_networks(results: Results, picture: Path) -> None:
    figure = Figure(figsize=(15, 5.2), constrained_layout=True)
    for panel, (network, axis_count) in enumerate(
        [*((n, 2) for n in NETWORKS), (NETWORKS[1], 3)], 1
    ):
        encoding = encoding_of(network)
        site = encoding.site
        best = min(
            results[network, "ICSO-ASV", 0], key=lambda found: (not found.feasible, found.cost)
        )
        axes = figure.add_subplot(1, 3, panel, projection="3d" if axis_count == 3 else None)
        points = np.column_stack([site.xy, site.ground])[:, :axis_count]
        sizes = encoding.rules.catalogue.diameter[best.products[1:]]
        looks = strokes(sizes)
        for link, size in zip(best.layout[1:], sizes):
            ends = points[[encoding.links.start[link], encoding.links.end[link]]]
            axes.plot(*ends.T, color=as_hex(looks[size].colour), linewidth=1.6 * looks[size].width)
        axes.scatter(*points.T, color="#222", s=10, zorder=3)
        axes.scatter(*points[0], color="#0a3c8c", marker="s", s=70, zorder=3)
        state = "" if best.feasible else ", infeasible"
        axes.set(title=f"{network}: {best.cost:,.0f} yuan{state}", xlabel="x (m)", ylabel="y (m)")
        if axis_count == 3:
            axes.set_zlabel("Level (m)")
            continue
        for name, xy in zip(site.ids, site.xy):
            axes.annotate(name, xy, (3, 3), textcoords="offset points", size=8)
        keys = [
            Line2D([], [], color=as_hex(s.colour), lw=1.6 * s.width, label=s.label)
            for s in looks.values()
        ]
        axes.legend(
            handles=keys, loc="upper center", bbox_to_anchor=(0.5, -0.12), ncol=5, fontsize=8
        )
    figure.savefig(picture, dpi=80)
