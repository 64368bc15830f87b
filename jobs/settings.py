"""The inputs that the user did not give are taken from SETTINGS, or else from PREVIOUS.

A front door does this first of all, on the values as they were given:

    given values ──read_settings──→ more values, which go with them to `Tool.checked`

A design file supplies its own copies of the layers, which are open already. JSON supplies
addresses, which the front door opens as if the user had typed them.
"""

from __future__ import annotations

import difflib
import os
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..algorithms.support.errors import InputError
from ..algorithms.support.messages import in_language, listing, tr
from ..algorithms.support.progress import Progress
from ..formats.design_file.edited_pipes import HAS_TWIN
from ..formats.design_file.opening import DesignFile, open_design
from ..formats.design_file.recognising import SUFFIX
from ..formats.layers import Geodesy, Layer, Need, Stored, Values
from ..formats.reading.lines.table import LAST_NUMBER_FIELD
from ..formats.reading.settings_file import option_name, read_settings_file, resolved
from ..formats.units import FLOW_UNITS
from ..formats.writing.saving.storage import Connect
from .options import INPUT_FILES, OUTPUTS, Kind, Tool, is_blank
from .stored_values import from_text, network_options, stored_values
from .tools import tool_named

# In JSON, the value of these kinds of option must be a text.
_NAMED = (*INPUT_FILES, Kind.FILE, Kind.FIELD, Kind.ENCODING)
_IN_SHIFTS = ("SHIFTS", "SHIFT_FIELD", "SHIFT_BALANCE")
_ON_DEMAND = ("OPEN_PROBABILITY", "OPEN_PROBABILITY_FIELD")
# When the user gives one of these options, the listed ones are not taken from the settings, because
# they would contradict it or override it.
REPLACES = {
    "SOURCE": ("SOURCE_POINT",),
    "SOURCE_POINT": ("SOURCE",),
    "SOURCE_HEIGHT": ("SOURCE_LEVEL",),
    "BUILT_IN_CATALOGUE": ("CATALOGUE",),
    "CATALOGUE": ("BUILT_IN_CATALOGUE",),
    "MAX_PUMP_HEAD": ("FIXED_PUMP_HEAD",),
    "FIXED_PUMP_HEAD": ("MAX_PUMP_HEAD",),
    **dict.fromkeys(_IN_SHIFTS[:2], _ON_DEMAND),
    **dict.fromkeys(_ON_DEMAND, _IN_SHIFTS),
}


@dataclass
class SuppliedSettings:
    """The values that files of settings add to a run, and what the user must be told of them."""

    values: dict[str, Any] = field(default_factory=dict)  # by option name
    files: list[Path] = field(default_factory=list)  # those that were read, the first one first
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    language: str = ""  # the code of the run's language, which the settings may have supplied

    def tell(self, progress: Progress) -> None:
        for note in self.notes:
            progress.log(note)
        for warning in self.warnings:
            progress.warn(warning)


def read_settings(
    tool_name: str, given: Values, connect: Connect, geodesy: Geodesy
) -> SuppliedSettings:
    """Return the values that the settings supply to a tool, besides the `given` ones."""

    def read_in(code: str) -> SuppliedSettings:
        with in_language(code):
            tool = tool_named(tool_name)
            supplied = _supplied(tool, given, connect, geodesy)
            return replace(
                supplied, language=code or tool.language(supplied.values.get("LANGUAGE"))
            )

    asked = tool_named(tool_name).language(given.get("LANGUAGE"))
    supplied = read_in(asked)
    # If the settings choose the language, they are read again, for the messages about them.
    return supplied if supplied.language == asked else read_in(supplied.language)


