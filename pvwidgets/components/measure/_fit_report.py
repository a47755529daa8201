"""The figures of a measurement and of a fit, as HTML."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import pvengine as pv
from pvengine.base.fields import FieldSpec
from pvengine.measurements import Measurement
from pvwidgets.parts.elements import format_number, remarks_html, table_html, tiles_html


def _number_or(words: str, value: float) -> str:
    return format_number(value) if math.isfinite(value) else words


def _junction_table(measured: Any) -> str:
    figures = measured.jsc_mA_cm2, measured.band_gap_eV, measured.radiative_voc_V()
    rows = (
        (name, *(_number_or("edge not reached", value) for value in values))
        for name, *values in zip(measured.junction_names, *figures, strict=True)
    )
    return table_html(("", "Jsc, AM1.5G (mA/cm²)", "Gap (eV)", "Radiative Voc (V)"), rows)


def _figures(measured: Measurement) -> dict[str, str]:
    figures = dict(measured.summary())
    if not isinstance(measured, pv.MeasuredIV) or measured.is_dark:
        return figures
    known = math.isfinite(measured.efficiency)
    return {
        "efficiency": f"{100 * measured.efficiency:.2f} %" if known else "not reached"
    } | figures


def measurement_html(measured: Measurement) -> str:
    """Lay out the headline figures: as tiles, or as a table for the EQE of several junctions."""
    if isinstance(measured, pv.MeasuredEQE) and len(measured.eqe) > 1:
        return _junction_table(measured)
    tiles = tiles_html(_figures(measured))
    if not isinstance(measured, pv.MeasuredIV) or measured.is_dark:
        return tiles
    stated = measured.irradiance_mW_cm2
    light = f"is for {stated:g} mW/cm²" if stated else "assumes one sun, as no irradiance is given"
    return tiles + remarks_html([f"The efficiency {light}."])


def curves_html(curves: Mapping[str, Measurement]) -> str:
    """Lay out the figures of a file's curves, a row each."""
    figures = {name: _figures(measured) for name, measured in curves.items()}
    keys = [key for key in max(figures.values(), key=len) if key != "maximum power"]
    rows = ([name, *(own.get(key, "–") for key in keys)] for name, own in figures.items())
    return table_html(["Curve", *keys], rows)


def fit_html(fit: pv.FitResult, spec_of: Callable[[str], FieldSpec]) -> str:
    """Lay out the fitted values with their uncertainties, and the misfit."""
    misfit = f"Root mean square residual: {fit.summary()['rms residual']}."
    if not fit.values:
        return remarks_html([f"{misfit} Press Fit for the best values and their uncertainties."])
    rows = []
    for name, value in fit.values.items():
        spread = (
            "not determined"
            if name in fit.undetermined
            else f"± {format_number(fit.uncertainties[name], 2)}"
        )
        spec = spec_of(name)
        rows.append((spec.label, _number_or("none", value), spread, spec.unit))
    table = table_html(("Parameter", "Value", "Uncertainty", "Unit"), rows)
    return table + remarks_html([misfit])
