"""What only QGIS does with saved designs: groups of layers, layers in memory, and models."""

from processing.gui import Postprocessing
from qgis.core import (
    QgsApplication,
    QgsFeatureRequest,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
)

from irritree.tests.design_files import SAMPLE, compared, copy_of, options_of
from irritree.tests.doors.test_shifts_and_demand import chain
from irritree.tests.files import read


def test_each_run_loads_into_a_group_of_its_own(in_qgis, files, monkeypatch):
    # Later versions of QGIS refuse the stand-in for the window that pytest-qgis gives them.
    monkeypatch.setattr(Postprocessing, "iface", None, raising=False)
    project, site = QgsProject.instance(), chain(files)
    algorithm = QgsApplication.processingRegistry().algorithmById("irritree:size")
    for naming in {"NAME": "Año"}, {"NAME": "Año"}, {"DESIGN": str(files.folder / "farm.gpkg")}:
        loaded = {
            name: QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project)
            for name in ("PIPES", "JUNCTIONS", "BILL")
        }
        in_qgis.run("size", **site, **loaded, **naming)
        assert Postprocessing.handleAlgorithmResults(algorithm, in_qgis.context)
    groups = {node.name(): node.children() for node in project.layerTreeRoot().children()}
    assert set(groups) == {"Año", "Año (2)", "farm"}
    for nodes in groups.values():
        assert [node.name() for node in nodes] == ["Junctions", "Pipes", "Bill"]


def test_the_selected_features_of_a_layer_in_memory_are_stored(in_qgis, files):
    nodes = files.outlets("n.gpkg", at=[(50, 600), (900, 100)], id=["a", "far"], demand=[9, 9])
    layer = QgsVectorLayer(nodes).materialize(QgsFeatureRequest())
    QgsProject.instance().addMapLayer(layer).selectByExpression("id = 'a'")
    selected = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    made = in_qgis.run(**files.site(NODES=selected), DESIGN=str(files.folder / "farm.gpkg"))
    QgsProject.instance().removeAllMapLayers()
    assert [row["id"] for row in read(made.results["DESIGN"], "input_nodes")] == ["a"]
    assert compared(in_qgis, made.results["DESIGN"])[0][0]["total_cost"] == round(made.cost, 6)


def test_an_edit_counts_while_qgis_has_the_file_open(in_qgis, files):
    sample = copy_of(SAMPLE, files.folder)
    pipes = QgsProject.instance().addMapLayer(QgsVectorLayer(f"{sample}|layername=pipes", "mine"))
    assert pipes.renderer().type() == "categorizedSymbol" and pipes.startEditing()
    assert pipes.changeAttributeValue(5, pipes.fields().indexOf("diameter"), 63)
    assert pipes.commitChanges(False)
    target = str(files.folder / "c.gpkg")
    (row,) = in_qgis.run("compare", DESIGNS=[pipes.id()], COMPARISON=target).rows("COMPARISON")
    assert (row["edited"], row["feasible"]) == ("yes", "no")
    pipes.rollBack()


def test_a_model_repeats_a_design_from_its_file_and_compares_it(
    plugin, files, without_restrictions
):
    source, model = QgsProcessingModelChildParameterSource, QgsProcessingModelAlgorithm("m")
    steps = {
        "size": {
            "SETTINGS": source.fromStaticValue(str(SAMPLE)),
            "TRENCH_COST": source.fromExpression("1 + 1.5"),
            "DESIGN": source.fromStaticValue(str(files.folder / "new.gpkg")),
        },
        "compare": {
            "DESIGNS": source.fromChildOutput("size", "DESIGNS"),
            "COMPARISON": source.fromStaticValue(str(files.folder / "c.gpkg")),
        },
    }
    for name, sources in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"irritree:{name}")
        child.setChildId(name)
        for parameter, value in sources.items():
            child.addParameterSources(parameter, [value])
        model.addChildAlgorithm(child)
    model.run({}, QgsProcessingContext(), QgsProcessingFeedback(), {}, False)
    (row,), options = read(files.folder / "c.gpkg"), options_of(files.folder / "new.gpkg")
    assert (row["name"], options["TRENCH_COST"], options["MIN_PRESSURE"]) == ("Sample", "2.5", "30")
