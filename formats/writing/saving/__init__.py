"""This package saves results as files, for both the plugin and the Python API.

A draft is a new file in a hidden folder, which replaces its target only when all are complete.
Start with `result_files`, which has the steps in order:

- `checks`, `layer_names` and `sidecars` examine each destination, and `design_targets` that of a
  design file. `locks` keeps other runs out.
- `table_drafts` writes the drafts, through `storage` and `xlsx`, and `readback` verifies them.
- `drafts` moves them into place, and `geopackage_merge` copies them into an existing GeoPackage,
  with the SQL helpers of `geopackage`.
- `rescue` keeps the results elsewhere if a step fails.
"""
