"""These helpers save made-up results without a design. They need no QGIS, so any Python will do."""

import numpy as np

from irritree.formats.writing.destinations import Place
from irritree.formats.writing.saving.result_files import ResultFiles
from irritree.formats.writing.tables import Column, Table
from irritree.standalone.drivers import STORAGE
from irritree.standalone.geodesy import PyprojGeodesy, named_crs


def outlets(count=3, demand=1.5):
    columns = [Column("id", "Field", None), Column("area_ha", "Area"), Column("demand", "Demand")]
    rows = [[f"田{number}", number / 4, demand] for number in range(count)]
    places = [np.array([[456_000.5 + number, 6_230_000.25]]) for number in range(count)]
    return Table("outlets", columns, rows, "Point", places)


def bill(cost=30.0):
    headings = {"item": "Item", "diameter": "Diameter (mm)", "pn": "Class", "unit": "Unit"}
    headings.update(quantity="Quantity", price="Price", cost="Cost")
    columns = [Column(k, v, None if k in ("item", "unit") else 4) for k, v in headings.items()]
    return Table("bill", columns, [["=pipe <&>", 63.0, None, "m", 10.0, cost / 10, cost]])


class Saver:
    """Saves as the command does, unless it is given the parts of QGIS's door."""

    def __init__(self, storage=STORAGE, geodesy=None, crs_named=named_crs):
        self.storage, self.geodesy, self.crs_named = storage, geodesy or PyprojGeodesy(), crs_named

    def plan(self, inputs=(), **outputs):
        wanted = {name: at if isinstance(at, Place) else Place(at) for name, at in outputs.items()}
        return ResultFiles(wanted, ["REPORT"], inputs, self.storage)

    def finish(self, files, table=None, crs="EPSG:32734", report="", **tables):
        """Write the planned files, with `table` as the output OUTLETS."""
        tables = {"OUTLETS": table or outlets(), "BILL": bill(), **tables}
        documents = {"REPORT": report} if "REPORT" in files.places else {}
        with files.drafting(
            tables, documents, crs and self.crs_named(crs), self.geodesy
        ) as swap_in:
            swap_in()
        return files

    def save(self, place, table=None, crs="EPSG:32734", inputs=()):
        return self.finish(self.plan(inputs, OUTLETS=place), table, crs)


def contents(folder):
    """Return every file in a folder, hidden ones too, with its bytes."""
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}
