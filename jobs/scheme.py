"""From the layers to a site, for both tools that lay pipes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..algorithms.model.fieldmap import FieldMap
from ..algorithms.model.lines import DrawnLine
from ..algorithms.model.rules import Rules
from ..algorithms.support.progress import Progress
from ..formats.layers import Geodesy, Values
from ..formats.reading.lines import check_valve_levels, read_lines
from ..formats.reading.scheme.field_map import read_field_map
from ..formats.reading.scheme.operation import with_schedule_of
from ..formats.reading.scheme.rules import read_rules
from ..formats.reading.scheme.site import GeoreferencedSite, SiteReader
from .fieldmap import require_routing, with_land_read, with_surcharge


class Scheme:
    """All that a tool reads: its rules, its nodes and its lines, and then the land round them."""

    def __init__(self, values: Values, geodesy: Geodesy, progress: Progress) -> None:
        self.rules: Rules = read_rules(values, progress)
        require_routing(values)
        layers = [values[name] for name in ("LINES", "OBSTACLES", "CORRIDORS")]
        self._reader = SiteReader(values, layers, geodesy, progress)
        self.lines: list[DrawnLine] = []
        if values["LINES"] is not None:
            self.lines, catalogue = read_lines(values, self._reader, self.rules, progress)
            self.rules = replace(self.rules, catalogue=catalogue)
        self._values = with_land_read(values)

    def surveyed(self, progress: Progress, **changed: object) -> tuple[GeoreferencedSite, FieldMap]:
        values, reader = {**self._values, **changed}, self._reader
        field_map = read_field_map(values, self._points(values), reader.frame, progress)
        survey = reader.survey(np.asarray(field_map.bounds), progress)
        if self.lines:
            site = replace(survey.site, lines=self.lines, snap_tolerance=values["SNAP_TOLERANCE"])
            check_valve_levels(site)
            survey = replace(survey, site=with_schedule_of(values["LINES"], site))
        return survey, with_surcharge(field_map, values, survey.site, self.rules, progress)

    def _points(self, values: Values) -> np.ndarray:
        """The same part of each layer is read with lines as without, unless they go beyond it."""
        reader = self._reader
        if not self.lines:
            return reader.xy
        points = np.vstack([reader.xy, *(line.xy for line in self.lines)])
        low, high = np.asarray(read_field_map(values, reader.xy, reader.frame, Progress()).bounds)
        return points if ((points < low) | (points > high)).any() else reader.xy
