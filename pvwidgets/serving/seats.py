"""One kernel for each open page: how many there may be, and when each ends."""

import asyncio
import contextlib
import time
from contextvars import ContextVar
from typing import Any

import traitlets
import zmq
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager

LOST_S = 120
"""How long the kernel is kept of a page that is out of touch, as when a laptop sleeps."""
_WAIT_FOR_SEAT_S = 3.0
"""A visitor who follows a link asks for the new page before the old one has closed."""
_SOCKETS_PER_PAGE = 20

started_kernel: ContextVar[str | None] = ContextVar("started_kernel", default=None)
"""The kernel of the request that is being answered."""


class ServerFull(Exception):
    """As many pages are open as may be."""


class Seats(AsyncMappingKernelManager):
    """A kernel manager with room for `max_pages`."""

    max_pages = traitlets.Int().tag(config=True)

    def __init__(self, **traits: Any) -> None:
        super().__init__(**traits)
        self.context.set(zmq.MAX_SOCKETS, 1024 + _SOCKETS_PER_PAGE * self.max_pages)
        self._starting = 0
        self._leaving: dict[str, asyncio.Task[None]] = {}

    async def start_kernel(self, **options: Any) -> str:  # type: ignore[override]
        deadline = time.monotonic() + _WAIT_FOR_SEAT_S
        while len(self) + self._starting >= self.max_pages:
            if time.monotonic() > deadline:
                raise ServerFull
            await asyncio.sleep(0.1)
        self._starting += 1
        try:
            kernel_id = await super().start_kernel(**options)
        finally:
            self._starting -= 1
        started_kernel.set(kernel_id)
        return kernel_id

    def notify_connect(self, kernel_id: str) -> None:
        super().notify_connect(kernel_id)
        self._keep(kernel_id)

    def _keep(self, kernel_id: str) -> None:
        if task := self._leaving.pop(kernel_id, None):
            task.cancel()

    def end_unless_connected(self, kernel_id: str, within_s: float) -> None:
        """End a kernel, however busy, unless its page is connected by then."""

        async def end() -> None:
            await asyncio.sleep(within_s)
            del self._leaving[kernel_id]
            with contextlib.suppress(Exception):  # Its page may have ended it meanwhile.
                if not self.kernel_model(kernel_id)["connections"]:
                    await self.shutdown_kernel(kernel_id, now=True)

        self._keep(kernel_id)
        self._leaving[kernel_id] = asyncio.create_task(end())
