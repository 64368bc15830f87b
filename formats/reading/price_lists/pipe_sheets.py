"""This module chooses the sheets of a price list that make up the catalogue."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import tr
from ....algorithms.support.progress import Progress
from ...layers import Sheet
from ..layers.select_layer import is_named_for
from .columns import CLASSES, SIZES, TEXTS, Role
from .designations import Goods
from .entries import OF_PIPES, Block, blocks_in
from .reading import PriceSheet, missing_columns, price_sheets, tell_sheets_left_out
from .titles import said_by_title

_NEEDED = {"diameter": SIZES, "price": (Role.PRICE,)}


def pipe_sheets(sheets: Sequence[Sheet], progress: Progress) -> dict[PriceSheet, list[Block]]:
    """Return the sheets to read, each with its pipes. The other sheets are named.

    Sheets are read together if they offer different classes or materials. One that offers the same
    pipes again, such as last year's list, is left out.
    """
    name, every = sheets[0].name if sheets else "", price_sheets(sheets)
    candidates = sorted((sheet for sheet in every if not _is_of_fittings(sheet)), key=_rank)
    found = _evident_only({sheet: blocks_in(sheet) for sheet in candidates})
    has_classes = any(e.said.rating for own in found.values() for b in own for e in b.entries)
    if has_classes:
        found = {sheet: _rated_only(sheet, blocks) for sheet, blocks in found.items()}
    chosen = _distinct_sheets(found, has_classes)
    # What stands on a sheet 'Taps' must not serve in place of an unreadable sheet 'Pipes'.
    unread = [sheet for sheet in candidates if _is_of_pipes(sheet) and not _has_prices(sheet)]
    if unread and not any(_shows_pipes(block) for own in chosen.values() for block in own):
        raise missing_columns(unread[0], _NEEDED)
    if not chosen:
        raise _no_pipes(name, candidates, progress)
    rivals = [sheet for sheet in candidates if sheet.layout.tables or sheet.layout.unheaded]
    tell_sheets_left_out(name, every, chosen, rivals, "CATALOGUE", progress)
    return chosen


def _distinct_sheets(
    found: dict[PriceSheet, list[Block]], has_classes: bool
) -> dict[PriceSheet, list[Block]]:
    """Keep the first sheet with pipes, and each later one whose pipes are mostly new."""
    chosen: dict[PriceSheet, list[Block]] = {}
    offered: set[Any] = set()
    for sheet, blocks in found.items():
        pipes = _pipes(blocks)
        is_told_apart = has_classes or all(e.said.material for b in blocks for e in b.entries)
        is_new = 2 * len(pipes & offered) < len(pipes) and (is_told_apart or not offered)
        # A sheet whose rows are all faulty is kept too, so that its faults are told.
        if is_new or (sheet.faults.has_any and not chosen):
            chosen[sheet] = blocks
            offered |= pipes
    return chosen


def _no_pipes(name: str, sheets: list[PriceSheet], progress: Progress) -> InputError:
    """Return the error that says best why no sheet offers a pipe."""
    unread = [sheet for sheet in sheets if not _has_prices(sheet)]
    for sheet in unread:
        if sheet.layout.tables or sheet.layout.unheaded or len(unread) == len(sheets):
            return missing_columns(sheet, _NEEDED)
    for sheet in sheets:
        sheet.report(progress)
    if any(table.rows for sheet in sheets for table in sheet.layout.tables):
        text = tr(
            "The catalogue '{name}' has only fittings, or rows with no price or no diameter. Give "
            "a price list of pipes. A list of fittings belongs in FITTING_PRICES."
        )
    elif sheets:
        text = tr("The catalogue '{name}' lists 0 pipes. Add a row for each under the header.")
    else:
        text = tr(
            "The catalogue '{name}' is empty, or has only a sheet of fittings. It needs a row that "
            "names the columns 'diameter' (mm) and 'price' (per m), and under it one row for each "
            "pipe."
        )
    return InputError(text.format(name=name))


def _is_of_fittings(sheet: PriceSheet) -> bool:
    return said_by_title(sheet.sheet.title).goods is Goods.FITTING


def _is_of_pipes(sheet: PriceSheet) -> bool:
    return _names_pipes(sheet.sheet.title)


def _names_pipes(title: str) -> bool:
    said = said_by_title(title)
    return said.goods is Goods.PIPE or bool(said.material or any(said.series))


def _rank(sheet: PriceSheet) -> int:
    """Put first the sheets named as a catalogue, then those whose name speaks of pipes."""
    return 0 if is_named_for(sheet.sheet.title, "CATALOGUE") else 1 if _is_of_pipes(sheet) else 2


def _has_prices(sheet: PriceSheet) -> bool:
    return any(t.having(Role.PRICE) and t.having(*SIZES, *TEXTS) for t in sheet.layout.tables)


def _evident_only(found: dict[PriceSheet, list[Block]]) -> dict[PriceSheet, list[Block]]:
    """Leave out the tables that may list anything, if other tables clearly list pipes."""

    def headings(block: Block) -> tuple[str, ...]:
        return block.table.sheet.title, *filter(None, (c.heading for c in block.table.columns))

    evident = {headings(block) for own in found.values() for block in own if _shows_pipes(block)}
    kept: dict[PriceSheet, list[Block]] = {sheet: [] for sheet in found}
    for sheet, blocks in found.items():
        for block in blocks:
            if not evident or headings(block) in evident:
                kept[sheet].append(block)
                continue
            for entry in block.entries:
                sheet.skip(block.table, entry.row, tr("they do not seem to be pipes"))
    return kept


def _shows_pipes(block: Block) -> bool:
    table = block.table
    return (
        bool(table.having(*OF_PIPES, Role.INNER))
        or any(map(_names_pipes, (table.sheet.title, *table.titles)))
        or is_named_for(table.sheet.title, "CATALOGUE")
        or any(
            isinstance(entry.price.per or entry.own.per, float)
            or entry.own.goods is Goods.PIPE
            or entry.own.wall
            or entry.price.column.is_implied
            for entry in block.entries
        )
    )


def _rated_only(sheet: PriceSheet, blocks: list[Block]) -> list[Block]:
    """Leave out the pipes with no class, which would be taken to withstand any pressure.

    A pipe is kept if its cell is empty in a column that gives other pipes a class. That is how a
    user asks for a pipe with no pressure limit.
    """
    kept = []
    for block in blocks:
        may_be_empty = block.table.having(*CLASSES) and any(e.said.rating for e in block.entries)
        entries = []
        for entry in block.entries:
            if entry.said.rating or (may_be_empty and not any(entry.said.series)):
                entries.append(entry)
            else:
                sheet.skip(
                    block.table, entry.row, tr("no pressure class, while other pipes have one")
                )
        kept += [block._replace(entries=entries)] if entries else []
    return kept


def _pipes(blocks: list[Block]) -> set[Any]:
    """Return what identifies each pipe, apart from its price."""
    pipes = set()
    for block in blocks:
        columns = [
            column for role, column in block.columns.items() if role in (*SIZES, Role.MATERIAL)
        ]
        for row, _, own, said in block.entries:
            size = own.mm, own.inches, own.number, *map(row.text, columns)
            pipes.add((size, said.series, said.material, said.inch_series))
    return pipes
