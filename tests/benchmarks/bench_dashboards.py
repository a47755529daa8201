"""The cell dashboard in Chromium, beside one whose slider only moves a line."""

import contextlib
import functools
import statistics
import sys
import tempfile
import time
from pathlib import Path

import pvengine as pv
from tests.benchmarks.harness import Measured, benchmark
from tests.browser import driving

TEMPLATES = str(Path(__file__).parents[2] / "pvwidgets/serving/jupyter")
BARE = """
import bqplot as bq, ipywidgets as w, numpy as np
x = np.linspace(0, 1, 200)
line = bq.Lines(x=x, y=x, scales={"x": bq.LinearScale(), "y": bq.LinearScale(min=0, max=1)})
slider = w.FloatSlider(0.5, min=0, max=1, step=0.01)
slider.observe(lambda change: setattr(line, "y", change.new * x), "value")
w.VBox([slider, bq.Figure(marks=[line])])
"""
# A repaint is the first frame after a figure's marks change.
WATCH = """() => {
  window.timing = {key: 0, painted: new Map()};
  addEventListener('keydown', () => { timing.key = performance.now(); timing.painted.clear(); }, true);
  for (const figure of document.querySelectorAll('.bqplot.figure .svg-figure'))
    new MutationObserver(() => requestAnimationFrame(() => {
      if (!timing.painted.has(figure)) timing.painted.set(figure, performance.now());
    })).observe(figure, {subtree: true, attributes: true, childList: true});
}"""


def slider_s(visit, handle, figures, steps=48):
    """Return the median time from an arrow key on a slider until every plot has repainted."""
    visit.page.evaluate(WATCH)
    handle.focus()
    times = []
    for step in range(steps):
        visit.page.wait_for_timeout(200 + 7 * (step % 12))  # Out of step with the screen's frames.
        visit.page.keyboard.press("ArrowLeft")
        visit.page.wait_for_timeout(150)
        visit.page.wait_for_function("count => timing.painted.size >= count", arg=figures)
        painted_ms = visit.page.evaluate("[...timing.painted.values()].map(at => at - timing.key)")
        times.append(max(painted_ms) / 1e3)
    return statistics.median(times)


def first_plot_s(browser, url, figures=1, repeats=5):
    times = []
    for _ in range(repeats + 1):
        visit, start = driving.Visit(browser), time.perf_counter()
        visit.open(url, figures)
        times.append(time.perf_counter() - start)
        visit.close()
        time.sleep(1)
    return statistics.median(times[1:])


@contextlib.contextmanager
def bare_folder():
    with tempfile.TemporaryDirectory() as folder:
        driving.write_notebook(Path(folder) / "bare.ipynb", BARE)
        yield folder


@functools.cache
def bare_dashboard():
    """Return the bare dashboard's time to its first plot, and from slider to repaint.

    Voilà serves it as it comes, but for our template, which asks nothing of other hosts.
    """
    voila = [sys.executable, "-m", "voila", "--no-browser", "--port={port}", "--template=pvwidgets"]
    with (
        bare_folder() as folder,
        driving.running([*voila, "--Voila.ip=127.0.0.1", folder], JUPYTER_PATH=TEMPLATES) as server,
        driving.launched() as browser,
    ):
        url = f"{server.url}/voila/render/bare.ipynb"
        opening_s, visit = first_plot_s(browser, url), driving.Visit(browser).open(url)
        return opening_s, slider_s(visit, visit.page.locator(".noUi-handle"), 1)


def against_bare(ours_s, bare_s, detail=""):
    return Measured(ours_s, bare_s, ratio=ours_s / bare_s, detail=detail)


def dashboard_slider(name, figures, prepare):
    with driving.dashboards() as server, driving.launched() as browser:
        visit = driving.Visit(browser).open(f"{server.url}/voila/render/{name}.ipynb", figures)
        server.wait_until_quiet()
        ours_s = slider_s(visit, prepare(visit), figures)
    return against_bare(ours_s, bare_dashboard()[1])


@benchmark(
    "slider", "Arrow key until every plot has repainted: depletion", peer="Bare", at_most=2.5
)
def depletion_slider():
    return dashboard_slider("cell", 2, lambda visit: visit.handle("Thickness"))


