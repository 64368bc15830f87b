"""This package writes a table as a sheet of an XLSX workbook, and keeps the other sheets.

Start with `sheet`, which makes a workbook of one sheet. `workbook_file` copies that sheet into an
existing workbook, with the help of `cell_styles` and `xml_tree`.
"""
