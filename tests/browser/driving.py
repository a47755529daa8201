"""Starting servers on the loopback interface, and driving their pages in Chromium.

To look at a dashboard: `python -m tests.browser.driving cell picture.png [width]`.
"""

import contextlib
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

from pvwidgets.serving.parent import PAGE_NAME

PATIENCE_MS = 180_000 if os.environ.get("CI") else 90_000
"""Long enough for kernels to compile on a cold cache."""
_QUIET_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    # Intercepting requests instead would swallow the one with which a page ends its kernel.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
_DRAWN = """count => [...document.querySelectorAll('.bqplot.figure')].filter(figure =>
    figure.offsetWidth > 0 && figure.querySelector('.svg-figure g g :is(path[d], image)')
).length >= count"""
AXE = Path(__file__).parents[2] / ".tools/axe-core/axe.min.js"
"""Where `make test` puts the accessibility checker."""
_FAULTS = """async () => (await axe.run(document, {resultTypes: ['violations']})).violations
    .filter(rule => ['serious', 'critical'].includes(rule.impact))
    .flatMap(rule => rule.nodes.map(node =>
        `${rule.id}: ${node.html.slice(0, 200)} (${node.failureSummary.split('\\n')[1]?.trim()})`))"""

expect.set_options(timeout=PATIENCE_MS / 3)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    """A running server: its `url`, its `process` and its kernels."""

    def __init__(self, url, process, log):
        self.url, self.process, self._log = url, process, log

    def printed(self):
        return Path(self._log.name).read_text(errors="replace")

    def kernels(self):
        alive = []
        for child in self.process.children(recursive=True):
            with contextlib.suppress(psutil.Error):
                if "ipykernel_launcher" in child.cmdline() or child.name() == PAGE_NAME:
                    alive.append(child)
        return alive

    def kernel_of(self, visit):
        """The process behind a page, told by the sockets that are named after its kernel."""
        name = json.loads(visit.page.locator("#jupyter-config-data").text_content())["kernelId"]
        (kernel,) = (
            it
            for it in self.kernels()
            if any(name in str(socket.laddr) for socket in it.net_connections("unix"))
        )
        return kernel

    def wait_until_quiet(self):
        """Wait until the server and its helpers have done all that they do at the start."""

        def worked_s():
            total_s = 0.0
            for member in [self.process, *self.process.children(recursive=True)]:
                with contextlib.suppress(psutil.Error):
                    total_s += sum(member.cpu_times()[:2])
            return total_s

        before = -1.0
        while abs((now := worked_s()) - before) > 0.1:
            before = now
            time.sleep(1)

    def lingering_kernels(self):
        """Give the kernels of closed pages a minute to end, and return those that do not."""
        deadline = time.monotonic() + 60
        while self.kernels() and time.monotonic() < deadline:
            time.sleep(0.2)
        return self.kernels()


@contextlib.contextmanager
def running(command, cwd=None, **environment):
    """Run a server whose command has "{port}" in it, with Jupyter's folders kept apart from the user's."""
    port = free_port()
    with tempfile.TemporaryDirectory() as home, tempfile.NamedTemporaryFile() as log:
        folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
        process = psutil.Popen(
            [str(part).replace("{port}", str(port)) for part in command],
            env=os.environ | dict.fromkeys(folders, home) | environment,
            cwd=cwd or home,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
        try:
            deadline = time.monotonic() + PATIENCE_MS / 1e3
            while True:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                if process.poll() is not None or time.monotonic() > deadline:
                    log.seek(0)
                    raise RuntimeError(f"The server did not start:\n{log.read().decode()}")
                time.sleep(0.1)
            yield Server(f"http://127.0.0.1:{port}", process, log)
        finally:
            with contextlib.suppress(psutil.Error):
                for member in [*process.children(recursive=True), process]:
                    with contextlib.suppress(psutil.Error):
                        member.kill()
            process.wait()


def write_notebook(path, code):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    notebook.metadata.kernelspec = {
        "name": "python3",
        "display_name": "Python",
        "language": "python",
    }
    nbformat.write(notebook, path)


def dashboards(folder=None, *, options=(), **environment):
    """Serve the dashboards as the `pvwidgets` command does, or another folder in the same way."""
    command = [sys.executable, "-m", "pvwidgets", "--no-browser", "--port", "{port}", *options]
    if folder:
        serve = f"serve_dashboards({{port}}, False, Path({str(folder)!r}))"
        code = f"from pvwidgets.serving.server import *; {serve}"
        command = [sys.executable, "-c", code]
    return running(command, **environment)


@contextlib.contextmanager
def launched(chromium=None):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium or shutil.which("chromium"), args=_QUIET_FLAGS
        )
        try:
            yield browser
        finally:
            browser.close()


