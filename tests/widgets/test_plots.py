"""Ticks, zoom and held axes; options and comparisons in `pw.plot`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pvengine as pv
import pvwidgets as pw
from pvwidgets.charts.registry import chart_of, options_of
from pvwidgets.parts.chart import Axis, Chart, Series
from pvwidgets.parts.elements import shared
from pvwidgets.parts.instruments import Instruments
from pvwidgets.parts.plot import Plot
from pvwidgets.parts.rulers import Ruler
from tests.widgets.drawn import number


def ramp(top, label="Length (m)"):
    return Chart(Axis("Time (s)"), Axis(label), [Series([0, 10], [0, top])])


def ends(plot):
    return [(scale.min, scale.max) for scale in plot.scales.values()]


@pytest.fixture
def instruments():
    yield shared(Instruments)
    shared(Instruments).gesture = ""


@given(st.floats(-25, 25), st.floats(-8, 4), st.sampled_from([-1, 1]), st.booleans())
def test_every_tick_is_labelled_with_its_own_value(start, width, sign, log):
    low = 10**start * (1 if log else sign)
    high = low + abs(low) * 10**width
    ticks = Ruler("", log, low, high).ticks()
    assert 2 <= len(ticks) == len(set(ticks.values())) <= 9
    for value, label in ticks.items():
        assert number(label) == pytest.approx(value, rel=1e-12, abs=0)
        assert low - 2e-3 * abs(low) <= value <= high + 2e-3 * abs(high)


@given(st.lists(st.integers(0, 10**6), min_size=3, max_size=9, unique=True), st.floats(-0.2, 1.2))
def test_a_stretched_axis_gives_each_part_one_width_and_can_be_read_back(cuts, share):
    knots = tuple(sorted(cut / 1e3 for cut in cuts))
    ruler = Ruler("", False, knots[0], knots[-1], knots)
    np.testing.assert_allclose(ruler.place(knots), range(len(knots)), atol=1e-9)
    value = knots[0] + share * (knots[-1] - knots[0])
    assert ruler.value_at(ruler.place(value)) == pytest.approx(value, abs=1e-6)
    assert set(knots) <= set(ruler.ticks())


def test_a_zoom_outlasts_new_data_but_not_a_new_quantity():
    plot = Plot()
    plot.show(ramp(10))
    plot.zoom(x=(3, 2), y=(1, 4))
    plot.show(ramp(100))
    assert ends(plot) == [(2, 3), (1, 4)]
    plot.show(ramp(100, "Mass (g)"))
    assert ends(plot) == [(2, 3), (0, 100)]
    assert plot.to_matplotlib(ax=blank_axes()).get_xlim() == (2, 3)
    plot.zoom()
    assert ends(plot) == [(0, 10), (0, 100)]


def blank_axes():
    from matplotlib.figure import Figure

    return Figure().add_subplot()


def test_axes_hold_while_a_slider_is_held_and_then_keep_the_ghost_in_view(instruments):
    plot = Plot()
    plot.show(ramp(10))
    instruments.gesture = "dragging"
    plot.show(ramp(100))
    assert ends(plot)[1] == (0, 10)
    instruments.gesture = "comparing"
    assert ends(plot)[1] == (0, 100)
    plot.show(ramp(1))
    assert ends(plot)[1] == (0, 100)
    instruments.gesture = ""
    plot.show(ramp(1))
    assert ends(plot)[1] == (0, 1)


def test_title_and_limits_reach_both_twins():
    figure = pw.plot(pv.solve_iv(pv.presets.gaas()), title="Mine", xlim=(0.5, None), ylim=[5, 40])
    ax = figure.to_matplotlib(blank_axes())
    assert figure.title == ax.get_title() == "Mine"
    assert (figure.axes[1].scale.min, figure.axes[1].scale.max) == ax.get_ylim() == (5, 40)
    assert figure.axes[0].scale.min == ax.get_xlim()[0] == 0.5


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"xlim": 1}, "is a pair"),
        ({"xlim": (1, 0)}, "must rise"),
        ({"xlim": (0, np.nan)}, "xlim"),
        ({"ylim": (0, 1), "log": True}, "above zero"),
        ({"colour": "red"}, "takes title, xlim, ylim, log, .* but not colour"),
    ],
)
def test_bad_options_are_refused_in_words(options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        pw.plot(pv.solve_iv(pv.presets.ideal()), **options)


def test_the_help_of_plot_names_every_option():
    pw.plot(pv.light.standard())
    options = {name for kind in chart_of.registry for name in options_of(kind)}
    assert {name for name in options if name not in pw.plot.__doc__} == set()


def test_several_results_share_a_plot():
    cells = {"GaAs": pv.presets.gaas(), "Si": pv.presets.planar_silicon()}
    curves = [pv.solve_iv(cell) for cell in cells.values()]
    chart = pw.plot(curves).chart_in_view()
    named = [series for series in chart.series if series.label]
    assert len({series.color for series in named}) == len(named) == 2
    for series, iv in zip(named, curves, strict=True):
        np.testing.assert_array_equal(series.y, iv.current_mA_cm2)
        assert chart.x.highest >= iv.voc_V
        assert chart.y.highest >= iv.jsc_mA_cm2

    spectra = {name: pv.solve_qe(cell) for name, cell in cells.items()}
    series = pw.plot(spectra).chart_in_view().series
    assert [it.label for it in series] == ["GaAs", "Si"]
    np.testing.assert_array_equal(series[1].y, spectra["Si"].eqe[0])

    with pytest.raises(ValueError, match="cannot share an axis"):
        pw.plot([curves[0], spectra["Si"]])
    with pytest.raises(ValueError, match="nothing to plot"):
        pw.plot([])
