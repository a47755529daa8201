"""Voilà, fit for a class: a limit on pages, a token, and no page that fails without a word."""

import socket
import threading
import time
import webbrowser
from typing import Any
from urllib.parse import urlencode

import traitlets
from tornado import ioloop, web
from voila.app import Voila
from voila.tornado.handler import TornadoVoilaHandler
from voila.tornado.kernel_websocket_handler import VoilaKernelWebsocketHandler

from pvwidgets.serving import access, notices
from pvwidgets.serving.seats import LOST_S, ServerFull, started_kernel

_OPENING_S = 300
_CLOSED_S = 2.0
_CLOSED_BY_BROWSER = (1000, 1001)
_THEMES = ("light", "dark", "JupyterLab Light", "JupyterLab Dark")
_EVERY_ADDRESS = ("", "0.0.0.0", "::")


class _PageHandler(TornadoVoilaHandler):
    is_abandoned = False

    def on_connection_close(self) -> None:
        self.is_abandoned = True

    async def _stream(self, path: str | None) -> bool:
        """Send the page as its notebook runs, and return whether all of it went."""
        deadline = time.monotonic() + _OPENING_S
        async for html in self.get_generator(path=path):
            if self.is_abandoned:
                return False
            self.write(html)
            self.flush()
            # If the kernel fails to start, Voilà sends nothing but heartbeats, for ever.
            if started_kernel.get() not in self.kernel_manager or time.monotonic() > deadline:
                self.write("<script>pvPageFailed()</script>")
                return False
        return True

    @web.authenticated
    async def get(self, path: str | None = None) -> None:
        if self.get_argument("theme", "light") not in _THEMES:
            del self.request.arguments["theme"]
        is_sent = False
        try:
            is_sent = await self._stream(path)
        except ServerFull:
            self.set_status(503)
            self.set_header("Retry-After", str(notices.RETRY_S))
            self.write(notices.FULL)
        except web.HTTPError:
            raise
        except Exception:
            self.log.exception("The page %s could not start.", path)
            self.set_status(500)
            self.write(notices.FAILED)
        finally:
            if kernel_id := started_kernel.get():
                started_kernel.set(None)  # The connection may bring another request.
                self.kernel_manager.end_unless_connected(kernel_id, LOST_S * is_sent)


class _KernelSocket(VoilaKernelWebsocketHandler):
    def on_close(self) -> None:
        super().on_close()
        # A phone closes a page without the request by which others end their kernel.
        within_s = _CLOSED_S if self.close_code in _CLOSED_BY_BROWSER else LOST_S
        if self.kernel_id in self.kernel_manager:
            self.kernel_manager.end_unless_connected(self.kernel_id, within_s)


_OURS = {TornadoVoilaHandler: _PageHandler, VoilaKernelWebsocketHandler: _KernelSocket}


class Laboratory(Voila):
    """The application behind the `pvwidgets` command."""

    visitors_token = traitlets.Unicode().tag(config=True)

    def init_handlers(self) -> list[Any]:
        handlers = [(path, _OURS.get(it, it), *rest) for path, it, *rest in super().init_handlers()]
        if self.base_url != "/":
            redirect = {"url": self.base_url, "permanent": False}
            handlers.append((self.base_url[:-1], web.RedirectHandler, redirect))
        if token := self.visitors_token:
            handlers = [
                (path, access.guarded(handler, token, self.base_url), *rest)
                for path, handler, *rest in handlers
            ]
        return handlers

    def _address(self, host: str) -> str:
        query = f"?{urlencode({'token': self.visitors_token})}" * bool(self.visitors_token)
        return f"http://{f'[{host}]' if ':' in host else host}:{self.port}{self.base_url}{query}"

    @property
    def display_url(self) -> str:
        return self._address(socket.gethostname() if self.ip in _EVERY_ADDRESS else self.ip)

    def listen(self) -> None:
        def announce() -> None:
            print(f"The laboratory is at {self.display_url}", flush=True)

        ioloop.IOLoop.current().add_callback(announce)  # By then the port is settled.
        super().listen()

    def launch_browser(self) -> None:
        address = self._address("localhost" if self.ip in _EVERY_ADDRESS else self.ip)
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
