"""Open a result in real QGIS, draw it, and print what QGIS made of it as JSON. Run by QGIS's own Python:

QT_QPA_PLATFORM=offscreen /usr/bin/python3 tests/outputs/qgis/inside_qgis.py PICTURES FOLDER...
"""

import json
import sys
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QSize


def picture(layers, project, path, pixels=700):
    settings = core.QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(project.crs())
    settings.setOutputSize(QSize(pixels, pixels))
    settings.setExtent(project.viewSettings().defaultViewExtent())
    scopes = core.QgsExpressionContextUtils
    context = core.QgsExpressionContext()
    context.appendScope(scopes.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(str(path))
    return [each.message for each in job.errors()]


def describe(layer):
    facts = {"name": layer.name(), "valid": layer.isValid(), "source": layer.source()}
    if not layer.isValid():
        return facts
    renderer = layer.renderer()
    facts |= {"renderer": renderer.type(), "crs": layer.crs().authid() or layer.crs().toProj()}
    if isinstance(layer, core.QgsVectorLayer):
        context = core.QgsRenderContext()
        renderer.startRender(context, layer.fields())
        colours = []
        for feature in layer.getFeatures():
            context.expressionContext().setFeature(feature)
            colours.append([each.color().name() for each in renderer.symbolsForFeature(feature, context)])
        renderer.stopRender(context)
        facts |= {"colours": colours, "aliases": layer.attributeAliases()}
    elif renderer.type() == "singlebandpseudocolor":
        shade = renderer.shader().shade
        facts["shades"] = {str(value): shade(value)[1:] for value in (-200, -0.01, 0.01, 200)}
    return facts


def legend(node):
    if core.QgsLayerTree.isLayer(node):
        return describe(node.layer()) | {"shown": node.isVisible()}
    return {"name": node.name(), "shown": node.isVisible(), "children": list(map(legend, node.children()))}


def inspect(folder, pictures):
    project = core.QgsProject.instance()
    assert project.read(str(folder / "study.qgz")), project.error()
    tree = project.layerTreeRoot()
    shown = [node.layer() for node in tree.findLayers() if node.isVisible()]
    assert all(layer.providerType() != "wms" for layer in shown), "An online layer is shown."
    rasters = {path.name: core.QgsRasterLayer(str(path)) for path in sorted(folder.glob("*.tif"))}
    zones = core.QgsVectorLayer(f"{folder}/study.gpkg|layername=zones")
    errors = picture(shown, project, pictures / f"{folder.name}.png")
    for name in [name for name in rasters if name.endswith("_margin.tif")][:1]:
        errors += picture([rasters[name]], project, pictures / f"{folder.name}-margin.png")
    return {
        "title": project.title(),
        "abstract": project.metadata().abstract(),
        "crs": project.crs().authid() or project.crs().toProj(),
        "legend": legend(tree),
        "errors": errors,
        "alone": {name: describe(layer) for name, layer in {**rasters, "zones": zones}.items()},
    }


if __name__ == "__main__":
    pictures, *folders = map(Path, sys.argv[1:])
    application = core.QgsApplication([], False, str(pictures / "profile"))
    application.initQgis()
    print(json.dumps({folder.name: inspect(folder, pictures) for folder in folders}), flush=True)
    core.QgsProject.instance().clear()
    application.exitQgis()
