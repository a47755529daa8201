"""Jupyter components for the solar-cell engine. Use as `import pvwidgets as pw`."""

import importlib
import re
import sys
from typing import Any

_PAGES = {
    "cell": [
        "BandDiagram",
        "CellDesigner",
        "GenerationView",
        "IVExplorer",
        "LossExplorer",
        "ModelComparison",
        "QEExplorer",
        "StackBuilder",
        "SweepExplorer",
    ],
    "drawings": [
        "CoatingRays",
        "EquivalentCircuit",
        "LiveCrossSection",
        "ModuleWiring",
        "PyramidRays",
    ],
    "grid": ["GridDesigner"],
    "materials": ["MaterialPicker"],
    "measure": ["MeasurementFitter"],
    "module": ["ModuleExplorer"],
    "optics": ["GratingDesigner", "OpticsExplorer", "OscillatorBuilder"],
    "outdoors": ["YieldExplorer"],
    "quantum": ["QWBandPlotter"],
    "sunlight": ["SpectrumExplorer"],
    "tandem": ["TandemExplorer"],
}
_MODULES = {
    "plot": "charts",
    "plot_curves": "charts",
    "exercise": "course",
    "Tabs": "parts.tabs",
    "side_by_side": "parts.elements",
} | {
    name: f"components.{page}." + re.sub(r"(?<!^)(?=[A-Z][a-z])", "_", name).lower()
    for page, names in _PAGES.items()
    for name in names
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    # A dashboard opens sooner if it imports only the components that it shows.
    if name not in _MODULES:
        raise AttributeError(f"pvwidgets has no {name!r}; it has {', '.join(__all__)}.")
    return getattr(importlib.import_module(f"pvwidgets.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__


class _OldPaths:
    """Asks the table of moves for a module that is not here, so that a server need not load the engine."""

    @staticmethod
    def find_spec(name: str, *where: Any) -> Any:
        if not name.startswith("pvwidgets."):
            return None
        from pvengine.base.moves import OldPaths

        return OldPaths.find_spec(name)


sys.meta_path.append(_OldPaths)
