"""The kernel provisioner that forks. pyproject.toml registers it with jupyter_client."""

import asyncio
import contextlib
import os
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.provisioning import LocalProvisioner

from pvwidgets.serving.helpers import WarmParent


class _Forked:
    """As much of a `subprocess.Popen` as a provisioner uses, for another process's child."""

    stdin = stdout = stderr = None

    def __init__(self, process: psutil.Process) -> None:
        self._process = process

    def poll(self) -> int | None:
        return None if self._process.is_running() and not self._is_zombie() else 0

    def _is_zombie(self) -> bool:
        try:
            return self._process.status() == psutil.STATUS_ZOMBIE
        except psutil.Error:
            return True

    def wait(self) -> int:
        """Return at once: a provisioner waits only for a process that `poll` has found ended."""
        return 0

    def send_signal(self, number: int) -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            self._process.send_signal(number)


class ForkingProvisioner(LocalProvisioner):
    """Asks the warm parent for a kernel. Without one, it starts a kernel in the ordinary way."""

    async def launch_kernel(self, cmd: list[str], **kwargs: Any) -> Any:
        parent, cwd = WarmParent.current, str(kwargs.get("cwd") or Path.cwd())
        if parent:
            arguments = cmd[cmd.index("-f") :]
            try:
                child = await asyncio.to_thread(
                    parent.fork, arguments, kwargs.get("env") or os.environ, cwd
                )
            except OSError as error:
                self.log.warning("%s. This page starts in the ordinary way.", error)
            else:
                forked: Any = _Forked(child)
                self.process, self.pid, self.pgid = forked, child.pid, child.pid
                return self.connection_info
        return await super().launch_kernel(cmd, **kwargs)
