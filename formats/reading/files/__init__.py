"""This package reads the file formats that GDAL does not read well enough.

Start with `table_files`, which turns a CSV file or a workbook into a layer. It uses `sheets` to
find the table in a sheet, `rows` for merged cells and totals, and `point_files` for surveyors'
files with no header.

`kml` reads KML and KMZ. `encodings` decodes text. `metadata` finds the aliases of fields and the
unit of a drawing. `file_types` has the errors for a file of the wrong type.
"""
