"""KML and KMZ files are read here, without GDAL.

GDAL's drivers lose the nesting of the folders, and one of them also loses the fields.
"""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.parsers import expat

from ....algorithms.support.messages import tr
from ...layers import Crs, Feature, Layer, Need, Notice
from ..layers.select_features import as_needed
from ..layers.select_layer import chosen_groups, left_out, no_such_part
from .encodings import codec_named, decoded
from .file_types import unreadable_file

KML_SUFFIXES = (".kml", ".kmz")
LARGEST_FILE_MB = 200

# The path of a folder is the names of the folders that lead to it, from the outermost.
Folder = tuple[str, ...]


@dataclass
class _Element:
    """An XML element, with its tag stripped of any namespace prefix.

    ElementTree cannot be used: the QGIS plugin site scans uploads with Bandit, which reports every
    import of that module (rule B405), however it is used.
    """

    tag: str
    attributes: dict[str, str]
    texts: list[str] = field(default_factory=list)
    children: list[_Element] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.texts).strip()

    def text_of(self, tag: str) -> str | None:
        """Return the text of the first child with this tag, or None if there is none."""
        return next((child.text for child in self.children if child.tag == tag), None)

    def every(self, *tags: str) -> Iterator[_Element]:
        """Yield the descendants with one of these tags, without looking inside those found."""
        for child in self.children:
            yield from [child] if child.tag in tags else child.every(*tags)


def read_kml(path: Path, folder: str, need: Need, degrees: Crs | None) -> Layer:
    """Read the placemarks of the named folder and its subfolders as a layer.

    If no folder is named, the folders are chosen by their geometry and their names.
    """
    root, placemarks = _placemarks(path, need)
    titles = {path.stem.lower(), *(str(d.text_of("name")).lower() for d in root.every("Document"))}
    notices: tuple[Notice, ...] = ()
    named = [
        (at, placemark) for at, placemark in placemarks if folder.lower() in map(str.lower, at)
    ]
    if named:
        placemarks = named
    elif folder and folder.lower() not in titles:
        raise no_such_part(
            str(path), list(dict.fromkeys(n for at, _ in placemarks for n in at)), need
        )
    else:
        fitting = _folders_for(placemarks, need)
        kept, notices = chosen_groups(path.name, fitting, need.option)
        placemarks = [
            (at, m) for at, m in placemarks if at in kept or (m.geometry and not as_needed(m, need))
        ]
    if any(root.every("NetworkLink")):
        text = tr("'{name}' links to other files, which are not read.")
        notices += (Notice(text.format(name=path.name)),)

    # Features are numbered from 1 in file order. Those that the option cannot use come last.
    ordered = sorted(
        (placemark for _, placemark in placemarks),
        key=lambda placemark: not as_needed(placemark, need),
    )
    features = [
        placemark._replace(id=str(number)) for number, placemark in enumerate(ordered, start=1)
    ]
    fields = list(dict.fromkeys(name for feature in features for name in feature.values))
    aliases = {
        entry.attributes.get("name", ""): entry.text_of("displayName") or ""
        for entry in root.every("SimpleField", "Data")
    }
    name = folder or path.stem
    return Layer(name, fields, features, degrees, str(path), aliases=aliases, notices=notices)


def other_folders(path: Path, used: str, need: Need) -> tuple[Notice, ...]:
    """Return a notice of the other suitable folders, when a map layer shows only `used`."""
    folders = _folders_for(_placemarks(path, need)[1], need)
    rest = ["/".join(at) for at in folders if at and at[-1] != used]
    return left_out(path.name, [used], rest, rest, need.option) if len(folders) > 1 else ()


def _folders_for(placemarks: list[tuple[Folder, Feature]], need: Need) -> list[Folder]:
    return list(
        dict.fromkeys(
            at for at, placemark in placemarks if placemark.geometry and as_needed(placemark, need)
        )
    )


def _placemarks(path: Path, need: Need) -> tuple[_Element, list[tuple[Folder, Feature]]]:
    """Return the root of the file's XML, and each placemark with the path of its folder."""
    try:
        root = _parsed(_text(path))
        # A single document that holds everything does not count as a folder.
        tops = list(root.every("Document", "Folder", "Placemark"))
        is_whole = len(tops) == 1 and tops[0].tag == "Document"
        return root, list(_walk(tops[0] if is_whole else root, ()))
    except (OSError, ValueError, RuntimeError, expat.ExpatError, zipfile.BadZipFile) as error:
        raise unreadable_file(need, path, error) from error


