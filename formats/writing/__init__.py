"""This package turns a finished network into tables, styles and documents, and saves them.

Start with `tables`, which defines `Table` and builds the layers of pipes and junctions. `bill`,
`schedules`, `spots` and `imported` build the other tables, and `carried` adds the columns that some
formats need.

`styles` writes the QGIS styles, `report` the HTML report, `epanet` the EPANET model, and `drawing`
(through `dxf`) the CAD drawing. `comparison` sets designs side by side. `palette` has the shared
colours.

`destinations` describes where a result goes, and `saving` writes it there safely.
"""
