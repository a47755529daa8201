"""The chart that stands for each kind of result."""

import functools
import inspect
from collections.abc import Iterable
from typing import Any

import numpy as np

from pvengine.base.errors import listed
from pvengine.base.result import Result
from pvwidgets.parts import theme
from pvwidgets.parts.chart import Axis, Chart, Series


@functools.singledispatch
def chart_of(result: Any, **options: Any) -> Chart:
    """Return the main chart of `result`. Add a kind with `@chart_of.register`."""
    raise TypeError(f"plot takes a result, a cell, a spectrum or a material, not {result!r:.60}.")


def options_of(kind: type) -> list[str]:
    """Return the options that the chart of a kind of result takes."""
    arguments = inspect.signature(chart_of.dispatch(kind)).parameters.values()
    return [it.name for it in arguments if it.kind is it.KEYWORD_ONLY]


def check_options(result: Any, options: Iterable[str]) -> None:
    """Refuse an option that the chart of `result` does not have."""
    known = ["title", "xlim", "ylim", *options_of(type(result))]
    for name in options:
        if name not in known and chart_of.dispatch(type(result)) is not chart_of.dispatch(object):
            raise TypeError(
                f"A plot of a {type(result).__name__} takes {listed(known)}, but not {name}."
            )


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
