"""QGIS's command line is run with the plugin enabled, in a separate user profile."""

from __future__ import annotations

import os
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]


class QgisProcess:
    """Runs the program `qgis_process` and captures its output."""

    def __init__(
        self,
        profile: Path,
        plugins: Path | None = None,
        environment: Mapping[str, str] | None = None,
    ) -> None:
        """Enable the plugin from the folder `plugins`/irritree, or else from this checkout."""
        if plugins is None:
            plugins = profile / "plugins"
            plugins.mkdir(parents=True, exist_ok=True)
            (plugins / "irritree").unlink(missing_ok=True)
            (plugins / "irritree").symlink_to(CHECKOUT)
        # Debian 12's wrapper script is broken, but the program behind it works.
        usual = shutil.which("qgis_process") or "qgis_process"
        self._program = shutil.which(f"{usual}.bin") or usual
        self._environment = {
            **os.environ,
            # QGIS finds its Python's library by the first python3 on the path.
            "PATH": os.pathsep.join([str(Path(self._program).parent), os.environ["PATH"]]),
            "QGIS_PLUGINPATH": str(plugins),
            "QGIS_CUSTOM_CONFIG_PATH": str(profile),
            "QT_QPA_PLATFORM": "offscreen",
            **(environment or {}),
        }
        self.call("plugins", "enable", "irritree")

    def call(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        command = [self._program, *arguments]
        return subprocess.run(command, env=self._environment, capture_output=True, text=True)

    def run(self, algorithm: object, **parameters: object) -> subprocess.CompletedProcess[str]:
        return self.call("run", str(algorithm), "--", *(f"{k}={v}" for k, v in parameters.items()))