def _supplied(tool: Tool, given: Values, connect: Connect, geodesy: Geodesy) -> SuppliedSettings:
    """Read the settings. JSON may name SETTINGS or PREVIOUS too, which then supplies the rest."""
    own = {option.name: option for option in tool.options if option.kind not in OUTPUTS}
    values = {name: v for name, v in given.items() if name in own and not is_blank(v)}
    supplied, left_out, latest = SuppliedSettings(), set[str](), values
    while tool.writes_design:
        left_out |= _reset_names(own, latest.get("RESET"))
        left_out |= {other for name in latest for other in REPLACES.get(name, ())}
        name = next((name for name in ("SETTINGS", "PREVIOUS") if name in latest), None)
        if name is None:
            break
        need, path = own[name].need, own[name].checked(latest[name])
        if any(map(path.samefile, supplied.files)):
            text = tr("{option}: '{path}' takes its settings from itself. Remove that key from it.")
            raise InputError(text.format(option=need.title, path=path))
        supplied.files.append(path)

        taken = {*values, *left_out, *(["ALTERNATIVES"] if name == "PREVIOUS" else [])}
        if name == "PREVIOUS" or path.suffix.lower() == SUFFIX:
            design = open_design(path, need, connect, geodesy)
            latest = _from_design(design, tool, values, taken, supplied)
        else:
            # A file may name another file of settings, which is read next.
            latest = _from_json(path, need, own, taken - {"SETTINGS", "RESET"}, supplied)
        supplied.values.update({n: v for n, v in latest.items() if n not in taken})
        values = {**supplied.values, **values}
    if supplied.files:
        supplied.notes.insert(0, _summary(tool, given, supplied))
    elif "RESET" in values:
        text = tr("{option} has no effect without {others}.")
        supplied.warnings.append(text.format(option="RESET", others="SETTINGS"))
    return supplied


def _summary(tool: Tool, given: Values, supplied: SuppliedSettings) -> str:
    own = [
        o.name for o in tool.options if o.kind not in OUTPUTS and not is_blank(given.get(o.name))
    ]
    own = [name for name in own if name not in ("SETTINGS", "PREVIOUS", "RESET")]
    text = tr("All inputs are taken from '{file}'.")
    if own:
        text = tr("The inputs are taken from '{file}', except {names}.")
    return text.format(file=supplied.files[0].name, names=listing(own))


def _reset_names(own: Collection[str], given: Any) -> set[str]:
    """Return the names in a value of RESET, which must all be inputs of the tool."""
    text = " ".join(map(str, given)) if isinstance(given, (list, tuple)) else str(given or "")
    names = text.replace(",", " ").replace(";", " ").split()
    _refuse_unknown(names, own, "RESET")
    return set(map(option_name, names))


def _refuse_unknown(keys: Collection[str], known: Collection[str], where: str) -> None:
    """Raise an error that lists the keys which name no option, each with the nearest name."""
    faults = []
    for key in (key for key in keys if option_name(key) not in known):
        near = difflib.get_close_matches(option_name(key), known, 1)
        text = tr("'{key}' is no option of this tool.")
        if near:
            text = tr("'{key}' is no option of this tool. Did you mean {name}?")
        faults.append(text.format(key=key, name="".join(near)))
    if faults:
        raise InputError(f"{where}: {listing(faults, ' ')}")


def _from_json(
    path: Path, need: Need, own: Collection[str], taken: Collection[str], supplied: SuppliedSettings
) -> dict[str, Any]:
    """Return the inputs in a JSON file that are not `taken`, with their paths completed."""
    written, warnings = read_settings_file(path, need)
    known, where = network_options(), f"{need.title}, '{path.name}'"
    _refuse_unknown(written, known, where)
    values, foreign = {}, []
    for key, value in written.items():
        option = known[option_name(key)]
        if option.kind in OUTPUTS or option.name in taken or is_blank(value):
            continue
        if isinstance(value, dict) or (option.kind in _NAMED and not isinstance(value, str)):
            text = tr("{where}: {name} must be a plain value, and not {value}.")
            raise InputError(text.format(where=where, name=option.name, value=str(value)[:80]))
        value = from_text(option, value)
        if option.kind in (*INPUT_FILES, Kind.FILE):
            value = resolved(value, path.absolute().parent)
        # QGIS writes every option, so one at its default is no choice of the user's.
        if not option.is_default(value):
            values[option.name] = value
            foreign += [option.name] * (option.name not in own)
    if foreign:
        text = tr("{where}: this tool does not have these options, and ignores them: {names}.")
        warnings.append(text.format(where=where, names=listing(foreign)))
    supplied.warnings += warnings
    return {name: value for name, value in values.items() if name in own}


