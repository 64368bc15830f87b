"""The options of irritree:epanet."""

from __future__ import annotations

from dataclasses import replace

from ...algorithms.support.messages import tr
from ...formats.reading.epanet.text import MOST_MEGABYTES
from ...formats.units import HEAD
from ..options import Kind, Option
from .files import language
from .site import flow_unit

# fmt: off


def epanet() -> list[Option]:
    return [
        Option("INP", Kind.FILE, tr("EPANET model"),
            tr("An input file (.inp) of up to {most} MB, in any of EPANET's units."
               ).format(most=MOST_MEGABYTES), required=True, extension="inp"),
        replace(flow_unit(), label=tr("Flow unit of the results"),
            help=tr("The demands are converted to it from the model's own.")),
        Option("CRS", Kind.CRS, tr("CRS of the model's coordinates"),
            tr("An EPANET model does not name its CRS. Leave this empty if the map is not to "
               "scale.")),
        Option("EMITTER_PRESSURE", Kind.NUMBER, tr("Emitters: working pressure (m)"),
            tr("The flow of the emitters at this pressure is added to the demands. Empty: "
               "emitters are left out."),
            minimum=0, maximum=5000, unit=HEAD),
        Option("ENCODING", Kind.ENCODING, tr("Files: encoding of text"),
            tr("Such as gbk or cp1251, for a file that is not Unicode. Empty: it is guessed.")),
        language(),
        Option("OUTLETS", Kind.POINTS_OUT, tr("Outlets"),
            tr("The junctions, with id, elevation and demand."), required=True),
        Option("SOURCES", Kind.POINTS_OUT, tr("Sources"),
            tr("The reservoirs and tanks, with id and level."), required=True),
        Option("LINES", Kind.LINES_OUT, tr("Lines"),
            tr("The open links, with id, from_id, to_id, length_m, diameter and roughness."),
            required=True),
    ]
