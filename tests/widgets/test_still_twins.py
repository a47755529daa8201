"""Figures for print, and the pictures that a notebook stores."""

import base64
import io
import re
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import pvengine as pv
import pvwidgets as pw
from pvwidgets.parts.chart import Axis, Chart, Map, Series, Span, Tag
from pvwidgets.parts.still import draw


@pytest.fixture(scope="module")
def figure():
    return pw.plot(pv.solve_qe(pv.presets.triple_junction()), title="costs $5 & $6")


def test_files_have_the_size_and_resolution_asked_for(figure, tmp_path):
    for ending in ("png", "svg", "PDF"):
        figure.savefig(tmp_path / f"qe.{ending}", size_mm=(127, 101.6), dpi=100)
    picture = Image.open(tmp_path / "qe.png")
    assert picture.size == (500, 400)
    assert picture.convert("RGB").getpixel((0, 0)) == (255, 255, 255)
    drawing = (tmp_path / "qe.svg").read_text("utf-8")
    assert 'width="360pt"' in drawing
    assert all(words in drawing for words in (">Wavelength (nm)<", ">costs $5 &amp; $6<"))
    assert re.search(rb"/MediaBox \[ 0 0 360 288 ]", (tmp_path / "qe.PDF").read_bytes())


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("a.jpg", {}, "png"),
        ("a.png", {"size_mm": (6, 4)}, "40 to 600 mm"),
        ("a.png", {"dpi": 0}, "dpi must be"),
        ("a.png", {"size_mm": (600, 600), "dpi": 1200}, "million pixels"),
    ],
)
def test_a_refused_picture_leaves_the_old_file(figure, tmp_path, name, options, words):
    (tmp_path / name).write_text("kept")
    with pytest.raises(ValueError, match=words):
        figure.savefig(tmp_path / name, **options)
    assert (tmp_path / name).read_text() == "kept"


def test_the_legend_is_off_the_data_and_on_the_page(figure):
    page = Figure((3.4, 3), layout="constrained")
    ax = figure.to_matplotlib(page.add_subplot())
    page.draw_without_rendering()
    legend = ax.get_legend().get_window_extent()
    assert 0 <= legend.y0 < legend.y1 <= ax.xaxis.label.get_window_extent().y0
    assert 0 <= legend.x0 < legend.x1 <= page.bbox.x1
    assert "reflected" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_twin_holds_the_data_the_features_and_the_stretch():
    features = [Span(0, 1, "thin"), Tag(50, 2, "here"), Tag(500, 2, "outside")]
    series = [Series([0.5, 0.8], [1, 3], "a"), Series([10], [2], style="columns", lower=1)]
    chart = Chart(Axis("x", stretch=[0, 1, 100]), Axis("y"), series, features=features)
    ax = draw(chart, Figure().add_subplot())
    assert ax.lines[0].get_xydata().tolist() == [[0.5, 1], [0.8, 3]]
    assert {tuple(xy) for xy in ax.patches[0].get_xy()} == {
        (9.6, 1),
        (9.6, 2),
        (10.4, 2),
        (10.4, 1),
    }
    assert {text.get_text() for text in ax.texts} == {"thin", "here"}
    assert (ax.transData - ax.transAxes).transform((1, 1))[0] == pytest.approx(0.5)


def test_a_map_is_the_same_way_up_in_both_twins():
    z = np.array([[0.0, 1], [2, 3]])
    plot = pw.plot_curves([0], {}, x_label="", y_label="").frame.children[1]
    plot.show(Chart(Axis("x"), Axis("y"), map=Map([1, 2], [1, 2], z, "z")))
    live = Image.open(io.BytesIO(plot.figure.marks[0].image.value)).convert("RGB")
    still = Image.open(io.BytesIO(plot.picture("png", (100, 100), 50))).convert("RGB")
    for corner, at in (((0, 0), (55, 30)), ((1, 1), (125, 140))):
        np.testing.assert_allclose(still.getpixel(at), live.getpixel(corner), atol=3)


def test_export_buttons_name_each_figure_and_refuse_a_stale_one():
    diagram, sent = pw.BandDiagram(), {}
    diagram.downloader.send_all = sent.update
    diagram._toggle_size()
    for box, value in zip(diagram._size_row.children, (127, 254, 50), strict=True):
        box.value = value
    diagram.save_plots("png")
    explorer = pw.QEExplorer()
    explorer.downloader.send_all = sent.update
    explorer.save_plots("png")
    sizes = [Image.open(io.BytesIO(content)).size for content in sent.values()]
    assert sizes == [(250, 500), (250, 500), (1417, 1003)]
    assert all(re.fullmatch(r"GaAs_single_junction_\D+\.png", name) for name in sent)
    with pytest.raises(ValueError, match="bands"):
        diagram.value = pv.presets.ideal()
    with pytest.raises(ValueError, match="no up-to-date plot"):
        diagram.save_plots("png")


def test_a_component_stores_its_figures_and_plots_but_not_in_a_dashboard(monkeypatch):
    explorer = pw.IVExplorer()
    bundle = explorer._repr_mimebundle_()
    assert Image.open(io.BytesIO(base64.b64decode(bundle["image/png"]))).width > 500
    assert explorer.result.summary()["efficiency"] in bundle["text/html"]
    monkeypatch.setenv("SERVER_SOFTWARE", "voila/0.5")
    assert list(explorer._repr_mimebundle_()) == ["application/vnd.jupyter.widget-view+json"]


def test_live_plots_do_not_load_matplotlib():
    code = (
        "import sys, pvengine as pv, pvwidgets as pw; designer = pw.CellDesigner();"
        "designer.value = pv.presets.ideal(); pw.plot(designer.result);"
        "sys.exit('matplotlib' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
