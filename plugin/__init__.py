"""This package is the QGIS plugin. It only converts: all rules live in `jobs` or below.

Start with `tool`, which presents one tool as a Processing algorithm. `main` and `provider` register
the tools with QGIS, and `example` opens the example project.

`parameters` builds the dialog, and `inputs` converts its values. Layers are read by `vectors`,
`rasters`, `drawings`, `workbooks` and `files`. `outputs` saves the results through `writers`, and
`styling` styles them. `datasets`, `geopackage` and `geodesy` give access to GDAL and PROJ. `compat`
hides the differences between versions of QGIS.
"""
