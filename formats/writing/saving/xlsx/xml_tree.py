"""This XML tree can be changed and written again with every prefix and namespace as it was.

ElementTree renames prefixes, and Excel then refuses the file. The plugin site forbids minidom.
"""

from __future__ import annotations

import html
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

_WHITE_SPACE = str.maketrans({"\t": "&#9;", "\n": "&#10;", "\r": "&#13;"})


@dataclass
class XmlElement:
    """An element that holds either text or other elements. It is found without its prefix."""

    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    children: list[XmlElement] = field(default_factory=list)
    text: str = ""

    @property
    def name(self) -> str:
        return self.tag.rpartition(":")[2]

    @property
    def prefix(self) -> str:
        """Return the namespace prefix of the tag with its colon, or an empty text."""
        return self.tag.removesuffix(self.name)

    def find(self, *path: str) -> list[XmlElement]:
        """Return the elements that are reached from this one through children of these names."""
        found = [self]
        for name in path:
            found = [child for parent in found for child in parent.children if child.name == name]
        return found

    def adopted_by(self, parent: XmlElement) -> XmlElement:
        """Return a copy whose tags have the prefix that `parent` uses for the same namespace."""
        children = [child.adopted_by(parent) for child in self.children]
        return XmlElement(parent.prefix + self.name, dict(self.attributes), children, self.text)

    def to_bytes(self) -> bytes:
        return f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{self._markup()}'.encode()

    def _markup(self) -> str:
        pairs = "".join(f' {name}="{_escaped(value)}"' for name, value in self.attributes.items())
        inner = "".join(child._markup() for child in self.children) or _escaped(self.text)
        return f"<{self.tag}{pairs}>{inner}</{self.tag}>" if inner else f"<{self.tag}{pairs}/>"


def _escaped(text: str) -> str:
    return html.escape(text).translate(_WHITE_SPACE)


def parse_xml(content: bytes) -> XmlElement:
    """Return the root of a document. Raise ValueError if it is not XML, or declares entities."""
    open_elements = [XmlElement("")]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = XmlElement(tag, attributes)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def end(_: str) -> None:
        element = open_elements.pop()
        if element.children:
            element.text = ""

    def add_text(text: str) -> None:
        open_elements[-1].text += text

    def refuse(*_: object) -> NoReturn:
        raise ValueError("DOCTYPE")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = add_text, refuse
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        raise ValueError(error) from error
    return open_elements[0].children[0]
