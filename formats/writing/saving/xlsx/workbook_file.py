"""An XLSX file is edited as a ZIP of XML parts, so that a single sheet can be replaced.

openpyxl and GDAL write the whole workbook anew, and lose charts, pictures or the values of
formulas. Here the parts of the other sheets are copied byte for byte, unless their formulas
use the sheet that is replaced.
"""

from __future__ import annotations

import io
import itertools
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from .....algorithms.support.errors import InputError
from .....algorithms.support.messages import tr
from ...destinations import Place
from .cell_styles import PLAIN_STYLES, copy_style
from .xml_tree import XmlElement, parse_xml

LONGEST_SHEET_NAME = 31
CONTENT_TYPES = "[Content_Types].xml"
RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
PART_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.{}+xml"
# What zipfile raises for a damaged or encrypted archive, and what a missing part raises.
_DAMAGE = (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, LookupError, ValueError)


def check_sheet_name(name: str, place: Place) -> None:
    """Refuse a name that Excel would not accept for the sheet of the output `name`."""
    if len(place.layer) > LONGEST_SHEET_NAME or re.search(
        r"[\x00-\x1f\\/?*:\[\]]|^'|'$", place.layer
    ):
        text = tr(
            "{name} cannot be the sheet '{sheet}'. Choose a name of at most 31 characters, with "
            "none of these: {signs}"
        )
        raise InputError(text.format(name=name, sheet=place.layer, signs="\\ / ? * : [ ] '"))


