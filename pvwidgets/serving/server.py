"""Serving notebooks: the dashboards under Voilà, and the course in JupyterLab."""

import os
from pathlib import Path
from typing import Any

from traitlets.config import Config

_SERVING = Path(__file__).parent
_PACKAGE = _SERVING.parent
_IDLE_TIMEOUT_S = 120
"""How long the kernel of a page that vanished without saying so is kept."""


def notebooks_folder() -> Path:
    """Return the shipped notebooks: inside the package in a wheel, beside it in a checkout."""
    inside = _PACKAGE / "notebooks"
    return inside if inside.is_dir() else _PACKAGE.parent / "notebooks"


def _set_xsrf_cookie(handler: Any, notebook: Any, cwd: Any) -> None:
    # Without this cookie a closing page may not shut its kernel down, and every reload leaks one.
    handler.xsrf_token  # noqa: B018


def configure(config: Config) -> Config:
    """Add our settings to the configuration of Voilà or of a Jupyter server."""
    paths = [str(_SERVING / "jupyter"), os.environ.get("JUPYTER_PATH", "")]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, paths))
    config.VoilaConfiguration.template = "pvwidgets"
    config.VoilaConfiguration.strip_sources = False  # The template hides the code of dashboards.
    config.VoilaConfiguration.prelaunch_hook = _set_xsrf_cookie
    # Room for an upload that is too large to arrive, and be refused in words.
    uploads = {"websocket_max_message_size": 256 * 2**20}
    config.Voila.tornado_settings = uploads
    # With no address for MathJax, Voilà uses its own copy in place of one on the web.
    config.ServerApp.tornado_settings = uploads | {"mathjax_url": None, "mathjax_config": None}
    return config


def serve_dashboards(port: int, open_browser: bool, folder: Path | None = None) -> None:
    """Serve a folder of notebooks, by default the dashboards, on this computer only."""
    from voila.app import Voila

    config = configure(Config())
    config.VoilaConfiguration.template = "pvwidgets-landing"
    config.Voila.update(ip="127.0.0.1", port=port, open_browser=open_browser)
    config.MappingKernelManager.update(cull_idle_timeout=_IDLE_TIMEOUT_S, cull_interval=30)
    Voila.launch_instance([str(folder or notebooks_folder() / "dashboards")], config=config)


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
    LabApp.launch_instance(arguments + ["--no-browser"] * (not open_browser), config=config)
