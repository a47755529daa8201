"""Jupyter components for the solar-cell engine. Use as `import pvwidgets as pw`."""

import importlib
import re
from typing import Any

_COMPONENTS = [
    "BandDiagram",
    "CellDesigner",
    "GenerationView",
    "GratingDesigner",
    "GridDesigner",
    "IVExplorer",
    "LossExplorer",
    "MaterialPicker",
    "MeasurementFitter",
    "ModelComparison",
    "ModuleExplorer",
    "OpticsExplorer",
    "OscillatorBuilder",
    "QEExplorer",
    "QWBandPlotter",
    "SpectrumExplorer",
    "StackBuilder",
    "SweepExplorer",
    "TandemExplorer",
]
_MODULES = {
    "plot": "charts",
    "plot_curves": "charts",
    "exercise": "course",
    "Tabs": "parts.tabs",
    "side_by_side": "parts.elements",
} | {
    name: "components." + re.sub(r"(?<!^)(?=[A-Z][a-z])", "_", name).lower() for name in _COMPONENTS
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    # A dashboard opens sooner if it imports only the components that it shows.
    if name not in _MODULES:
        raise AttributeError(f"pvwidgets has no {name!r}; it has {', '.join(__all__)}.")
    return getattr(importlib.import_module(f"pvwidgets.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
