"""These scripts are for developers. Each can be read on its own.

Start with `demo`, which runs the plugin on the example that `make_example` generates. It uses
`qgis_process` to run QGIS and `maps` to draw.

`build_zip` packs the plugin, `record_release` records what a release promises, and `translations`
updates the message catalogues. `reference`, `job_pictures` and `desktop` make the tables, pictures
and screenshots of the manual.
"""
