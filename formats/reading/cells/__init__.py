"""This package reads the cells and the headings of a table.

Start with `faults`, which reads a whole column and collects the errors in it. It uses `numbers` to
parse each cell, and `headings` to find the unit that the column names.
"""
