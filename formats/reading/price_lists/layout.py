"""The tables in a sheet are found here. They may stand side by side, or one under another."""

from __future__ import annotations

from ...layers import Sheet
from ..cells.numbers import is_number
from ..files.rows import is_total_word, unmerged
from ..files.sheets import HEADER_WITHIN_ROWS, check_width
from .columns import SIZES, TEXTS, PriceColumn, Role, column, role_of
from .designations import Goods, designation
from .headers import MOST_HEADER_ROWS, Grid, side_by_side
from .tables import ListRow, PriceTable, distinct, is_on_request, looks_like_price
from .titles import Titles, said_by_title
from .vocabulary import meanings


class SheetLayout:
    """Sorts every row of a sheet into headers, the rows of tables, totals and lines of text."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.tables: list[PriceTable] = []
        self.lines: list[tuple[int, str]] = []  # titles and notes, with their row numbers
        self.totals: list[tuple[int, str]] = []
        self.unheaded: list[tuple[int, str]] = []  # rows of numbers under no header
        self._cells = unmerged(sheet)
        self._grid = Grid(self._cells)
        width = len(self._cells[0]) if self._cells else 0
        notes = self._scan(range(len(self._cells)), range(width), Titles.of_sheet(sheet.title))
        for table in self.tables:
            table.notes += notes

    @property
    def words(self) -> set[str]:
        """Return the meanings of the words in the sheet's titles, notes and headings."""
        headings = (c.heading for table in self.tables for c in table.columns)
        texts = self.sheet.title, *headings, *(text for _, text in self.lines)
        return {word for text in texts for word in meanings(text).known}

    def likeliest_header(self) -> list[str]:
        """Return the headings of the first table, or else of the row that is most like a header."""
        if self.tables:
            return [c.heading for c in self.tables[0].columns if c.heading]

        def likeness(row: list[str]) -> tuple[bool, int, bool, int]:
            known = sum(role_of(text) is not None for text in row)
            return len(row) > 1, known, not any(map(is_number, row)), len(row)

        return max(map(distinct, self._grid.texts[:HEADER_WITHIN_ROWS]), key=likeness)

    def _scan(self, rows: range, span: range, titles: Titles) -> list[str]:
        """Read the tables in a rectangle of the sheet, and return the notes under the last."""
        table: PriceTable | None = None
        pending: list[int] = []  # the rows of text since the last row of a table
        index, width = rows.start, 0
        while index < rows.stop:
            texts, header = self._grid.row(index, span), self._grid.header_at(index, span)
            spans = side_by_side(header.columns, span) if header else []
            if header:
                self._take_footnotes(table, pending, span)
            if len(spans) > 1:
                start = self._top_of_blocks(index, spans, pending)
                titles = titles.after(self._take_lines([r for r in pending if r < start], span))
                end = self._end_of_blocks(range(index, rows.stop), spans)
                for block in spans:
                    self._scan(range(start, end), block, titles)
                index, table, pending = end, None, []
                continue
            if header:
                header = self._grid.with_labels(header, pending, span)
                table = PriceTable(self.sheet, header.columns, self._take_lines(pending, span))
                titles, index = titles.after(table.titles), header.rows[-1]
                width = max(len(self.sheet.rows[row]) for row in header.rows)
                self.tables.append(table)
            elif self._has_sizes_across(index, span):
                self._take_footnotes(table, pending, span)
                lines = self._take_lines(pending, span)
                titles, table = titles.after(lines), None
                index = self._scan_across(range(index, rows.stop), span, titles, lines)
            elif table and any(map(is_total_word, texts)) and not self._has_size(table, index):
                self.totals.append((index + 1, " ".join(distinct(texts))))
            elif table and self._is_record(table, index, texts):
                check_width(self.sheet.name, index + 1, self.sheet.rows[index], width)
                titles = titles.after(self._take_lines(pending, span))
                table.rows.append(ListRow.of(index + 1, self._cells[index], titles.in_force))
            elif sum(map(is_number, texts)) > 1:
                self.unheaded.append((index + 1, " ".join(distinct(texts))))
            elif any(texts):
                pending.append(index)
            index += 1
        notes = self._take_lines(pending, span)
        if table:
            table.notes += notes
        return notes

    def _top_of_blocks(self, header: int, spans: list[range], pending: list[int]) -> int:
        """Return the first row in which tables that stand side by side have different titles."""
        for row in pending:
            texts = (" ".join(distinct(self._grid.row(row, span))) for span in spans)
            if len({said_by_title(text) for text in texts if any(said_by_title(text))}) > 1:
                return row
        return header

    def _end_of_blocks(self, rows: range, spans: list[range]) -> int:
        """Return the row after the last one of tables that stand side by side."""
        whole, end = range(spans[0].start, spans[-1].stop), rows.stop
        for later in rows[MOST_HEADER_ROWS + 1 :]:
            header = self._grid.header_at(later, whole)
            if header and side_by_side(header.columns, whole) != spans:
                end = later
                break
        # The titles of what follows, or the notes under all the tables, belong to no one of them.
        while end > rows.start + 1 and not self._has_numbers(end - 1, whole):
            end -= 1
        return end

    def _has_sizes_across(self, index: int, span: range) -> bool:
        """Tell whether a row is one such as 'Size | 50 | 63', above a row for each product."""
        label, *sizes = distinct(self._grid.row(index, span)) or [""]
        if role_of(label) not in SIZES + TEXTS or designation(label).goods is Goods.PIPE:
            return False
        are_sizes = len(sizes) > 1 and all(is_number(s) or designation(s).has_size for s in sizes)
        return are_sizes and bool(self._product_across(index + 1, span))

    def _product_across(self, index: int, span: range) -> str:
        """Return the class or the fitting that a row of prices starts with, if it does."""
        label, *prices = distinct(self._grid.row(index, span)) or [""]
        is_product = column(0, label).role is Role.PRICE
        return label if prices and is_product else ""

    def _scan_across(self, rows: range, span: range, titles: Titles, lines: list[str]) -> int:
        """Read each row under sizes that run across as a table, and return the last row."""
        sizes = self._grid.row(rows.start, span)
        first, *places = [place for place, text in enumerate(sizes) if text]
        size = PriceColumn(0, sizes[first], Role.NOMINAL)
        index = rows.start
        while index + 1 < rows.stop and (product := self._product_across(index + 1, span)):
            index += 1
            table = PriceTable(self.sheet, [size, column(1, product)], lines)
            cells = self._cells[index][span.start :]
            # An empty cell is a size that is not made.
            for place in places:
                price = cells[place] if self._grid.row(index, span)[place] else "-"
                table.rows.append(ListRow.of(index + 1, [sizes[place], price], titles.in_force))
            self.tables.append(table)
        return index

    def _take_footnotes(self, table: PriceTable | None, pending: list[int], span: range) -> None:
        """Give a table the lines right under it, if an empty row separates them from the next."""
        if table is None or not table.rows:
            return
        count = sum(row == table.rows[-1].number + place for place, row in enumerate(pending))
        if count and not any(self._grid.row(pending[count - 1] + 1, span)):
            said = designation(
                " ".join(t for row in pending[:count] for t in self._grid.row(row, span))
            )
            if count < len(pending) or not (any(said.series) or said.material or said.goods):
                table.notes += self._take_lines(pending[:count], span)
                del pending[:count]

    def _take_lines(self, pending: list[int], span: range) -> list[str]:
        lines = [(row + 1, " ".join(distinct(self._grid.row(row, span)))) for row in pending]
        self.lines += lines
        pending.clear()
        return [text for _, text in lines]

    def _has_numbers(self, index: int, span: range) -> bool:
        texts = self._grid.row(index, span)
        return len(distinct(texts)) > 1 and any(map(looks_like_price, texts))

    def _has_size(self, table: PriceTable, index: int) -> bool:
        for c in table.having(*SIZES) or table.having(*TEXTS):
            text = self._grid.texts[index][c.position]
            is_short = c.role in TEXTS or not meanings(text).unknown
            if is_number(text) or (designation(text).has_size and is_short):
                return True
        return False

    def _is_record(self, table: PriceTable, index: int, texts: list[str]) -> bool:
        """Tell a row of the table from a title, a note or a comment."""
        filled = distinct(texts)
        sizes = [self._grid.texts[index][c.position] for c in table.having(*SIZES)]
        if not filled or any(size.startswith("#") for size in sizes):
            return False
        kinds = [self._grid.texts[index][c.position] for c in table.having(Role.KIND)]
        # 'Tee' is a fitting even with nothing beside it, but 'Tees' is then a title.
        if any(designation(k).part and (filled[1:] or k[-1] not in "sS") for k in kinds):
            return True
        if len(filled) == 1:
            said = designation(filled[0])
            is_title = table.having(*SIZES) and (any(said.series) or said.goods)
            return self._has_size(table, index) and not is_title
        prices = (self._grid.texts[index][c.position] for c in table.having(Role.PRICE))
        is_priced = any(looks_like_price(text) or is_on_request(text) for text in prices)
        return is_priced or self._has_size(table, index) or sum(map(is_number, texts)) > 1
