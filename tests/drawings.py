"""These functions write KML and DXF as Google Earth and CAD programs do, from site metres."""

import numpy as np


def square(x, y, side=40):
    return [(x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y)]


def kml_shape(files, kind, points):
    text = " ".join(f"{x},{y},0" for x, y in files.place(points, "EPSG:4326"))
    text = f"<coordinates>{text}</coordinates>"
    if kind == "Polygon":
        text = f"<outerBoundaryIs><LinearRing>{text}</LinearRing></outerBoundaryIs>"
    return f"<{kind}>{text}</{kind}>"


def placemark(name, *shapes, **data):
    cells = "".join(f'<Data name="{k}"><value>{v}</value></Data>' for k, v in data.items())
    shape = shapes[0] if len(shapes) == 1 else f"<MultiGeometry>{''.join(shapes)}</MultiGeometry>"
    return f"<Placemark><name>{name}</name><ExtendedData>{cells}</ExtendedData>{shape}</Placemark>"


def folder(name, *content):
    return f"<Folder><name>{name}</name>{''.join(content)}</Folder>"


def kml(*content):
    document = f"<Document><name>Farm</name>{''.join(content)}</Document>"
    return f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2">{document}</kml>'


def dxf(files, entities, insunits=0, metres=1.0):
    """Return a drawing in units of `metres`. Each entity is a kind, a CAD layer and points."""
    groups = [(0, "SECTION"), (2, "HEADER"), (9, "$INSUNITS"), (70, insunits), (0, "ENDSEC")]
    groups += [(0, "SECTION"), (2, "ENTITIES")]
    for kind, layer, points in entities:
        xy = [pair for p in np.add(points, files.origin) / metres for pair in zip((10, 20), p)]
        own = {
            "POINT": xy,
            "TEXT": [*xy, (40, 2), (1, "H1")],
            "MTEXT": [*xy, (40, 2), (1, "H1")],
            "LWPOLYLINE": [(90, len(points)), (70, 0), *xy],
            "HATCH": [(100, "AcDbHatch"), (2, "SOLID"), (70, 1), (91, 1), (92, 2), (72, 0)]
            + [(73, 1), (93, len(points)), *xy, (97, 0)],
        }
        groups += [(0, kind), (8, layer), *own[kind]]
    groups += [(0, "ENDSEC"), (0, "EOF")]
    return files.text("plan.dxf", "".join(f"{code}\n{value}\n" for code, value in groups))
