"""What both front doors read and write. It knows no QGIS and no geopandas.

Start with `layers.py`, the plain forms of the user's data, and `scenario.py`, which holds them
together with the checked options (`option_groups.py`). `reading/` turns a scenario into the
engine's model. `writing/` turns a result into tables, documents and files. `design_file/` saves
and opens whole designs. `units.py` knows the units in which people give numbers.
"""
