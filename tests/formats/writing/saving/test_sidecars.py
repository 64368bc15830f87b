"""An output never changes the .prj or the .qml of another file with the same stem."""

import tempfile

import pytest

from irritree.algorithms.support.errors import InputError, IrriTreeError
from irritree.formats.writing.destinations import Place
from irritree.tests.saving import Saver


def made(folder, *names):
    """Return the first file as an input."""
    for name in names:
        (folder / name).write_text("mine")
    return [Place(folder / names[0])]


@pytest.mark.parametrize("is_input", [True, False])
@pytest.mark.parametrize("names", [("farm.csv", "farm.prj"), ("farm.asc", "farm.PRJ")])
def test_the_crs_of_another_file_is_not_overwritten(tmp_path, names, is_input):
    with pytest.raises(InputError, match=f"(?i)farm.prj', which belongs to .*{names[0]}"):
        Saver().plan(made(tmp_path, *names) * is_input, OUTLETS=tmp_path / "farm.shp")


def test_a_new_prj_beside_an_input_is_announced_and_then_never_changed(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    inputs, target = made(tmp_path, "farm.csv"), tmp_path / "farm.shp"
    assert "also applies to the input" in Saver().save(target, inputs=inputs).warnings[0]
    before = (tmp_path / "farm.prj").read_bytes()
    Saver().save(target, inputs=inputs)
    for crs in "EPSG:32733", None:
        with pytest.raises(IrriTreeError, match="would change .*farm.prj', which an input needs"):
            Saver().save(target, crs=crs, inputs=inputs)
    assert (tmp_path / "farm.prj").read_bytes() == before


@pytest.mark.parametrize(
    "owner, is_input", [("site.shp", True), ("site.tif", True), ("site.shp", False)]
)
def test_the_style_of_another_file_is_kept(tmp_path, owner, is_input):
    inputs = made(tmp_path, owner, "site.qml") * is_input
    for _ in range(2):
        (warning,) = Saver().save(tmp_path / "site.geojson", inputs=inputs).warnings
        assert "without its style" in warning and owner in warning
    assert (tmp_path / "site.qml").read_text() == "mine"


def test_an_input_gets_no_style_that_was_made_for_a_result(tmp_path):
    Saver().save(tmp_path / "site.geojson", inputs=made(tmp_path, "site.shp"))
    assert not (tmp_path / "site.qml").exists()


def test_two_outputs_do_not_share_one_style(tmp_path):
    files = Saver().plan(OUTLETS=tmp_path / "net.shp", SURVEY=tmp_path / "net.geojson")
    assert ["without its style" in warning for warning in files.warnings] == [True, True]


def test_earlier_results_in_other_formats_are_no_obstacle(tmp_path):
    for name in "o.csv", "o.shp", "o.geojson":
        assert Saver().save(tmp_path / name).warnings == []
    assert Saver().save(tmp_path / "o.shp", crs="EPSG:32733").warnings == []
