"""Charts of diffraction orders and their convergence."""

import numpy as np

import pvengine as pv
from pvwidgets.charts.cells import wavelength_axis
from pvwidgets.charts.registry import chart_of
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Series, stacked_areas

_NAMED_ORDERS = 7
_VISIBLE_FRACTION = 2e-3
_ROUNDING = 1e-12


@chart_of.register
def orders_chart(result: pv.DiffractionResult, *, transmitted: bool = False) -> Chart:
    """Stack the strongest reflected or transmitted orders, with the rest as one band on top."""
    rising = np.argsort(result.wavelength_nm)
    by_order = result.transmittance_by_order if transmitted else result.reflectance_by_order
    rest = result.transmittance if transmitted else result.reflectance
    strongest = np.argsort(-by_order.max(axis=1).round(9), kind="stable")[:_NAMED_ORDERS]
    shown = sorted(row for row in strongest if by_order[row].max() > _VISIBLE_FRACTION)
    parts = [
        ("({}, {})".format(*result.orders[row]), theme.series_color(place), by_order[row, rising])
        for place, row in enumerate(shown)
    ]
    rest = rest - by_order[shown].sum(axis=0)
    if rest.max() > _VISIBLE_FRACTION or not parts:
        parts.append(("other orders", theme.GREY, rest[rising]))
    x, side = result.wavelength_nm[rising], "transmitted" if transmitted else "reflected"
    y = Axis("Transmittance" if transmitted else "Reflectance", lowest=0)
    return Chart(wavelength_axis(x), y, stacked_areas(x, parts), name=f"{side} orders")


@chart_of.register
def convergence_chart(result: pv.OrderConvergence) -> Chart:
    """Plot how far each calculation lies from the one with the most orders."""
    x, y = result.order_count[:-1], np.maximum(result.deviation[:-1], _ROUNDING)
    return Chart(
        Axis("Orders kept", lowest=0),
        Axis("Largest error in R, T or A", log=True, reach=[y.min() / 3, y.max() * 3]),
        [Series(x, y, readout="error"), Series(x, y, style="points", readout=None)],
        title=f"Against {result.order_count[-1]} orders",
        name="convergence",
    )
