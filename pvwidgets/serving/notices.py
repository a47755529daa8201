"""The small pages that a visitor gets in place of a dashboard."""

RETRY_S = 15


def _notice(title: str, body: str) -> str:
    return f"""<!DOCTYPE html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1"><title>{title}</title>
<link rel="icon" href="data:,"><style>:root {{ color-scheme: light dark; font: 16px/1.5 system-ui }}
main {{ max-width: 32em; margin: 18vh auto 0; padding: 0 1em }} input, button {{ font: inherit }}</style>
<main><h1>{title}</h1>{body}</main></html>"""


FULL = _notice(
    "The server is full",
    "<p>It has as many pages open as it may. Close any that you have finished with. This page tries "
    f"again every {RETRY_S} seconds.</p><script>setTimeout(() => location.reload(), {RETRY_S}e3)</script>",
)
FAILED = _notice(
    "This page could not start",
    "<p>Reload it to try again. If that fails too, the server's log says why.</p>",
)
_FORM = (
    '<form><label>Token <input name="token" autofocus required autocomplete="off"></label> '
    "<button>Open</button></form>"
)
ASK_FOR_TOKEN = {
    False: _notice("A token is needed", f"<p>Whoever started this server has it.</p>{_FORM}"),
    True: _notice("That is not the token", f"<p>Check it, and try again.</p>{_FORM}"),
}
"""By whether a wrong one was offered."""
