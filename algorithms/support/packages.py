"""Checking for the packages that only some features need."""

from __future__ import annotations

import importlib
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from .errors import MissingPackageError
from .messages import tr

# A package may import although its compiled parts do not load, so these are tried too.
COMPILED_PARTS = {
    "scipy": ("scipy.sparse.csgraph", "scipy.spatial"),
    "shapely": ("shapely.geometry", "shapely.ops"),
    "matplotlib": ("matplotlib.figure", "matplotlib.backends.backend_agg"),
}


def require(feature: str, *packages: str) -> None:
    """Raise an error if a package is missing or does not load, and say how to install it."""
    failures = {name: error for name in packages if (error := _import_failure(name))}
    missing = [name for name, error in failures.items() if _is_absence(name, error)]
    if missing:
        text = tr("{feature} needs Python packages that are not installed: {names}.")
        problem = text.format(feature=feature, names=", ".join(missing))
        raise MissingPackageError(f"{problem} {_how_to_install(missing)}")
    for name, error in failures.items():
        text = tr(
            "{feature} needs the Python package {name}, which is installed but does not load "
            "({reason}). If it came with QGIS, install the latest QGIS. Or install the package "
            "again."
        )
        reason = (str(error).strip() or type(error).__name__).splitlines()[0][:300]
        problem = text.format(feature=feature, name=name, reason=reason)
        raise MissingPackageError(f"{problem} {_how_to_install([name], again=True)}")


def is_installed(package: str) -> bool:
    """Return whether a package is there and loads."""
    return _import_failure(package) is None


def _how_to_install(packages: Sequence[str], again: bool = False) -> str:
    # Without --no-deps, pip would also replace the numpy that QGIS was built for.
    arguments = " ".join(["-m pip install", *["--force-reinstall --no-deps"] * again, *packages])
    if sys.platform == "win32":
        text = tr("Run '{pip}' (for QGIS, in the OSGeo4W Shell), then restart the program.")
        return text.format(pip=f"python {arguments}")
    if sys.platform == "darwin":
        text = tr("Run '{pip}' in the Terminal of macOS, then restart the program.")
        return text.format(pip=f"{shlex.quote(_python_on_macos())} {arguments}")
    text = tr(
        "Run '{pip}' with the Python that runs IrriTree, or '{apt}' on Debian and Ubuntu, then "
        "restart the program."
    )
    apt = ["sudo apt", "reinstall" if again else "install", *(f"python3-{p}" for p in packages)]
    return text.format(pip=f"python {arguments}", apt=" ".join(apt))


def _python_on_macos() -> str:
    """Return the running Python. Inside QGIS, `sys.executable` is QGIS, and its Python is near."""
    program = Path(sys.executable or "python3")
    near = (program.parent / name for name in ("bin/python3", "python", "python3"))
    is_python = program.name.lower().startswith("python")
    return str(program if is_python else next(filter(Path.is_file, near), "python3"))


def _is_absence(package: str, error: Exception) -> bool:
    return isinstance(error, ModuleNotFoundError) and error.name in (package, None)


def _import_failure(package: str) -> Exception | None:
    try:
        for module in package, *COMPILED_PARTS.get(package, ()):
            importlib.import_module(module)
    except Exception as error:  # a library that is missing or mismatched may raise anything
        return error
    return None
