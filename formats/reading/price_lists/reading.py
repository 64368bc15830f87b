"""The readers of pipes and of fittings share these sheets, and the messages about them."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import listing, tr
from ....algorithms.support.progress import Progress
from ...layers import Sheet
from ..cells.faults import Faults, tell
from ..cells.numbers import is_empty
from ..files.rows import SkippedRows, quoted_row
from ..layers.select_layer import left_out
from .columns import SIZES, TEXTS, PriceColumn, Role, role_of
from .layout import SheetLayout
from .tables import ListRow, PriceTable

MOST_PRODUCTS = 1000


def is_price_header(cells: Sequence[str]) -> bool:
    """Tell whether a row may be part of the header of a price list."""
    roles = set(map(role_of, cells)) - {None, Role.OTHER}
    return sum(map(bool, cells)) > 1 and bool(roles & {*SIZES, *TEXTS})


def saying_once(progress: Progress) -> Progress:
    """Return a progress that drops repeats, since several tables give rise to the same messages."""
    logged: set[str] = set()

    def log(text: str) -> None:
        if text not in logged:
            logged.add(text)
            progress.log(text)

    def warn(text: str) -> None:
        if text not in progress.warnings:
            progress.warn(text)

    return replace(progress, log=log, show_warning=warn, warnings=[])


def price_sheets(sheets: Sequence[Sheet]) -> list[PriceSheet]:
    """Find the tables of each sheet that is not empty. Among several, messages name the sheet."""
    filled = [s for s in sheets if any(not is_empty(cell) for row in s.rows for cell in row)]
    return [
        PriceSheet(replace(sheet, name=f"{sheet.name} [{sheet.title}]") if filled[1:] else sheet)
        for sheet in filled
    ]


class PriceSheet:
    """A sheet's tables. Its messages and faults are held back until the sheet is chosen."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.layout = sheet, SheetLayout(sheet)
        self._logged: list[str] = []
        self.faults = Faults(Progress(log=self._logged.append))
        self._skipped = SkippedRows(sheet.name)
        for number, text in self.layout.lines:
            self._skipped.add(number, quoted_row([text]), tr("titles and notes"), is_warning=False)
        for number, text in self.layout.totals:
            self._skipped.add(number, quoted_row([text]), tr("totals"))
        for number, text in self.layout.unheaded:
            self._skipped.add(number, quoted_row([text]), tr("no header above them"))

    def skip(
        self, table: PriceTable, row: ListRow, reason: str, under: str = "", is_warning: bool = True
    ) -> None:
        """Note a row that is left out, or only its cell `under` one heading."""
        text = quoted_row(table.cells_of(row))
        if under:
            key = table.having(*SIZES, *TEXTS)[0]
            text = f"{row.text(key)}, {under}"
        self._skipped.add(row.number, text, reason, is_warning)

    def explain_columns(self, table: PriceTable, used: Mapping[PriceColumn, Role]) -> None:
        """Say which column is read as what, and which are not used."""
        progress, name = self.faults.progress, self.sheet.name
        read = [
            f"'{c.heading}' = {used[c].label}" for c in table.columns if c in used and c.heading
        ]
        text = tr("'{name}': the columns are read as {columns}.")
        progress.log(text.format(name=name, columns=listing(read, "; ", len(read))))
        unused = [c for c in table.columns if c not in used and c.heading not in ("", "fid")]
        if unused:
            text = tr("'{name}': these columns are not used: {columns}.")
            say = progress.log if all(c.role is Role.OTHER for c in unused) else progress.warn
            say(text.format(name=name, columns=listing([c.heading for c in unused])))

    def fill_down(self, table: PriceTable, column: PriceColumn) -> None:
        """Give each empty cell of a column the value above it."""
        above = None
        for index, row in enumerate(table.rows):
            cells = list(row.cells)
            above = above if is_empty(cells[column.position]) else cells[column.position]
            cells[column.position] = above
            table.rows[index] = ListRow.of(row.number, cells, row.titles)
        text = tr("'{name}': each empty cell of '{heading}' takes the value above it.")
        self.faults.progress.warn(text.format(name=self.sheet.name, heading=column.heading))

    def fill_groups(self, table: PriceTable, columns: Iterable[PriceColumn]) -> None:
        """Fill the columns that name a group of rows once, as a merged cell does in CSV."""
        for column in columns:
            texts = [row.text(column) for row in table.rows]
            given = list(filter(None, texts))
            is_grouped = all(one != other for one, other in zip(given, given[1:]))
            if texts and texts[0] and is_grouped and max(2 * len(given), 3) <= len(texts):
                self.fill_down(table, column)

    def report(self, progress: Progress) -> None:
        """Say all that was held back, and raise the faults."""
        for text in self._logged:
            progress.log(text)
        for text in self.faults.progress.warnings:
            progress.warn(text)
        tell((*self.sheet.notices, *self._skipped.notices()), progress)
        self.faults.raise_any()


def tell_sheets_left_out(
    name: str,
    every: Sequence[PriceSheet],
    chosen: Collection[PriceSheet],
    rivals: Iterable[PriceSheet],
    option: str,
    progress: Progress,
) -> None:
    """Name the sheets that are not read. Those among `rivals` could have served."""
    used = [sheet.sheet.title for sheet in every if sheet in chosen]
    rest = [sheet.sheet.title for sheet in every if sheet not in chosen]
    unread = [sheet.sheet.title for sheet in rivals if sheet not in chosen]
    tell(left_out(name, used, rest, unread, option), progress)


def missing_columns(sheet: PriceSheet, needed: Mapping[str, Sequence[Role]]) -> InputError:
    """Return the error for a sheet with no usable table. `needed` maps a heading to its roles."""
    headings = sheet.layout.likeliest_header()
    roles = set(map(role_of, headings))
    missing = [name for name, own in needed.items() if not roles & set(own)] or list(needed)
    text = tr(
        "'{name}' has the headings {found}. A column is missing, or has a heading that is not "
        "known: {missing}. Add that column, or give it that heading."
    )
    found, wanted = (listing([f"'{name}'" for name in names]) for names in (headings, missing))
    return InputError(text.format(name=sheet.sheet.name, found=found, missing=wanted))
