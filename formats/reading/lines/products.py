"""The products that each drawn pipe may be made of."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....algorithms.model.catalogue import Catalogue, Product
from ....algorithms.support.messages import listing, tr
from ....algorithms.support.progress import Progress
from ..cells.faults import NO, YES
from ..price_lists.sizes import SMALLEST_MM
from .cells import Cells
from .wishes import Wish


def read_offers(
    cells: Cells,
    catalogue: Catalogue,
    wishes: list[Wish],
    flags: list[str],
    has_twins: bool,
    progress: Progress,
) -> tuple[Catalogue, dict[tuple[Wish, bool], np.ndarray]]:
    """The catalogue with the existing pipes that it lacks, and the products that meet each wish,
    for a new pipe and for an existing one."""
    unlisted = {}
    for text, wish, flag in zip(cells.labels, wishes, flags):
        problem = _problem(catalogue, wish, flag)
        if problem:
            cells.faults.add(cells.layer, text, problem)
        elif not _matching(catalogue, wish).any():
            unlisted[wish] = Product(
                wish.diameter, wish.bore or wish.diameter, 0, wish.pn or None, wish.material
            )
    guessed = [f"{wish.diameter:g}" for wish in unlisted if not wish.bore]
    if guessed:
        text = tr(
            "Existing pipes that the catalogue lacks take their diameter as the bore: {sizes} mm. "
            "Add them to the catalogue with their inner diameter for exact losses."
        )
        progress.warn(text.format(sizes=listing(guessed)))

    existing = {wish for wish, flag in zip(wishes, flags) if flag in YES and wish.diameter}
    in_ground = np.any([_matching(catalogue, wish) & has_twins for wish in existing], axis=0)
    old = [replace(catalogue.products[row], is_old=True) for row in np.flatnonzero(in_ground)]
    products = [*catalogue.products, *unlisted.values(), *old]
    extended, offers = Catalogue(products, catalogue.name, catalogue.products), {}
    is_old = np.array([product.is_old for product in extended.products])
    for wish in set(wishes):
        offers[wish, False] = _matching(extended, wish) & extended.for_sale
        offers[wish, True] = _matching(extended, wish) & is_old if old else offers[wish, False]
    for wish, product in unlisted.items():
        offers[wish, True] = np.array([other is product for other in extended.products])
    doubtful = {
        wish.diameter for wish in existing if len(set(extended.inner[offers[wish, True]])) > 1
    }
    if doubtful:
        text = tr(
            "The catalogue has several bores for the existing pipes of {sizes} mm. Each is given "
            "that of the cheapest which withstands its pressure: fill in PN_FIELD for exact losses."
        )
        progress.warn(text.format(sizes=listing([f"{size:g}" for size in sorted(doubtful)])))
    return extended, offers


def _matching(catalogue: Catalogue, wish: Wish) -> np.ndarray:
    diameter, pn, material, bore = wish
    return np.array(
        [
            (not diameter or abs(product.diameter - diameter) < 0.01)
            and (not bore or abs(product.inner - bore) < 0.01)
            and (not pn or product.pn is None or abs(product.pn - pn) < 0.01)
            and (not material or product.material.casefold() in ("", material.casefold()))
            for product in catalogue.products
        ]
    )


def _problem(catalogue: Catalogue, wish: Wish, flag: str) -> str:
    diameter, pn, material, bore = wish
    if flag not in YES | NO:
        return tr("'{text}' does not say whether it exists; write yes or no").format(text=flag)
    if 0 < diameter < SMALLEST_MM:
        return tr("its diameter is too small for millimetres; convert it from metres or inches")
    if flag in YES:
        return "" if diameter else tr("it exists but has no diameter; fill that in")
    if not _matching(catalogue, wish).any():
        wall = f" × {(diameter - bore) / 2:g}" if bore else ""
        words = [diameter and f"{diameter:g}{wall} mm", pn and f"PN {pn:g}", material]
        text = tr(
            "the catalogue has no {pipe}; add it, choose another, or mark the pipe as existing"
        )
        return text.format(pipe=" ".join(str(word) for word in words if word))
    return ""
