"""Serving notebooks: the dashboards under Voilà, and the course in JupyterLab."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from traitlets.config import Config

from pvwidgets.serving.lessons import drop_checks

_SERVING = Path(__file__).parent
_PACKAGE = _SERVING.parent
_IDLE_TIMEOUT_S = 120
"""How long the kernel of a page that vanished without saying so is kept."""
# Room for an upload that is too large to arrive, and be refused in words.
_UPLOADS = {"websocket_max_message_size": 256 * 2**20}
# With no address for MathJax, Voilà uses its own copy in place of one on the web.
SERVER_SETTINGS = _UPLOADS | {"mathjax_url": None, "mathjax_config": None}


def notebooks_folder() -> Path:
    """Return the shipped notebooks: inside the package in a wheel, beside it in a checkout."""
    inside = _PACKAGE / "notebooks"
    return inside if inside.is_dir() else _PACKAGE.parent / "notebooks"


def _before_running(handler: Any, notebook: Any, cwd: Any) -> None:
    if notebook["metadata"].get("show_code"):  # It is a lesson or an example of ours.
        drop_checks(notebook)
    # Without this cookie a closing page may not shut its kernel down, and every reload leaks one.
    handler.xsrf_token  # noqa: B018


def _search_path(*folders: str) -> None:
    parts = os.pathsep.join(folders).split(os.pathsep)
    os.environ["JUPYTER_PATH"] = os.pathsep.join(dict.fromkeys(filter(None, parts)))


def configure_voila(config: Config) -> None:
    """Make our templates known, and fill in those of Voilà's settings that `config` leaves open."""
    _search_path(os.environ.get("JUPYTER_PATH", ""), str(_SERVING / "jupyter"))
    voila = config.VoilaConfiguration
    if voila.setdefault("template", "pvwidgets") == "pvwidgets":
        voila.setdefault("strip_sources", False)  # Only our template hides the code of dashboards.
    voila.setdefault("prelaunch_hook", _before_running)


def configure(config: Config) -> Config:
    """Add our settings to the configuration of Voilà or of a Jupyter server, keeping its own."""
    configure_voila(config)
    for section, ours in ((config.Voila, _UPLOADS), (config.ServerApp, SERVER_SETTINGS)):
        settings = section.tornado_settings  # If unset, it records the update for a later merge.
        settings.update(ours | settings if isinstance(settings, dict) else ours)
    return config


@contextlib.contextmanager
def _own_kernel() -> Iterator[None]:
    """Make "python3" mean this interpreter, though the user may have given that name to another."""
    from ipykernel.kernelspec import write_kernel_spec

    before = os.environ.get("JUPYTER_PATH", "")
    with tempfile.TemporaryDirectory(prefix="pvwidgets-") as folder:
        write_kernel_spec(Path(folder) / "kernels" / "python3")
        _search_path(folder, before)
        try:
            yield
        finally:
            _search_path(before)


@contextlib.contextmanager
def _dashboards_with_course() -> Iterator[Path]:
    """Put the lessons under the dashboards in one folder, since Voilà serves only what is under it."""
    with tempfile.TemporaryDirectory(prefix="pvwidgets-") as root:
        for source, target in (("dashboards", Path(root)), ("course", Path(root, "course"))):
            target.mkdir(exist_ok=True)
            for notebook in (notebooks_folder() / source).glob("*.ipynb"):
                shutil.copyfile(notebook, target / notebook.name)
        yield Path(root)


def serve_dashboards(port: int, open_browser: bool, folder: Path | None = None) -> None:
    """Serve a folder of notebooks, by default the dashboards and lessons, on this computer only."""
    from voila.app import Voila

    config = configure(Config())
    config.VoilaConfiguration.template = "pvwidgets-landing"
    config.Voila.update(ip="127.0.0.1", port=port, open_browser=open_browser)
    config.MappingKernelManager.update(cull_idle_timeout=_IDLE_TIMEOUT_S, cull_interval=30)
    served = contextlib.nullcontext(folder) if folder else _dashboards_with_course()
    with _own_kernel(), served as root:
        Voila.launch_instance([str(root)], config=config)


def open_lab(folder: Path, port: int, open_browser: bool) -> None:
    """Run JupyterLab in a folder, on this computer only."""
    from jupyterlab.labapp import LabApp

    config = configure(Config())
    config.LabApp.update(check_for_updates_class="jupyterlab.NeverCheckForUpdate", news_url=None)
    arguments = [
        f"--ServerApp.root_dir={folder}",
        "--ip=127.0.0.1",
        "--allow-root",
        f"--port={port}",
    ]
    with _own_kernel():
        LabApp.launch_instance(arguments + ["--no-browser"] * (not open_browser), config=config)
