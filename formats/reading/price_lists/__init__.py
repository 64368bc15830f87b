"""This package reads suppliers' price lists in the form in which they are published.

Start with `reading`, whose `PriceSheet` holds the tables of one sheet. The modules form three
levels:

- `vocabulary` knows the words of the trade, `designations` reads texts such as 'PVC 110 PN10',
  `columns` reads headings, and `titles` reads the lines above a table.
- `headers` and `layout` find the tables in a sheet. `tables` and `fields` hold their cells.
- `pipe_sheets` chooses the sheets of a catalogue, and `entries` picks out the pipes. `sizes`,
  `bores`, `classes` and `prices` then give their numbers.
"""
