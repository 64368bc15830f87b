"""These functions write workbooks with merged cells, in each format."""

import zipfile
from xml.sax.saxutils import escape, quoteattr

import openpyxl
import pytest

UP, LEFT = "^", "<"  # a cell that is merged with the one above it, or to its left
SUFFIXES = (".xlsx", ".ods", ".xls")
_ODS = "application/vnd.oasis.opendocument.spreadsheet"


def cells(text):
    """Return rows from lines of cells between bars. A number becomes a numeric cell."""

    def value(cell):
        return float(cell) if cell.replace(".", "", 1).lstrip("-").isdigit() else cell or None

    lines = text.strip("\n").split("\n")
    return [[value(cell.strip()) for cell in line.split("|")] for line in lines]


def save(path, **sheets):
    """Write a workbook. Each sheet is given by its title, as text for `cells`."""
    write = {".xlsx": _xlsx, ".ods": _ods, ".xls": _xls}[path.suffix]
    write(path, {title: cells(text) for title, text in sheets.items()})
    return str(path)


def _filled(rows):
    """Yield each value with its row, its column, and the numbers of rows and columns it spans."""
    at = {(r, c): cell for r, row in enumerate(rows) for c, cell in enumerate(row)}
    for (r, c), cell in at.items():
        height = width = 1
        while at.get((r + height, c)) == UP:
            height += 1
        while at.get((r, c + width)) == LEFT:
            width += 1
        if cell not in (None, UP, LEFT):
            yield cell, r, c, height, width


def _xlsx(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for cell, r, c, height, width in _filled(rows):
            sheet.cell(r + 1, c + 1, cell)
            if height * width > 1:
                sheet.merge_cells(None, r + 1, c + 1, r + height, c + width)
    book.save(path)


def _xls(path, sheets):
    book = pytest.importorskip("xlwt").Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for cell, r, c, height, width in _filled(rows):
            if height * width > 1:
                sheet.write_merge(r, r + height - 1, c, c + width - 1, cell)
            else:
                sheet.write(r, c, cell)
    book.save(path)


def _ods(path, sheets):
    body = ""
    for title, rows in sheets.items():
        grid = [["<table:table-cell/>"] * len(row) for row in rows]
        for cell, r, c, height, width in _filled(rows):
            kind = '"string"' if isinstance(cell, str) else f'"float" office:value="{cell}"'
            grid[r][c] = (
                f'<table:table-cell office:value-type={kind} table:number-rows-spanned="{height}" '
                f'table:number-columns-spanned="{width}"><office:annotation><text:p>Checked'
                f"</text:p></office:annotation><text:p>{escape(str(cell))}</text:p>"
                "</table:table-cell>"
            )
        rest = '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
        body += f"<table:table table:name={quoteattr(title)}>"
        body += "".join(f"<table:table-row>{''.join(row)}{rest}" for row in grid)
        body += f'<table:table-row table:number-rows-repeated="1048000">{rest}</table:table>'
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", _ODS)
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>{body}"
            "</office:spreadsheet></office:body></office:document-content>",
        )
