"""Files to and from the browser, with nothing stored on the server."""

import base64
import functools
import itertools
import json
import re
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import ipywidgets as w

from pvwidgets.parts.elements import button, close_all, lean
from pvwidgets.parts.live import later

if TYPE_CHECKING:
    import pandas as pd

UPLOAD_LIMIT_MB = 8
"""Below the 10 MiB at which a stock Jupyter server drops the connection without a word."""

_downloads = itertools.count()


def file_stem(name: str) -> str:
    """Turn a name into something that every system accepts as a file name."""
    return re.sub(r"[^\w-]+", "_", name).strip("_")[:60] or "design"


def csv_text(table: "pd.DataFrame") -> str:
    """Write a table so that a spreadsheet takes no name in it for a formula."""

    def defused(entry: object) -> object:
        is_formula = isinstance(entry, str) and entry.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{entry}" if is_formula else entry

    return table.rename(columns=defused).map(defused).to_csv(index=False, lineterminator="\n")


class Downloader:
    """Hands files to the browser. Its `output` must be on the page; `last` is the latest file."""

    def __init__(self) -> None:
        self.output = lean(w.Output, "pv-style")
        self.last: tuple[str, bytes] | None = None

    def send(self, file_name: str, content: str | bytes) -> None:
        """Make the browser save `content`."""
        self.send_all({file_name: content.encode() if isinstance(content, str) else content})

    def send_all(self, files: Mapping[str, bytes]) -> None:
        """Make the browser save several files, given by name."""
        script = ""
        for file_name, data in files.items():
            self.last = file_name, data
            link = {
                "download": file_name,
                "href": f"data:application/octet-stream;base64,{base64.b64encode(data).decode()}",
            }
            script += f"Object.assign(document.createElement('a'), {json.dumps(link)}).click();"
        bundle = {"application/javascript": f"{script} // {next(_downloads)}"}
        self.output.outputs = ({"output_type": "display_data", "data": bundle, "metadata": {}},)
        # Left in place, the script would run again whenever the page is redrawn.
        later(2, lambda: setattr(self.output, "outputs", ()))


class Upload(w.Box):
    """An upload button that calls `receive(file_name, content)`.

    A file that is too large for the connection never arrives and leaves the browser's button dead.
    So the button is replaced after every upload, and a small link replaces it on request.
    """

    children: tuple[w.Widget, ...]

    def __init__(
        self,
        label: str,
        receive: Callable[[str, bytes], object],
        fail: Callable[[Exception], None],
        accept: str = "",
    ) -> None:
        super().__init__(_dom_classes=["pv-row"])
        self._label, self._receive, self._fail, self._accept = label, receive, fail, accept
        self._limit = button(
            f"≤ {UPLOAD_LIMIT_MB} MB ↻",
            self._renew,
            "pv-quiet",
            tooltip=f"Files up to {UPLOAD_LIMIT_MB} MB. Click to reset the button after a larger one.",
        )
        self._renew()

    def _renew(self) -> None:
        old = self.children[:1]
        picker = lean(
            w.FileUpload, description=self._label, accept=self._accept, icon="", tooltip=self._label
        )
        picker.observe(lambda change: self._arrived(change.new), "value")
        self.children = (picker, self._limit)
        for widget in old:
            later(1, functools.partial(close_all, widget))

    def _arrived(self, files: tuple[dict, ...]) -> None:
        if files:
            self._renew()
            self.deliver(files[0]["name"], bytes(files[0]["content"]))

    def deliver(self, file_name: str, content: bytes) -> None:
        """Act as if a file had been uploaded."""
        try:
            if len(content) > UPLOAD_LIMIT_MB * 1e6:
                raise ValueError(
                    f"{file_name} has {len(content) / 1e6:.1f} MB; the limit is {UPLOAD_LIMIT_MB} MB."
                )
            self._receive(file_name, content)
        except Exception as error:
            self._fail(error)