def _text(path: Path) -> str:
    limit = LARGEST_FILE_MB * 2**20
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(".kml")]
            if not names:
                raise ValueError(tr("it holds no KML"))
            with archive.open(min(names, key=lambda name: name != "doc.kml")) as packed:
                data = packed.read(limit + 1)
            data = _with_links(data, archive, limit)
    else:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    if len(data) > limit:
        raise ValueError(tr("it is larger than {size} MB").format(size=LARGEST_FILE_MB))
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    codec = codec_named(declared[1].decode()) if declared else None
    return decoded(data, path.name, None if codec == "utf-8" else codec)[0].lstrip()


def _with_links(data: bytes, archive: zipfile.ZipFile, limit: int) -> bytes:
    """Replace each link to another file in the archive by the content of that file.

    GDAL writes each layer of a KMZ as such a linked file.
    """

    def linked(link: re.Match[bytes]) -> bytes:
        target = re.search(rb"<href>(.*?)</href>", link[0])
        if not target or target[1].decode() not in archive.namelist():
            return link[0]
        with archive.open(target[1].decode()) as packed:
            return re.sub(rb"<\?xml.*?\?>", b"", packed.read(limit + 1))

    return re.sub(rb"(?s)<NetworkLink\b.*?</NetworkLink>", linked, data)


def _parsed(text: str) -> _Element:
    """Parse XML into a tree. Entities are refused, because they can expand without limit."""
    open_elements = [_Element("", {})]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = _Element(tag.rpartition(":")[2], attributes)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def refuse_entity(*_: Any) -> None:
        raise ValueError(tr("it declares XML entities, which KML does not use"))

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = lambda data: open_elements[-1].texts.append(data)
    parser.EntityDeclHandler = refuse_entity
    parser.Parse(text, True)
    return open_elements[0]


def _walk(container: _Element, at: Folder) -> Iterator[tuple[Folder, Feature]]:
    """Yield each placemark in a container as a feature, with the path of its folder."""
    for child in container.every("Document", "Folder", "Placemark"):
        if child.tag != "Placemark":
            yield from _walk(child, (*at, child.text_of("name") or child.tag))
            continue
        values = {"Name": child.text_of("name"), "description": child.text_of("description")}
        for entry in child.every("Data", "SimpleData"):
            value = entry.text_of("value") if entry.tag == "Data" else entry.text
            values[entry.attributes.get("name", "")] = value
        # Recent GDAL saves a field named 'id' as an attribute of the placemark.
        if "id" not in map(str.lower, values):
            values["id"] = child.attributes.get("id")
        members = map(
            _geometry, child.every("Point", "LineString", "LinearRing", "Polygon", "Track")
        )
        values.update({mode.tag: mode.text for mode in child.every("altitudeMode")})
        shapes = [member for member in members if member]
        whole = {"type": "GeometryCollection", "geometries": shapes}
        yield at, Feature("", values, whole if shapes else None)


def _geometry(element: _Element) -> dict[str, Any] | None:
    if element.tag == "Track":
        rings = [[_vertex(entry.text.split()) for entry in element.every("coord")]]
    else:
        texts = (re.sub(r"\s*,\s*", ",", entry.text) for entry in element.every("coordinates"))
        rings = [[_vertex(vertex.split(",")) for vertex in text.split()] for text in texts]
    if not rings or not rings[0]:
        return None
    if element.tag == "Point":
        return {"type": "Point", "coordinates": rings[0][0]}
    if element.tag == "Polygon":
        return {"type": "Polygon", "coordinates": rings}
    return {"type": "LineString", "coordinates": rings[0]}


def _vertex(numbers: list[str]) -> tuple[float, ...]:
    with suppress(ValueError):
        if len(numbers) in (2, 3):
            return tuple(map(float, numbers if numbers[-1] else numbers[:2]))
    raise ValueError(
        tr("'{text}' is not a longitude and a latitude").format(text=",".join(numbers))
    )
