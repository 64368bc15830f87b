"""This package is the Python API and the command line, built on geopandas, rasterio and pyproj.

It only converts: all rules live in `jobs` or below. Start with `api`, which presents each tool as a
function. `cli` presents it as a command.

`inputs` converts the arguments, and reads files through `vectors` and `tables`. `outputs` saves the
results through `drivers`. `geodesy` and `geopackage` give access to PROJ and SQLite. `processes`
spreads the search over several cores.
"""
