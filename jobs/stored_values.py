"""The options and the inputs of a design file are turned into values for a tool."""

from __future__ import annotations

from typing import Any

from ..algorithms.support.errors import InputError
from ..algorithms.support.messages import listing, tr
from ..formats.design_file.opening import DesignFile
from .design_contents import NOT_STORED
from .options import OPENED, OUTPUTS, Kind, Option, Tool

_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def stored_values(file: DesignFile, tool: Tool, as_designed: bool = False) -> dict[str, Any]:
    """Return what a design file gives to the options of a tool, by option name.

    An option that only the other design tool has is left out. One that neither has comes from a
    later version, or from a mistake in editing. It is refused, unless it was at its default.
    """
    own, known = {option.name: option for option in tool.options}, network_options()
    plain = {name for name, o in known.items() if o.kind not in (*OPENED, *OUTPUTS)} - {*NOT_STORED}
    options, inputs = file.options(as_designed), file.inputs(as_designed)
    untouched = {option for option in file.options(as_designed=True) if option.is_default}
    unknown = [o.name for o in options if o.name not in plain and o not in untouched]
    unknown += [name for name in inputs if name not in known]
    if unknown:
        text = tr(
            "{option}: '{path}' uses options that this version does not have: {names}. It was "
            "written by IrriTree {version}."
        )
        version = file.facts.get("version", "?")
        raise InputError(
            text.format(
                option=file.need.title, path=file.path, names=listing(unknown), version=version
            )
        )
    values = {o.name: from_text(own[o.name], o.value) for o in options if o.name in plain & {*own}}
    return {**values, **{name: stored for name, stored in inputs.items() if name in own}}


def from_text(option: Option, value: Any) -> Any:
    """Return a flag that is written as a word as True or False, and any other value as it is."""
    is_word = option.kind is Kind.FLAG and isinstance(value, str)
    return _FLAGS.get(value.strip().lower(), value) if is_word else value


def network_options() -> dict[str, Option]:
    """Return the options of both tools that write design files, by name."""
    # The tools import their jobs, and so this module.
    from .tools import design_tool, size_tool

    return {option.name: option for tool in (size_tool(), design_tool()) for option in tool.options}
