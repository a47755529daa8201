"""The warm parent, from which the kernel of each page is forked. Linux only.

It imports all that a page needs and loads the compiled kernels, so that a page starts at once and
shares that memory. It makes no widget, and keeps to one thread, which makes forking safe. It ends when
the server closes its connection.
"""

import contextlib
import gc
import importlib
import json
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import psutil

PAGE_NAME = "pvwidgets-page"
"""What `top` calls a page's kernel."""
_WATCH_S = 1.0
_FOR_FIRST_PAGE = (
    "ipykernel.kernelapp",
    "ipykernel.debugger",
    "IPython.core.completerlib",
    "IPython.core.debugger",
    "IPython.core.oinspect",
    "tornado.platform.asyncio",
    "pvwidgets.laboratory.frame",
    "pvwidgets.components.cell.cell_designer",
)
_FOR_LATER = ("pvwidgets.laboratory.front_page", "scipy.optimize", "pvlib")


class _Page(Exception):
    """Carries a forked child out of the parent's loop, with the request that it is to serve."""


def _end_with(server: psutil.Process) -> None:
    with contextlib.suppress(psutil.Error):
        while server.is_running() and server.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_WATCH_S)
    os.killpg(0, signal.SIGKILL)


def _become_kernel(request: dict[str, Any], server: psutil.Process) -> None:
    import ipywidgets
    from ipykernel.kernelapp import IPKernelApp

    os.environ.clear()
    os.environ.update(request["env"])
    os.chdir(request["cwd"])
    with contextlib.suppress(OSError):
        Path("/proc/self/comm").write_text(PAGE_NAME)
    # It follows the server and not the parent, so that the parent's end would close no page.
    threading.Thread(target=_end_with, args=[server], daemon=True).start()
    app = IPKernelApp.instance(parent_handle=0)
    app.initialize([*request["arguments"], "--HistoryManager.enabled=False", "--quiet"])
    ipywidgets.register_comm_target()  # On import it found no kernel to register with.
    app.start()


def _fork() -> int:
    """Fork a child that leads its own group of processes, as an ordinary kernel does."""
    gc.freeze()  # Or a child's collector would write to, and so copy, every shared object.
    if pid := os.fork():
        return pid
    os.setsid()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    gc.enable()
    return 0


def _fork_to_run(work: Callable[[], None], connection: Connection) -> psutil.Process:
    if pid := _fork():
        return psutil.Process(pid)
    try:
        connection.close()
        work()
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)


def _import_for_first_page() -> None:
    sys.modules["debugpy"] = None  # type: ignore[assignment] # Each kernel would start a debugger.
    for module in _FOR_FIRST_PAGE:
        importlib.import_module(module)


def _prepare_other_pages() -> Iterator[float]:
    import pvwidgets
    from pvengine.base.description import description_types

    for name in pvwidgets.__all__:
        getattr(pvwidgets, name)
        yield 0
    for kind in description_types():
        kind.model_rebuild(raise_errors=False)
    for module in _FOR_LATER:
        yield 0
        importlib.import_module(module)


class _Parent:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._compiler: psutil.Process | None = None

    def _load(self, step: str) -> bool:
        """Load a step's kernels, or else see that they are being compiled."""
        from pvwidgets.serving import warm

        is_loaded = warm.load(step)
        if not (is_loaded or self._compiler):
            self._compiler = _fork_to_run(warm.warm_in_background, self._connection)
        return is_loaded

    def _chores(self) -> Iterator[float]:
        """Get ready. From the first yield on, pages may be forked; each says how long to rest."""
        from pvwidgets.serving import warm

        is_warm = all(map(self._load, warm.FIRST))
        _import_for_first_page()
        yield 0
        for step in warm.STEPS if is_warm else ():
            self._load(step)
            yield 0
        while self._is_compiling:
            yield _WATCH_S
        for step in warm.STEPS if self._compiler else ():
            warm.load(step)
            yield 0
        yield from _prepare_other_pages()

    @property
    def _is_compiling(self) -> bool:
        return self._compiler is not None and self._compiler.is_running()

    def serve(self) -> None:
        """Answer each request with the number of a new process, in which `_Page` is raised."""
        chores = self._chores()
        while True:
            rest_s = next(chores, None)
            while self._connection.poll(rest_s):
                request = json.loads(self._connection.recv())
                if not (pid := _fork()):
                    self._connection.close()
                    raise _Page(request)
                self._connection.send(pid)

    def stop_compiling(self) -> None:
        if self._compiler and self._is_compiling:
            os.killpg(self._compiler.pid, signal.SIGKILL)


def main(descriptor: str) -> None:
    """Serve the connection that this process has inherited."""
    gc.disable()  # Nearly all that is made here is kept.
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # Children that end leave nothing behind.
    server, parent = psutil.Process(os.getppid()), _Parent(Connection(int(descriptor)))
    try:
        parent.serve()
    except (EOFError, ConnectionError):
        parent.stop_compiling()
        os._exit(0)
    except _Page as page:
        (request,) = page.args
    _become_kernel(request, server)


if __name__ == "__main__":
    main(sys.argv[1])