class WorkbookFile:
    """A workbook in memory. Names of sheets are compared without case, as Excel does."""

    def __init__(self, path: Path) -> None:
        self._parsed: dict[str, XmlElement] = {}
        try:
            with zipfile.ZipFile(path) as archive:
                self._parts = {name: archive.read(name) for name in archive.namelist()}
            (self._main,) = self._related("", "officeDocument").values()
            (self._sheets,) = self._xml(self._main).find("sheets")
        except _DAMAGE as error:
            text = tr(
                "'{path}' exists but cannot be opened as a workbook. Choose another file, or save "
                "this one as a plain XLSX file with no password."
            )
            raise InputError(text.format(path=path)) from error

    @property
    def sheet_names(self) -> list[str]:
        return [sheet.attributes["name"] for sheet in self._sheets.children]

    def rows(self, sheet: str) -> Iterator[dict[str, str]]:
        """Yield the rows of a sheet, each with its texts and numbers by the column's letter."""
        for row in self._standalone(sheet).find("sheetData", "row"):
            yield {
                cell.attributes.get("r", "").rstrip("0123456789"): _content(cell)
                for cell in row.children
            }

    def put_sheet(self, source: WorkbookFile) -> None:
        """Copy the first sheet of `source`, in the place of its namesake or else as the last."""
        name = source.sheet_names[0]
        sheet, styles = source._standalone(name), source._styles()
        cells = [cell for cell in sheet.find("sheetData", "row", "c") if "s" in cell.attributes]
        used = sorted({int(cell.attributes["s"]) for cell in cells})
        copied = {index: copy_style(styles, index, self._styles()) for index in used}
        for cell in cells:
            cell.attributes["s"] = str(copied[int(cell.attributes["s"])])
        for column in sheet.find("cols", "col"):
            column.attributes.pop("style", None)
        # With two sheets selected, Excel would type into both.
        for view in sheet.find("sheetViews", "sheetView"):
            view.attributes.pop("tabSelected", None)

        part = self._part_of(name) or self._add_sheet(name)
        self._parts[part] = sheet.to_bytes()
        self._parts.pop(_relationships_of(part), None)
        self._forget_values_from(name)
        self._ask_for_recalculation()

    def to_bytes(self) -> bytes:
        parts = {**self._parts, **{name: root.to_bytes() for name, root in self._parsed.items()}}
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, part in parts.items():
                archive.writestr(name, part)
        return content.getvalue()

    def _xml(self, part: str) -> XmlElement:
        """Return a part whose changes will be saved."""
        if part not in self._parsed:
            self._parsed[part] = parse_xml(self._parts[part])
        return self._parsed[part]

    def _related(self, part: str, kind: str) -> dict[str, str]:
        """Return the parts of one kind to which a part refers, by the ids of the references."""
        links = (link.attributes for link in self._xml(_relationships_of(part)).children)
        folder = posixpath.join("/", posixpath.dirname(part))
        return {
            link["Id"]: posixpath.normpath(posixpath.join(folder, link["Target"]))[1:]
            for link in links
            if link["Type"] == f"{RELATIONSHIPS}/{kind}"
        }

    def _part_of(self, name: str) -> str | None:
        """Return the part of a sheet, or None if there is no sheet of that name."""
        for sheet in self._sheets.children:
            if sheet.attributes["name"].lower() == name.lower():
                link, parts = _link_of(sheet), self._related(self._main, "worksheet")
                if link not in parts:
                    text = tr("The sheet '{sheet}' is a chart. Choose another sheet name.")
                    raise InputError(text.format(sheet=name))
                return parts[link]
        return None

    def _standalone(self, name: str) -> XmlElement:
        """Return a sheet with its texts in its own cells, not in the workbook's list of texts."""
        sheet = parse_xml(self._parts[self._part_of(name) or name])
        lists = self._related(self._main, "sharedStrings").values()
        texts = [text for part in lists for text in parse_xml(self._parts[part]).find("si")]
        for cell in sheet.find("sheetData", "row", "c"):
            if cell.attributes.get("t") == "s" and cell.children:
                inline = XmlElement("is", {}, texts[int(_content(cell))].children)
                cell.attributes["t"], cell.children = "inlineStr", [inline.adopted_by(cell)]
        return sheet

    def _styles(self) -> XmlElement:
        parts = list(self._related(self._main, "styles").values())
        if not parts:
            parts.append(self._add_part("styles", "styles")[0])
            self._parts[parts[0]] = PLAIN_STYLES
        return self._xml(parts[0])

    def _add_part(self, stem: str, kind: str) -> tuple[str, str]:
        """Register a new part of the workbook. Return its name, and the id of the reference."""
        links, types = self._xml(_relationships_of(self._main)), self._xml(CONTENT_TYPES)
        taken = {*map(str.lower, self._parts), *(link.attributes["Id"] for link in links.children)}
        for number in itertools.count(1):
            link, target = f"rId{number}", f"{stem}{number}.xml"
            part = posixpath.join(posixpath.dirname(self._main), target)
            if link not in taken and part.lower() not in taken:
                break
        _append(links, "Relationship", Id=link, Type=f"{RELATIONSHIPS}/{kind}", Target=target)
        _append(types, "Override", PartName=f"/{part}", ContentType=PART_TYPE.format(kind))
        return part, link

    def _add_sheet(self, name: str) -> str:
        part, link = self._add_part("worksheets/sheet", "worksheet")
        number = 1 + max(int(sheet.attributes["sheetId"]) for sheet in self._sheets.children)
        reference = {"xmlns:r": RELATIONSHIPS, "r:id": link}
        _append(self._sheets, "sheet", name=name, sheetId=str(number), **reference)
        return part

    def _forget_values_from(self, changed: str) -> None:
        """Remove the stored values of formulas in the sheets that depend on a changed sheet.

        LibreOffice would show the outdated values, because it calculates only what has none.
        """
        # The formulas of each sheet and of each named range, as one text.
        formulas = {
            name.attributes["name"]: name.text
            for name in self._xml(self._main).find("definedNames", "definedName")
        }
        worksheets, sheets = self._related(self._main, "worksheet"), {}
        for entry in self._sheets.children:
            part = worksheets.get(_link_of(entry))
            if part and re.search(rb"[<:]f[ >]", self._parts[part]):
                sheets[entry.attributes["name"]] = part, parse_xml(self._parts[part])
        for name, (_, sheet) in sheets.items():
            texts = (formula.text for formula in sheet.find("sheetData", "row", "c", "f"))
            formulas[name] = " ".join([formulas.get(name, ""), *texts])

        outdated = [changed]
        for source in outdated:
            spelt = re.escape(source.replace("'", "''"))
            mention = re.compile(rf"(?<!\w){spelt}(?!\w)", re.IGNORECASE)
            outdated += [n for n, f in formulas.items() if n not in outdated and mention.search(f)]
        for part, sheet in (sheets[name] for name in outdated if name in sheets):
            for cell in sheet.find("sheetData", "row", "c"):
                cell.children = cell.find("f") or cell.children
            self._parts[part] = sheet.to_bytes()

    def _ask_for_recalculation(self) -> None:
        """Have Excel calculate on opening, and remove its outdated order of calculation."""
        for settings in self._xml(self._main).find("calcPr"):
            settings.attributes["fullCalcOnLoad"] = "1"
        links, types = self._xml(_relationships_of(self._main)), self._xml(CONTENT_TYPES)
        for link, part in self._related(self._main, "calcChain").items():
            self._parts.pop(part, None)
            links.children = [c for c in links.children if c.attributes["Id"] != link]
            types.children = [c for c in types.children if f"/{part}" not in c.attributes.values()]


def _relationships_of(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _link_of(sheet: XmlElement) -> str:
    """Return the id of the reference that leads from a sheet's entry to its part."""
    return next((value for key, value in sheet.attributes.items() if key.endswith(":id")), "")


def _append(parent: XmlElement, tag: str, /, **attributes: str) -> None:
    parent.children.append(XmlElement(parent.prefix + tag, attributes))


def _content(cell: XmlElement) -> str:
    pieces = [*cell.find("v"), *cell.find("is", "t"), *cell.find("is", "r", "t")]
    return "".join(piece.text for piece in pieces)