def _from_design(
    design: DesignFile,
    tool: Tool,
    given: Values,
    taken: Collection[str],
    supplied: SuppliedSettings,
) -> dict[str, Any]:
    """Return the values of a design file that are not `taken`, by option name."""
    values = stored_values(design, tool)
    values = {n: v for n, v in values.items() if not isinstance(v, Stored) or v.was_given}
    name, edited = design.path.name, design.edited_pipes()
    if tool.name == "size" and "LINES" not in taken and (edited or design.facts["tool"] != "size"):
        values.update(design.pipes_as_lines())
        # The search options served the layout. If nothing else needs them, they would be warned of.
        for option in (o for o in tool.options if "OPEN_LOOPS" in o.needs):
            if not any(need in given or values.get(need) for need in option.needs):
                values.pop(option.name, None)
        text = tr("The pipes of '{file}' are checked as they are in that file.")
        supplied.notes.append(text.format(file=name))
    elif tool.name == "design" and "LINES" in values:
        values.update(_without_designed_lines(tool, values["LINES"]))
    if "PREVIOUS" not in given:
        values.pop("CHANGE_PENALTY", None)
        if "previous" in design.facts or "alternative_of" in design.facts or edited:
            text = tr(
                "The layout is searched for afresh. To start from '{file}', give it as PREVIOUS."
            )
            supplied.notes += [text.format(file=name)] * (tool.name == "design")

    kept = {n: v for n, v in values.items() if n not in taken and v is not None}
    supplied.warnings += _cautions(design, tool, given, values, kept)
    return kept


def _without_designed_lines(tool: Tool, lines: Stored) -> dict[str, Any]:
    """Return new values for the options of the lines, if those are the pipes of an earlier design.

    irritree:size took them only to check them. A design must keep only those that exist already.
    """
    layer = lines.content
    if LAST_NUMBER_FIELD not in layer.fields:
        return {}
    existing = [feature for feature in layer.features if feature.values.get("existing")]
    if existing:
        kept = lines._replace(content=replace(layer, features=existing))
        return {"LINES": kept, "PARALLEL_FIELD": HAS_TWIN}
    return dict.fromkeys(o.name for o in tool.options if "LINES" in (o.name, *o.needs))


def _cautions(
    design: DesignFile, tool: Tool, given: Values, stored: Values, kept: Values
) -> Iterator[str]:
    """Yield a warning wherever an input from the file may not be what the user expects."""
    file = design.path.name
    newer = [
        f"{name} ('{value.address}')"
        for name, value in kept.items()
        if tool.option(name).kind in INPUT_FILES and _saved_since(value.address, design)
    ]
    if newer:
        text = tr(
            "These inputs are taken as '{file}' holds them, although their own files were saved "
            "again since: {names}. To use such a file, give it."
        )
        yield text.format(file=file, names=listing(newer))
    stored_layers = ((name, v.content) for name, v in kept.items() if isinstance(v, Stored))
    partial = [name for name, layer in stored_layers if isinstance(layer, Layer) and layer.is_part]
    if partial and ({"NODES", "SOURCE", "SOURCE_POINT"} & set(given) or design.edited_inputs()):
        text = tr(
            "'{file}' holds only the part of these layers that lies round its own network: "
            "{names}. If the site has grown by more than 500 m, give them again."
        )
        yield text.format(file=file, names=listing(partial))
    if "DEM" in kept and "DEM_UNIT" in given and _differs(tool, "DEM_UNIT", given, stored):
        text = tr("DEM_UNIT has no effect on the ground that '{file}' holds. Give the DEM too.")
        yield text.format(file=file)
    if "FLOW_UNIT" in given and "NODES" in kept and _differs(tool, "FLOW_UNIT", given, stored):
        text = tr(
            "The flows in '{file}' were given in {old}. With this FLOW_UNIT, those that name no "
            "unit are read in {new}."
        )
        old, new = (
            FLOW_UNITS[tool.option("FLOW_UNIT").checked(of.get("FLOW_UNIT"))].label
            for of in (stored, given)
        )
        yield text.format(file=file, old=old, new=new)


def _differs(tool: Tool, name: str, given: Values, stored: Values) -> bool:
    option = tool.option(name)
    return option.checked(given[name]) != option.checked(stored.get(name))


def _saved_since(address: str, design: DesignFile) -> bool:
    """Tell whether the file at an address is newer than a design. No server is asked."""
    path = Path(address.partition("|")[0])
    if not path.is_absolute() or address.startswith(("//", "\\\\")):
        return False
    with suppress(OSError, ValueError):
        parts = [path, path.with_suffix(".dbf")] if path.suffix.lower() == ".shp" else [path]
        return max(map(os.path.getmtime, parts)) > design.created.timestamp()
    return False
