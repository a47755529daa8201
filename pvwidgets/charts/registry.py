"""The chart that stands for each kind of result."""

import functools
from typing import Any

import numpy as np

from pvengine.base.result import Result
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Series


@functools.singledispatch
def chart_of(result: Any, **options: Any) -> Chart:
    """Return the main chart of `result`. Add a kind with `@chart_of.register`."""
    raise TypeError(f"plot takes a result, a spectrum or a material, not {result!r:.60}.")


@chart_of.register
def table_chart(result: Result) -> Chart:
    """Plot the columns of a result's table against its first."""
    numeric = {
        name: values
        for name, values in result.columns().items()
        if np.asarray(values).dtype.kind in "fiu"
    }
    if len(numeric) < 2:
        raise ValueError(
            f"A {type(result).__name__} has no curve to plot; display it for its figures."
        )
    (x_name, x), *others = numeric.items()
    series = [
        Series(x, y, name, theme.series_color(index)) for index, (name, y) in enumerate(others)
    ]
    return Chart(Axis(x_name), Axis(others[0][0] if len(others) == 1 else "value"), series)