@benchmark("slider", "The same with drift-diffusion", peer="Bare", at_most=3)
def drift_diffusion_slider():
    def prepare(visit):
        visit.click("GaAs")
        visit.choose("Model", "Drift diffusion")
        visit.page.wait_for_timeout(3000)
        visit.click("base")
        return visit.handle("Thickness")

    return dashboard_slider("cell", 2, prepare)


@benchmark(
    "first_plot", "Page load until every plot is drawn, kernels compiled", peer="Bare", at_most=1.2
)
def first_plot():
    with driving.dashboards() as server, driving.launched() as browser:
        server.wait_until_quiet()
        ours_s = first_plot_s(browser, f"{server.url}/voila/render/cell.ipynb", 2)
    with (
        bare_folder() as folder,
        driving.dashboards(folder) as server,
        driving.launched() as browser,
    ):
        server.wait_until_quiet()
        forked_s = first_plot_s(browser, f"{server.url}/voila/render/bare.ipynb")
    return against_bare(
        ours_s, bare_dashboard()[0], f"bare takes {forked_s:.1f} s if it too is forked"
    )


@benchmark(
    "cold_start", "The same from starting the server, with nothing compiled", peer="Bare", at_most=5
)
def cold_start():
    times = []
    with driving.launched() as browser:
        for _ in range(3):
            visit, start = driving.Visit(browser), time.perf_counter()
            with (
                tempfile.TemporaryDirectory() as cache,
                driving.dashboards(NUMBA_CACHE_DIR=cache) as server,
            ):
                visit.page.goto(f"{server.url}/voila/render/cell.ipynb", wait_until="commit")
                visit.page.wait_for_selector(".pv-builder")
                layout_s = time.perf_counter() - start
                visit.wait_for_figures(2)
                times.append((time.perf_counter() - start, layout_s))
                visit.close()
    ours_s, layout_s = sorted(times)[1]
    return against_bare(ours_s, bare_dashboard()[0], f"the layout in {layout_s:.1f} s")


@benchmark(
    "class", "Thirty cell pages requested at once, until all are drawn", peer="1,800 MB", at_most=1
)
def thirty_pages():
    with driving.dashboards() as server, driving.launched() as browser:
        server.wait_until_quiet()
        start = time.perf_counter()
        visits = driving.open_at_once(browser, [f"{server.url}/voila/render/cell.ipynb"] * 30)
        for visit in visits:
            visit.page.set_default_timeout(300_000)  # The thirty browsers share these cores too.
            visit.wait_for_figures(2)
        drawn_s = time.perf_counter() - start
        for kelvin, visit in enumerate(visits, start=310):
            visit.type("Temperature", kelvin)
            warmer = pv.solve_iv(pv.presets.gaas().replace(temperature_K=kelvin))
            visit.expect_tile("Voc", warmer.summary()["Voc"])
            visit.assert_sound()
        assert len(server.kernels()) == 30
        total_mb = sum(it.memory_full_info().pss for it in server.process.children(True)) / 2**20
    detail = f"all answer; {total_mb:,.0f} MB (PSS) in their kernels and the parent"
    return Measured(drawn_s, None, total_mb, total_mb / 1800, detail)


@benchmark(
    "kernel_memory", "The cell dashboard's kernel through 500 edits", peer="400 MB", at_most=1
)
def kernel_memory():
    with driving.dashboards() as server, driving.launched() as browser:
        visit = driving.Visit(browser).open(f"{server.url}/voila/render/cell.ipynb", 2)
        (kernel,) = server.kernels()
        sizes_mb = []
        for layer in ("base", "emitter", "window", "ZnS", "MgF2"):
            visit.click(layer)
            visit.handle("Thickness").focus()
            for step in range(100):
                visit.page.keyboard.press("ArrowLeft" if step < 50 else "ArrowRight")
                visit.page.wait_for_timeout(60)
            sizes_mb.append(kernel.memory_info().rss / 2**20)
    detail = "MB after each 100 edits: " + ", ".join(f"{size:.1f}" for size in sizes_mb)
    return Measured(None, None, sizes_mb[-1], sizes_mb[-1] / 400, detail)
