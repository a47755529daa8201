"""The cursor, zoom, held axes and ghost, on curves whose values are known in closed form."""

import nbformat
import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser import driving
from tests.browser.plots import shown
from tests.widgets.drawn import number

PAGE = """
import ipywidgets as w, numpy as np, pvwidgets as pw
from pvwidgets.parts.chart import *
from pvwidgets.parts.elements import columns
from pvwidgets.parts.plot import Plot
from pvwidgets.parts.theme import style_sheet

x = np.linspace(0, 10, 201)
line, decades, area, heat, bars, wafer = plots = [Plot(230) for _ in range(6)]
slider = w.FloatSlider(1, min=0.1, max=10, step=0.1)

def draw(_=None):
    gain = slider.value
    tags = [Tag(5, 5 * gain, f"middle {5 * gain:g}"), Span(2, 4, "<b>band</b>")]
    line.show(Chart(Axis("Time (s)"), Axis("Length (m)"), [Series(x, gain * x, "a")], features=tags))
    decades.show(Chart(Axis("Time (s)"), Axis("Count", log=True), [Series(x, 10 ** (x + 9 * gain))]))

slider.observe(draw, "value")
draw()
piles = stacked_areas(x, [("low", "#0072B2", x), ("high", "#E69F00", 3 + 0 * x)])
area.show(Chart(Axis("Time (s)"), Axis("Mass (g)"), piles))
z = np.add.outer(100 * np.arange(5), np.arange(11.0))
heat.show(Chart(Axis("Across"), Axis("Up"), map=Map(np.arange(11), np.arange(5), z, "Heat (J)")))
names = Axis("", lowest=0.4, highest=2.6, names={1: "thermalisation loss", 2: "output"})
bars.show(Chart(Axis("Share (%)"), names, [Series([40, 100], [1, 2], style="bars", lower=[10, 40])]))
depth = Axis("Depth (µm)", stretch=[0, 0.1, 1, 200])
wafer.show(Chart(depth, Axis("Value"), [Series([0, 200], [5, 205], "ramp")]))
bare = pw.plot_curves(x, {"square": x**2}, x_label="Side (m)", y_label="Area (m²)")
card = w.VBox([w.HTML(style_sheet()), slider, columns(*plots)], _dom_classes=["pv-card"])
w.VBox([card, bare])
"""


@pytest.fixture(scope="module")
def page(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plots")
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(PAGE)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
    nbformat.write(notebook, folder / "plots.ipynb")
    with driving.dashboards(folder) as server:
        visit = driving.Visit(browser, 1366, 950)
        visit.open(f"{server.url}/voila/render/plots.ipynb", figures=7)
        yield visit.page
        visit.assert_sound()
        visit.close()


def test_the_cursor_reads_every_kind_of_plot_without_the_kernel(page):
    page.evaluate("""() => { window.sent = 0; const send = WebSocket.prototype.send;
        WebSocket.prototype.send = function (data) { window.sent++; return send.call(this, data); }; }""")
    assert shown(page, 0).read(3.5, 8) == (3.5, {"a": 3.5})
    assert shown(page, 2).read(6, 2) == (6, {"low": 6, "high": 3})
    assert shown(page, 3).read(7.2, 2.9) == (7, {"Up": 3, "Heat": 307})
    assert shown(page, 6).read(4, 50) == (4, {"square": 16})
    for depth_um in (0.05, 0.5, 100):
        at_um, readings = shown(page, 5).read(depth_um, 100)
        assert at_um == pytest.approx(depth_um, rel=0.03)
        assert readings["ramp"] == pytest.approx(5 + at_um, rel=1e-3)

    decades = shown(page, 1)
    page.mouse.move(decades.pixel("x", 2.5), decades.ticks("y")[2][1])
    expect(decades.figure.locator(".pv-reading b")).to_have_text("3.162e11")
    bars = shown(page, 4)
    assert bars.labels("y") == ["thermalisation loss", "output"]
    page.mouse.move(bars.pixel("x", 50), bars.ticks("y")[1][1])
    expect(bars.figure.locator(".pv-readout")).to_contain_text("outputShare 60 %")
    assert page.evaluate("window.sent") == 0
    shown(page, 0).drag((1, 2), (3, 2))  # The count does count.
    shown(page, 0).figure.get_by_text("Reset zoom").click()
    assert page.evaluate("window.sent")


def test_features_are_named_in_plain_text(page):
    line = shown(page, 0)
    expect(line.figure.locator(".pv-feature")).to_have_text(["middle 5", "<b>band</b>"])
    shaded = line.figure.locator(".pv-under polygon").bounding_box()
    assert shaded["x"] == pytest.approx(line.pixel("x", 2), abs=1.5)
    assert shaded["x"] + shaded["width"] == pytest.approx(line.pixel("x", 4), abs=1.5)


def test_a_drag_zooms_and_a_button_resets(page):
    for plot, start, end in ((shown(page, 0), 2, 3), (shown(page, 5), 0.2, 0.8)):
        before, reset = plot.labels("x"), plot.figure.get_by_text("Reset zoom")
        expect(reset).to_be_hidden()
        plot.drag((start, 5), (end, 5))
        expect(reset).to_be_visible()
        ticks = [number(label) for label in plot.labels("x")]
        assert len(ticks) >= 3
        assert start - 0.03 <= min(ticks) < max(ticks) <= end + 0.03
        at, readings = plot.read(ticks[1], 5)
        assert at == pytest.approx(ticks[1], abs=0.01)
        assert list(readings.values()) == [pytest.approx(at + 5 * (start < 1), rel=1e-3)]
        reset.click()
        expect(reset).to_be_hidden()
        assert plot.labels("x") == before


def test_the_keyboard_reads_values_too(page):
    page.mouse.move(0, 0)
    figure = shown(page, 0).figure
    figure.focus()
    page.keyboard.press("ArrowRight")
    at = number(figure.locator(".pv-readout strong").inner_text())
    assert 5 < at < 5.2
    assert number(figure.locator(".pv-reading b").inner_text()) == at


def test_axes_hold_during_a_drag_and_a_ghost_shows_the_curve_before_it(page):
    line, decades = shown(page, 0), shown(page, 1)
    before = line.labels("y")
    handle = page.locator(".noUi-handle").bounding_box()
    page.mouse.move(handle["x"] + 5, handle["y"] + 5)
    page.mouse.down()
    page.mouse.move(handle["x"] + 15, handle["y"] + 5, steps=3)
    expect(line.figure.locator(".pv-ghost path")).to_have_count(1)
    page.wait_for_timeout(500)
    assert line.labels("y") == before
    expect(shown(page, 2).figure.locator(".pv-ghost path")).to_have_count(0)
    page.mouse.up()
    expect(line.figure.locator(".axis[text-anchor=end] .tick")).not_to_have_text(before)
    ghost = line.figure.locator(".pv-ghost path").evaluate("path => path.getBoundingClientRect()")
    assert ghost["top"] == pytest.approx(line.pixel("y", 10), abs=2)

    page.mouse.click(3, 3)
    expect(line.figure.locator(".pv-ghost path")).to_have_count(0)
    readout = page.locator(".widget-readout")
    for gain in (0.1, 7, 0.3, 2):
        readout.fill(str(gain))
        readout.press("Enter")
        expect(line.figure.locator(".pv-feature").first).to_have_text(f"middle {5 * gain:g}")
        for plot in (line, decades):
            labels, _, values = zip(*plot.ticks("y"), strict=True)
            np.testing.assert_allclose([number(label) for label in labels], values, rtol=1e-12)
            assert not any("e+" in label for label in labels)
