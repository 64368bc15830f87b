"""This package selects the layer of a file, and the features of that layer, that an option needs.

Start with `select_layer`, which chooses among a file's layers, folders or sheets by their geometry
and their names. `select_features` then keeps the features of the right geometry. `cad` and
`symbols` add the rules for CAD drawings. `features` gives a feature's name and coordinates.
`limits` refuses obstacles, corridors and fields that are too large.
"""
