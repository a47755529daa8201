"""The processes that work beside a server: the warm parent, or else one that only compiles."""

import contextlib
import json
import multiprocessing
import os
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import psutil

_PATIENCE_S = 90
# Pages share the cores, so none gains by the libraries' threads, nor by a heap for each of its own.
_FRUGAL = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1"}


def _start(module: str, *arguments: str, **options: Any) -> subprocess.Popen[bytes]:
    environment = os.environ | _FRUGAL
    command = [sys.executable, "-P", "-m", module, *arguments]  # -P: not from the user's folder.
    return subprocess.Popen(
        command, stdin=subprocess.DEVNULL, env=environment, start_new_session=True, **options
    )


@contextlib.contextmanager
def compiling_in_background() -> Iterator[None]:
    """Compile whatever is not in the cache, for as long as this block lasts."""
    process = _start("pvwidgets.serving.warm")
    try:
        yield
    finally:
        with contextlib.suppress(psutil.Error):
            if process.poll() is None:
                for member in [*psutil.Process(process.pid).children(recursive=True), process]:
                    member.kill()
        process.wait()


class WarmParent:
    """The server's end of `parent.py`.

    Attributes:
        current: The one that this server forks its kernels from, if any.
    """

    current: "WarmParent | None" = None

    def __init__(self) -> None:
        self._turn = threading.Lock()
        self._start()

    def _start(self) -> None:
        self._connection, theirs = multiprocessing.Pipe()
        with theirs:
            descriptor = theirs.fileno()
            self._process = _start(
                "pvwidgets.serving.parent", str(descriptor), pass_fds=[descriptor]
            )

    def fork(self, arguments: Sequence[str], env: Mapping[str, str], cwd: str) -> psutil.Process:
        """Return a new kernel. If the parent has failed, start another and raise `OSError`."""
        with self._turn:
            try:
                # Not pickled, since Voilà's names for variables would make the parent import it.
                request = json.dumps({"arguments": arguments, "env": dict(env), "cwd": cwd})
                self._connection.send(request)
                if not self._connection.poll(_PATIENCE_S):
                    raise TimeoutError("it did not answer")
                return psutil.Process(self._connection.recv())
            except (OSError, EOFError, psutil.Error) as error:
                self._process.kill()
                self._process.wait()
                self._connection.close()
                self._start()
                raise OSError(f"The warm parent failed: {error!r}") from None

    def __enter__(self) -> None:
        WarmParent.current = self

    def __exit__(self, *_: object) -> None:
        WarmParent.current = None
        self._connection.close()  # At which it ends, and stops any compiling.
