"""Serving notebooks: the dashboards under Voilà, and the course in JupyterLab."""

import contextlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

from traitlets.config import Config

from pvwidgets.serving import access
from pvwidgets.serving.helpers import WarmParent, compiling_in_background
from pvwidgets.serving.lessons import drop_checks

_SERVING = Path(__file__).parent
_PACKAGE = _SERVING.parent
MAX_PAGES = 60
_PROVISIONER = "pvwidgets-fork"
_PATIENCE_S = 120
_FILES_PER_PAGE = 50
_LONGEST_TEMPORARY = 34
"""The path of a socket has room for 103 bytes, of which Voilà and Jupyter take the rest."""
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
    # A busy server falls behind its kernels, and after four seconds would send a page with no output.
    config.VoilaExecutor.setdefault("iopub_timeout", _PATIENCE_S)
    config.VoilaExecutor.setdefault("raise_on_iopub_timeout", True)
    config.VoilaExecutor.setdefault("startup_timeout", _PATIENCE_S)


def configure(config: Config) -> Config:
    """Add our settings to the configuration of Voilà or of a Jupyter server, keeping its own."""
    configure_voila(config)
    for section, ours in ((config.Voila, _UPLOADS), (config.ServerApp, SERVER_SETTINGS)):
        settings = section.tornado_settings  # If unset, it records the update for a later merge.
        settings.update(ours | settings if isinstance(settings, dict) else ours)
    return config


@contextlib.contextmanager
def _own_kernel(is_forked: bool = False) -> Iterator[None]:
    """Make "python3" mean this interpreter, though the user may have given that name to another."""
    from ipykernel.kernelspec import get_kernel_dict, write_kernel_spec

    before = os.environ.get("JUPYTER_PATH", "")
    with tempfile.TemporaryDirectory(prefix="pvwidgets-") as folder:
        declared = get_kernel_dict().get("metadata", {})
        if is_forked:
            declared |= {"kernel_provisioner": {"provisioner_name": _PROVISIONER}}
        write_kernel_spec(Path(folder) / "kernels" / "python3", {"metadata": declared})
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


def _can_fork() -> bool:
    """macOS and Windows cannot do so safely, and an older install has not registered the means."""
    registered = metadata.entry_points(group="jupyter_client.kernel_provisioners").names
    is_wanted = os.environ.get("PVWIDGETS_FORK") != "0"
    return sys.platform == "linux" and is_wanted and _PROVISIONER in registered


def _allow_open_files(count: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # Windows has no such limit.
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = count if hard == resource.RLIM_INFINITY else min(count, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))


def _for_a_class(max_pages: int) -> Config:
    config = configure(Config())
    config.VoilaConfiguration.update(
        template="pvwidgets-landing",
        allow_template_override="NOTEBOOK",
        multi_kernel_manager_class="pvwidgets.serving.seats.Seats",
    )
    config.Seats.max_pages = max_pages
    config.VoilaExecutor.store_widget_state = False  # The page asks its kernel for that.
    config.KernelRestarter.restart_limit = 0  # A new kernel would know nothing of the page.
    config.ZMQChannelsWebsocketConnection.update(limit_rate=False)
    # A port that was free when it was chosen for one kernel may be taken before the kernel starts.
    if sys.platform != "win32" and len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_TEMPORARY:
        config.KernelManager.transport = "ipc"
    return config


def serve_dashboards(
    port: int,
    open_browser: bool,
    folder: Path | None = None,
    *,
    host: str = "127.0.0.1",
    base_url: str = "/",
    token: str = "",
    max_pages: int = MAX_PAGES,
) -> None:
    """Serve a folder of notebooks, by default the dashboards and lessons.

    If other computers can reach `host` and there is no `token`, one is made.
    """
    token, base_url = access.token_for(host, token), access.base_path(base_url)
    _allow_open_files(1024 + _FILES_PER_PAGE * max_pages)
    is_forked = _can_fork()
    with WarmParent() if is_forked else compiling_in_background():
        # jsonschema does without this, whose import takes longer than all the rest of Voilà's.
        sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
        from pvwidgets.serving.app import Laboratory  # Only now, so that both load at once.

        config = _for_a_class(max_pages)
        config.Voila.update(ip=host, port=port, open_browser=open_browser, base_url=base_url)
        config.Laboratory.visitors_token = token
        served = contextlib.nullcontext(folder) if folder else _dashboards_with_course()
        with _own_kernel(is_forked), served as root:
            Laboratory.launch_instance([str(root)], config=config)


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
    with compiling_in_background(), _own_kernel():
        LabApp.launch_instance(arguments + ["--no-browser"] * (not open_browser), config=config)
