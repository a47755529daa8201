"""A Jupyter server extension that adds our settings wherever the site has made none of its own.

A configuration file sees only itself, and so would override those of lower priority. An extension is
linked once all of them have been merged.
"""

from typing import Any

from pvwidgets.serving.server import SERVER_SETTINGS, configure_voila


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _link_jupyter_server_extension(server: Any) -> None:
    configure_voila(server.config)


def _load_jupyter_server_extension(server: Any) -> None:
    for name, value in SERVER_SETTINGS.items():
        server.web_app.settings.setdefault(name, value)
