"""Record what this release offers, and keep files that it wrote: see docs/contributing.md.

It uses only the plugin, the API and the command, so that it can describe any release.
"""

from __future__ import annotations

import contextlib
import dataclasses
import inspect
import io
import json
import os
import re
import shutil
import sqlite3
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

from qgis.core import QgsApplication, QgsProcessingAlgorithm, QgsProcessingParameterDefinition

import irritree
from irritree.standalone.cli import main as command

PACKAGE = Path(irritree.__file__).resolve().parent
RECORDS = PACKAGE / "tests" / "promises"
# The site, and the runs on it. Paths are relative to a copy of this folder and the release's.
SITE = RECORDS / "site"
PYTHON_NAMES = "design size outlets epanet icso_asv IrriTreeError InputError NoDesignError"


def offered() -> dict[str, Any]:
    """Return the facts about every name that a script or a model may rely on."""
    provider = QgsApplication.processingRegistry().providerById("irritree")
    record: dict[str, Any] = {}
    for tool in provider.algorithms():
        record.update(_in_qgis(tool))
        record.update(_on_the_command_line(tool.name()))
    for name in PYTHON_NAMES.split():
        record.update(_in_python(name))
    return record


def _in_qgis(tool: QgsProcessingAlgorithm) -> Iterator[tuple[str, Any]]:
    for parameter in tool.parameterDefinitions():
        optional = bool(parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional)
        facts = {"type": parameter.type(), "default": parameter.defaultValue()}
        facts["required"] = not optional and facts["default"] is None
        if parameter.type() == "number":
            facts["range"] = [parameter.minimum(), parameter.maximum()]
        if parameter.type() == "field":
            facts["of"] = parameter.parentLayerParameterName()
        if parameter.type() == "enum":
            facts["choices"] = list(range(len(parameter.options())))
        yield f"{tool.id()} {parameter.name()}", facts
    for output in tool.outputDefinitions():
        yield f"{tool.id()} -> {output.name()}", {"type": output.type()}


def _on_the_command_line(verb: str) -> Iterator[tuple[str, Any]]:
    with mock.patch.dict(os.environ, COLUMNS="10000"):
        _, text = run_command([verb, "--help"])
    for entry in re.split(r"\n  (?=--)", text)[1:]:
        choices = [word for _, word in re.findall(r"(\d+) or (\S+?)[,.](?:\s|$)", entry)]
        is_choice = entry.split()[1] == "CHOICE"
        yield f"irritree {verb} {entry.split()[0]}", {"choices": choices} if is_choice else {}


def _in_python(name: str) -> Iterator[tuple[str, Any]]:
    thing = getattr(irritree, name)
    if inspect.isclass(thing):
        yield f"irritree.{name}", {"is_ours": issubclass(thing, irritree.IrriTreeError)}
        return
    signature = inspect.signature(thing)
    for position, argument in enumerate(signature.parameters.values()):
        facts: dict[str, Any] = {"required": argument.default is argument.empty}
        if argument.kind is argument.POSITIONAL_OR_KEYWORD:
            facts["position"] = position
        if not facts["required"]:
            facts["default"] = argument.default
        yield f"irritree.{name}({argument.name})", facts
    result: Any = thing.__globals__.get(signature.return_annotation)
    for field in dataclasses.fields(result) if dataclasses.is_dataclass(result) else ():
        yield f"irritree.{name}().{field.name}", {}


def run_command(arguments: list[str]) -> tuple[int, str]:
    """Run the command in this process, and return its exit status and its standard output."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()):
        try:
            status = command(arguments)
        except SystemExit as stop:
            status = int(stop.code or 0)
    return status, printed.getvalue()


def outcome_of(line: str) -> dict[str, Any]:
    """Run one command, and return its exit status with the keys and values of its JSON."""
    status, printed = run_command([*line.split(), "--json"])
    figures = json.loads(printed) if status == 0 else {}
    return {"status": status, **{k: None if k == "warnings" else v for k, v in figures.items()}}


def batch_panel() -> Any:
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    tool = QgsApplication.processingRegistry().createAlgorithmById("irritree:design")
    dialog = BatchAlgorithmDialog(tool)
    panel = dialog.mainWidget()
    # The dialog owns the panel, so it must live as long.
    panel.dialog = dialog
    return panel


def _save_batch(rows: list[dict[str, Any]], path: Path) -> None:
    """Save rows of parameters through the Save button of QGIS's batch dialog."""
    from processing.tools.dataobjects import createContext

    panel = batch_panel()
    panel.clear()
    for row, values in enumerate(rows):
        panel.addRow()
        for parameter in panel.alg.parameterDefinitions():
            column, name = panel.parameter_to_column[parameter.name()], parameter.name()
            if parameter.isDestination():
                target = f"{name.lower()}{row}.{parameter.defaultFileExtension()}"
                panel.tblParameters.cellWidget(row + 1, column).setValue(target)
            elif name in values:
                panel.wrappers[row][column].setParameterValue(values[name], createContext())
    with mock.patch("processing.gui.BatchPanel.QFileDialog") as files:
        files.getSaveFileName.return_value = str(path), ""
        panel.save()


def _write_lines(record: dict[str, Any], path: Path) -> None:
    """Write JSON with one entry on each line, so that differences are easy to read."""
    lines = (f"{json.dumps(k)}: {json.dumps(v, ensure_ascii=False)}" for k, v in record.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def record(folder: Path, scratch: Path) -> None:
    """Run the recorded commands in `scratch`, and keep their files and results in `folder`."""
    runs = json.loads((SITE / "runs.json").read_text("utf-8"))
    shutil.copytree(SITE, scratch)
    os.chdir(scratch)
    folder.mkdir()
    for line in runs["saved"]:
        if outcome_of(line.format(**runs["words"]))["status"]:
            raise SystemExit(f"failed: {line}")
    for path in scratch.glob("*.gpkg"):
        with contextlib.closing(sqlite3.connect(path)) as package:
            package.executescript("PRAGMA page_size = 512; VACUUM")
    _save_batch(runs["batch"], scratch / "batch.json")
    for path in scratch.iterdir():
        if not (SITE / path.name).exists() and not path.name.endswith(".aux.xml"):
            shutil.copy(path, folder)
    for path in (PACKAGE / "examples").glob("*.model3"):
        shutil.copy(path, folder)

    _write_lines(offered(), folder / "names.json")
    lines = [line.format(**runs["words"]) for line in runs["checked"]]
    _write_lines({line: outcome_of(line) for line in lines}, folder / "outcomes.json")


def start_qgis() -> tuple[Any, Any]:
    """Start QGIS and the plugin. The caller must keep a reference to both."""
    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(f"{QgsApplication.pkgDataPath()}/python/plugins")
    plugin = irritree.classFactory(None)
    plugin.initProcessing()
    return application, plugin


if __name__ == "__main__":
    running = start_qgis()
    with tempfile.TemporaryDirectory() as temporary:
        record(RECORDS / irritree.__version__, Path(temporary, "site"))
