"""This package finds where on the earth each layer lies, and converts it to local metres.

Start with `georeference`, which gives every input its geometry, its CRS (coordinate reference
system) and its unit. It uses `coordinates` to read columns of coordinates, `axis_order` to tell the
easting from the northing, `area_of_use` to check a CRS, and `extents` to compare the places of two
inputs. Afterwards, `frame` converts to the local metres in which the engine works.
"""
