"""The design file: one GeoPackage with the results of a run, and with all that went into it.

docs/design-file.md describes its tables. It is a stored format, so every later version must open
what an earlier one wrote.

Start with `writing`, which fills a draft, and `opening`, which reads a file. They use:

- `database`: plain tables in SQLite, with `geometry` for the shapes in them;
- `input_layers`, `price_lists` and `ground`: the inputs;
- `decisions`: the network, in the form from which it is built again;
- `edited_pipes`: the layer of pipes as drawn lines, for when the user has changed it.

`recognising` tells a design file from other GeoPackages, and names the files of alternatives.
"""
