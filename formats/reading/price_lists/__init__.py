"""Suppliers' price lists as they come.

`vocabulary` knows the words of the trade, `designations` reads texts such as 'PVC 110 PN10', and
`columns` reads headings. With these, `layout` finds the tables in a sheet. For a catalogue,
`entries` then picks the pipes out of the tables, and `classes`, `sizes` and `prices` give their
numbers.
"""