class Visit:
    """One browser tab. `problems` gathers script errors and requests to other hosts, which are blocked."""

    def __init__(self, browser, width=1280, height=900):
        self.problems = []
        self.context = browser.new_context(
            viewport={"width": width, "height": height}, service_workers="block"
        )
        self.context.on("request", self._watch)
        self.page = self.context.new_page()
        self.page.set_default_timeout(PATIENCE_MS)
        self.page.on("pageerror", lambda error: self.problems.append(str(error)[:300]))

    def _watch(self, request):
        address = urlsplit(request.url)
        if address.scheme.startswith("http") and address.hostname != "127.0.0.1":
            self.problems.append(f"outside request: {request.url}")

    def open(self, url, figures=1):
        self.page.goto(url, wait_until="commit")
        self.wait_for_figures(figures)
        return self

    def wait_for_figures(self, count):
        self.page.wait_for_function(
            _DRAWN, arg=count, polling=25
        )  # Not each frame, which draws it.

    def card(self, title):
        """The component with this title."""
        heading = self.page.locator(".pv-title", has_text=re.compile(f"^{re.escape(title)}$"))
        return heading.locator("xpath=../..")

    def field(self, label, within=None):
        """The first visible control with this label."""
        text = self.page.locator(
            ".widget-label, .widget-label-basic",
            has_text=re.compile(rf"^\s*{re.escape(label)}\s*$"),
        )
        return (within or self.page).locator(".pv-field:visible").filter(has=text).first

    def type(self, label, value, within=None):
        entry = self.field(label, within).locator("input[type=text]")
        entry.fill(str(value))
        entry.press("Enter")

    def choose(self, label, option, within=None):
        self.field(label, within).locator("select").select_option(label=option)

    def menu(self, title, option):
        self.page.locator(".pv-menu:visible select", has_text=title).first.select_option(
            label=option
        )

    def handle(self, label, within=None):
        """The handle of the slider with this label; press arrow keys on it."""
        return self.field(label, within).locator(".noUi-handle")

    def click(self, label, within=None):
        (within or self.page).get_by_role("button", name=label, exact=True).locator(
            "visible=true"
        ).first.click()

    def upload(self, label, name, content):
        with self.page.expect_file_chooser() as chooser:
            self.page.locator(".widget-upload:visible", has_text=label).first.click()
        chooser.value.set_files(
            {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        )

    def expect_tile(self, label, figure, within=None):
        """Wait until a headline figure reads as in a result's `summary`."""
        caption = self.page.locator("span", has_text=re.compile(f"^{re.escape(label)}$"))
        tile = (within or self.page).locator(".pv-tiles > div:visible").filter(has=caption).first
        expect(tile.locator("b")).to_have_text(figure.partition(" ")[0])

    def assert_sound(self):
        """Check for errors, outside requests, broken widgets, NaN and sideways scrolling."""
        assert not self.problems, self.problems
        assert self.page.locator(".jp-RenderedText:has-text('Traceback')").count() == 0
        assert self.page.locator(".jupyter-widgets-error-widget").count() == 0
        assert not re.search(r"\b(nan|NaN)\b", self.page.locator("body").inner_text())
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    def assert_sliders_speak(self):
        """Check that each slider has its label for a name, and says what its box and unit show."""
        for field in self.page.locator(".pv-field:visible:has(.noUi-handle)").all():
            box, handle = field.locator("input"), field.locator(".noUi-handle")
            shown, unit = box.input_value(), field.locator(".pv-unit").inner_text()
            spoken = f"{shown} {unit}" if shown[-1:].isdigit() else shown
            spoken = spoken.strip() or box.get_attribute("placeholder")
            expect(handle).to_have_attribute("aria-valuetext", spoken)
            expect(handle).to_have_accessible_name(
                field.locator(".widget-label").first.inner_text()
            )

    def assert_accessible(self):
        """Check that axe-core finds nothing serious or critical on the page as it stands.

        Without axe-core the test is skipped from here on, so call this last. In CI it fails.
        """
        checker = Path(os.environ.get("AXE_CORE", AXE))
        if not checker.exists():
            reason = "axe-core is not installed (`make axe` fetches it with npm, or set AXE_CORE)"
            pytest.fail(reason) if os.environ.get("CI") == "true" else pytest.skip(reason)
        if not self.page.evaluate("'axe' in window"):
            # Hidden from the page's module loader, which would take the script for its own.
            self.page.evaluate(f"(define, module) => {{ {checker.read_text('utf-8')}\n}}")
        faults = self.page.evaluate(_FAULTS)
        assert not faults, "\n".join(faults)

    def screenshot(self, path):
        """Photograph the whole page; Voilà scrolls inside the body, so the window is made tall."""
        size = self.page.viewport_size
        height = self.page.evaluate(
            "Math.max(...[...document.querySelectorAll('body, #rendered_cells')].map(e => e.scrollHeight))"
        )
        self.page.set_viewport_size(size | {"height": min(height + 16, 8000)})
        self.page.wait_for_timeout(800)
        self.page.screenshot(path=path)
        self.page.set_viewport_size(size)

    def close(self):
        """Leave the page as a user would, so that it shuts its kernel down."""
        self.page.goto("about:blank")
        self.context.close()


def open_at_once(browser, urls, **window):
    """Return a tab for each address, all of which have just asked for it."""
    visits = [Visit(browser, **window) for _ in urls]
    at_ms = 1e3 * time.time() + 60 * len(urls)
    for visit, url in zip(visits, urls, strict=True):
        visit.page.evaluate(
            "([url, at]) => void setTimeout(() => location.assign(url), at - Date.now())",
            [url, at_ms],
        )
    for visit, url in zip(visits, urls, strict=True):
        visit.page.wait_for_url(url, wait_until="commit")
    return visits


def main(name, picture, width="1280"):
    with dashboards() as server, launched() as browser:
        visit = Visit(browser, int(width), 600)
        visit.open(f"{server.url}/voila/render/{name}.ipynb", figures=int(name != "index"))
        visit.page.wait_for_timeout(2000)
        visit.screenshot(picture)
        print(visit.problems)


if __name__ == "__main__":
    main(*sys.argv[1:])
