"""The style of a cell is copied from one workbook's style sheet into another's."""

from __future__ import annotations

from .xml_tree import XmlElement

# The lists of a style sheet, in the order that the standard demands.
STYLE_LISTS = ("numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs")
FIRST_CUSTOM_NUMBER_FORMAT = 164
# For a workbook that has no style sheet. Excel reserves the first two fills.
PLAIN_STYLES = b"""
<styleSheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">
<fonts count="1"><font/></fonts>
<fills count="2">
<fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill>
</fills>
<borders count="1"><border/></borders>
<cellStyleXfs count="1"><xf/></cellStyleXfs><cellXfs count="1"><xf/></cellXfs>
</styleSheet>
"""


def copy_style(source: XmlElement, index: int, target: XmlElement) -> int:
    """Copy one cell style between style sheets, and return its index in the target."""
    style = source.find("cellXfs", "xf")[index].adopted_by(target)
    for kind in "font", "fill", "border":
        entry = source.find(f"{kind}s", kind)[int(style.attributes.get(f"{kind}Id", 0))]
        style.attributes[f"{kind}Id"] = str(_index_in(_list_in(target, f"{kind}s"), entry))
        style.attributes[f"apply{kind.title()}"] = "1"
    for entry in source.find("numFmts", "numFmt"):
        if entry.attributes["numFmtId"] == style.attributes.get("numFmtId"):
            style.attributes["numFmtId"] = _number_format(target, entry.attributes["formatCode"])
            break
    style.attributes.update(xfId="0", applyNumberFormat="1")
    return _index_in(_list_in(target, "cellXfs"), style)


def _number_format(styles: XmlElement, code: str) -> str:
    """Return the id of a number format, which is added if the style sheet lacks it."""
    formats = _list_in(styles, "numFmts")
    ids = {
        entry.attributes["formatCode"]: entry.attributes["numFmtId"] for entry in formats.children
    }
    free = str(max([FIRST_CUSTOM_NUMBER_FORMAT - 1, *map(int, ids.values())]) + 1)
    if code not in ids:
        _index_in(formats, XmlElement("numFmt", {"numFmtId": free, "formatCode": code}))
    return ids.get(code, free)


def _list_in(styles: XmlElement, name: str) -> XmlElement:
    """Return one list of a style sheet, which is added in its right place if it is missing."""
    if not styles.find(name):
        earlier = STYLE_LISTS[: STYLE_LISTS.index(name)]
        position = sum(child.name in earlier for child in styles.children)
        styles.children.insert(position, XmlElement(styles.prefix + name))
    return styles.find(name)[0]


def _index_in(entries: XmlElement, entry: XmlElement) -> int:
    """Return the position of an entry in a list of a style sheet, and add it if it is new."""
    entry = entry.adopted_by(entries)
    if entry not in entries.children:
        entries.children.append(entry)
        entries.attributes["count"] = str(len(entries.children))
    return entries.children.index(entry)
