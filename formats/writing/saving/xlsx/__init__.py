"""Workbooks: a table as a sheet, and a sheet put into a workbook that holds others."""
