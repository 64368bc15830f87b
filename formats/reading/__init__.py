"""This package turns the user's layers and files into the engine's model, and checks them.

Start at `scheme/site.py`, which reads the outlets and the sources. It uses:

- `files/`: tables, KML and text encodings, which both front doors read in the same way;
- `layers/`: the choice of a layer in a file, and of the features in a layer;
- `georeferencing/`: the CRS of each layer, and the conversion to local metres;
- `cells/`: numbers and units in cells, and the collection of faults in them;
- `terrain/`: the DEM and the surveyed levels.

The other inputs are read by `lines/` (drawn pipes), `prices/` with `price_lists/` (catalogues and
fittings), `fields/` (polygons to irrigate) and `epanet/` (EPANET models). `settings_file.py` reads
options from JSON.
"""
