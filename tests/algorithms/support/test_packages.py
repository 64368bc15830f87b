import sys

import pytest

from irritree.algorithms.support import packages
from irritree.algorithms.support.errors import MissingPackageError
from irritree.algorithms.support.packages import is_installed, require


@pytest.mark.parametrize("failure", ["ImportError", "OSError", "ValueError"])
def test_a_package_whose_compiled_part_does_not_load_is_named(tmp_path, monkeypatch, failure):
    name = f"half_{failure}"
    (tmp_path / name).mkdir()
    (tmp_path / name / "part.py").write_text(f"raise {failure}('libgcc not loaded\\nmore')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(packages.COMPILED_PARTS, name, (f"{name}.part",))
    with pytest.raises(MissingPackageError, match=r"but does not load \(libgcc not loaded\)"):
        require("Routing", "numpy", name)
    assert not is_installed(name)


def test_scipy_is_not_trusted_for_importing(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.spatial", None)
    with pytest.raises(MissingPackageError, match="scipy, which is installed but does not load"):
        require("Routing", "scipy")


@pytest.mark.parametrize(
    "platform, advice",
    [
        ("win32", "OSGeo4W Shell"),
        ("darwin", "python3'? -m pip install absent' in the Terminal"),
        ("linux", "apt install python3-absent"),
    ],
)
def test_the_advice_suits_the_system(tmp_path, monkeypatch, platform, advice):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "python3").touch()
    monkeypatch.setattr(sys, "executable", str(tmp_path / "QGIS"))
    monkeypatch.setattr(sys, "platform", platform)
    with pytest.raises(MissingPackageError, match=f"not installed: absent.*{advice}") as raised:
        require("Routing", "absent")
    assert (str(tmp_path) in str(raised.value)) == (platform == "darwin")
