"""Top-level names of measurements and fits."""

from pvengine.analysis.cell_fit import fit
from pvengine.analysis.diode_fit import fit_diode
from pvengine.analysis.fit_result import FitResult
from pvengine.analysis.measured_iv import MeasuredIV
from pvengine.analysis.measured_optics import MeasuredEllipsometry, MeasuredEQE, MeasuredReflectance

__all__ = [
    "FitResult",
    "MeasuredEQE",
    "MeasuredEllipsometry",
    "MeasuredIV",
    "MeasuredReflectance",
    "fit",
    "fit_diode",
]
