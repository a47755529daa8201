"""Who may open the pages: where the server listens, and its token."""

import hmac
import inspect
import ipaddress
import re
import secrets
import socket
from typing import Any

from pvwidgets.serving.notices import ASK_FOR_TOKEN

_COOKIE_DAYS = 30


def base_path(text: str) -> str:
    """Return a base URL with a slash at each end."""
    steps = [step for step in text.split("/") if step]
    if not all(re.fullmatch(r"[A-Za-z0-9][\w.~-]*", step, re.ASCII) for step in steps):
        raise ValueError(f"{text!r} is not a path of letters, digits and hyphens, such as /solar/")
    return "/".join(["", *steps, ""])


def _addresses(host: str) -> list[Any]:
    return socket.getaddrinfo(host or None, 0, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)


def check_host(host: str) -> None:
    """Refuse a host at which this computer cannot listen."""
    try:
        family, kind, *_, address = _addresses(host)[0]
        with socket.socket(family, kind) as probe:
            probe.bind(address)
    except (OSError, UnicodeError):
        raise ValueError(f"{host!r} is not an address or a name of this computer") from None


def is_loopback(host: str) -> bool:
    """Tell whether only this computer can reach a server that listens at `host`."""
    return all(ipaddress.ip_address(address[0]).is_loopback for *_, address in _addresses(host))


def token_for(host: str, given: str) -> str:
    """Return the token that was given; with none, a new one if others can reach `host`."""
    return given if given or is_loopback(host) else secrets.token_hex(16)


def _same(first: str, second: str) -> bool:
    return hmac.compare_digest(first.encode(), second.encode())


def guarded(handler: type, token: str, base_url: str) -> type:
    """Return a Tornado handler that answers only a visitor who has the token.

    Jupyter's own login leaves static files open. The token comes as `?token=` or in an Authorization
    header, and a browser then keeps a cookie that stands for it.
    """
    # Cookies ignore the port, so servers with different tokens must use different names.
    name, key = (hmac.new(token.encode(), use, "sha256").hexdigest() for use in (b"name", b"key"))
    cookie = f"pvwidgets-{name[:8]}"

    async def prepare(self: Any) -> None:
        offered = [
            self.get_query_argument("token", ""),
            self.request.headers.get("Authorization", "").partition(" ")[2],
        ]
        if any(_same(each, token) for each in offered):
            is_secure = self.request.headers.get("X-Forwarded-Proto") == "https"
            self.set_cookie(
                cookie, key, path=base_url, expires_days=_COOKIE_DAYS,
                httponly=True, samesite="Lax", secure=is_secure,
            )  # fmt: skip
        elif not _same(self.get_cookie(cookie, ""), key):
            self.set_status(403)
            self.set_header("Content-Type", "text/html; charset=utf-8")
            self.write(ASK_FOR_TOKEN[any(offered)])
            self.flush()  # Before an API handler can call it JSON.
            self.finish()
            return
        self.set_header("Referrer-Policy", "same-origin")
        if inspect.isawaitable(prepared := handler.prepare(self)):  # type: ignore[attr-defined]
            await prepared

    return type(handler.__name__, (handler,), {"prepare": prepare})
